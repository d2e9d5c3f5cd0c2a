"""Files are no larger than GeoTIFF's, and counts of classes spare a join their cells."""
import json
import os

import numpy as np
import pytest
from osgeo import gdal

from helpers import box, cells_of, in_memory, layer, raster, refused, rows_of, run, save, terrain

RANDOM = np.random.default_rng(0)
Y, X = np.mgrid[:512, :512]
KINDS = {
    "terrain": terrain(512, 512),
    "smooth": (9000 * np.sin(X / 90) * np.cos(Y / 70)).astype("int16"),
    "speckle with gaps": (np.sqrt(RANDOM.exponential(400, X.shape)).astype(int) * 2.4).astype("u1"),
    "speckled classes": np.where(RANDOM.random(X.shape) < 0.2, RANDOM.choice([5, 24, 176], X.shape),
                                 (X // 23 + Y // 31) % 4).astype("uint8"),
    "repeated floats": np.where(RANDOM.random(X.shape) < 0.7, 0, RANDOM.choice(
        RANDOM.random(40), X.shape)).astype("float32"),
    "enlarged": (terrain(128, 128) + RANDOM.integers(9, size=(128, 128), dtype="int16")
                 ).repeat(4, 0).repeat(4, 1),
    "floats by latitude": np.cos(Y / 400).astype("float32"),
    "floats by longitude": RANDOM.random(512)[X],
    "floats around zero": (np.sin(X / 9) * np.cos(Y / 7) + RANDOM.normal(0, 0.01, X.shape)
                           ).astype("float32")}


@pytest.mark.parametrize("kind", KINDS)
def test_sizes_against_geotiff(kind):
    source = in_memory(KINDS[kind], crs=None)
    predictors = [1, 2, 3] if KINDS[kind].dtype.kind == "f" else [1, 2]
    best = min(os.path.getsize(save(source, "a.tif", "TILED=YES", "COMPRESS=ZSTD",
                                    f"PREDICTOR={predictor}")) for predictor in predictors)
    for aim, most in ("SPEED", 1.1), ("SIZE", 1.03):
        path = save(source, f"{aim}.k2r", f"OPTIMIZE={aim}")
        assert cells_of(path).tobytes() == KINDS[kind].tobytes()
        assert os.path.getsize(path) <= most * best + 300
        assert gdal.Open(path).GetMetadataItem("OPTIMIZE", "IMAGE_STRUCTURE") == aim


def test_size_needs_the_default_tree():
    assert "OPTIMIZE=SIZE needs" in refused(
        "gdal_translate", "-co", "OPTIMIZE=SIZE", "-co", "K=4,4,4", raster("a.tif", X[:9]), "a.k2r")


@pytest.mark.parametrize("flags", [["frac,majority,variety,median"], ["frac", "-bins", "0,3"]])
def test_class_statistics_follow_the_perimeter(flags):
    fields = RANDOM.integers(5, size=(220, 220))
    cells = np.tile(fields[(X + Y // 3) // 7, (Y + X // 4) // 5], (3, 3))
    zones = layer("z.gpkg", [box(10.5, 20.5, 1500.5, 1490.5)])

    def leaves(name, *words):
        done = run("gdal_k2join", "-explain", "-overwrite", raster(name, cells.astype("uint8")),
                   zones, f"{name}.csv", "-stats", *words)
        return json.loads(done.stderr.splitlines()[-1])["leaves_decoded"]

    mean = leaves("a.k2r", "mean")
    assert leaves("a.k2r", *flags) < 8 * mean < leaves("a.tif", *flags)
    assert rows_of("a.k2r.csv")[0] == pytest.approx(rows_of("a.tif.csv")[0], rel=1e-12)
