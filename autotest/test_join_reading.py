"""Each tile is read once, whatever the order of the features and wherever the file is."""
import json
import os
import pathlib

import numpy as np
import pytest

import k2r
from helpers import box, join, layer, raster, refused, run, scattered_boxes, terrain
from range_server import serving, take_requests

SMALL_CACHE = ["--config", "K2R_CACHEMAX", 2]


def share_read(rows, path="a.k2r"):
    return rows.counters["bytes_read"] / os.path.getsize(path)


def whole_boxes(count, width, height):
    corners = np.random.default_rng(1).integers(0, [width - 40, height - 40, 39, 39], (count, 4))
    return [(x, y, x + w + 1, y + h + 1) for x, y, w, h in corners]


@pytest.mark.parametrize("name", ["a.k2r", "a.tif"])
@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_a_long_series_is_read_once(name, statistic):
    cells, boxes = np.array([terrain(300, 200, seed) for seed in range(120)]), whole_boxes(
        300, 300, 200)
    raster(name, cells, *(["OVERVIEWS=NONE"] if name == "a.k2r" else []))
    rows = join(name, layer("z.gpkg", [box(*one) for one in boxes]), "-stats", statistic, "-long",
                "--config", "K2R_CACHEMAX", 8)
    expected = [getattr(np, statistic)(cells[:, 200 - y1:200 - y0, x0:x1], axis=(1, 2))
                for x0, y0, x1, y1 in boxes]
    assert rows.column(statistic) == pytest.approx(np.ravel(expected), rel=1e-13)
    assert rows.counters["tiles_read"] <= 1.3 * 2 * len(cells)


@pytest.mark.parametrize("flags", [["-top", 5], ["-bottom", 5, "-ge", 500]], ids=str)
def test_a_ranking_does_not_read_a_series_over_and_over(flags):
    raster("a.k2r", [terrain(300, 200, seed) for seed in range(120)], "OVERVIEWS=NONE")
    layer("z.gpkg", scattered_boxes(300, 300, 200))
    rows = join("a.k2r", "z.gpkg", *flags, "--config", "K2R_CACHEMAX", 4)
    assert rows == join("a.k2r", "z.gpkg", *flags) and len(rows) == 5 and share_read(rows) < 5


def test_shuffled_points_are_read_in_passes():
    cells = terrain(4096, 3072)
    raster("a.k2r", cells, "OVERVIEWS=NONE")
    x, y = np.random.default_rng(2).integers(0, cells.shape[::-1], (30000, 2)).T
    layer("z.gpkg", [f"POINT({a + 0.5} {b + 0.5})" for a, b in zip(x, y)])
    one, several = (join("a.k2r", "z.gpkg", "-stats", "max", *SMALL_CACHE, "--config",
                         "K2R_JOIN_MEMORY", megabytes) for megabytes in (64, 4))
    assert one.column("max") == several.column("max") == list(cells[3071 - y, x])
    assert share_read(one) < 1.1 < 2 < share_read(several)
    assert "K2R_JOIN_MEMORY" in refused("gdal_k2join", "--config", "K2R_JOIN_MEMORY", "much",
                                        "a.k2r", "z.gpkg", "o.csv")


def test_progress_moves_through_a_pass():
    raster("a.k2r", [terrain(300, 200, seed) for seed in range(200)], "OVERVIEWS=NONE")
    shares = []
    k2r.join("a.k2r", layer("z.gpkg", scattered_boxes(9000, 300, 200)), stats="mean",
             geometry=False, progress=shares.append)
    assert shares == sorted(shares) and np.diff(shares).max() < 0.25


@pytest.fixture
def remote():
    raster("a.k2r", terrain(4096, 3072), "OVERVIEWS=NONE", "BLOCKSIZE=128")
    layer("z.gpkg", scattered_boxes(300, 4096, 3072, reach=200))
    with serving() as prefix:
        yield prefix + "a.k2r"


@pytest.mark.parametrize("flags", [["-stats", "mean"], ["-stats", "median"], ["-ge", 700]], ids=str)
def test_a_remote_join_asks_for_many_tiles_at_once(remote, flags):
    local, found = join("a.k2r", "z.gpkg", *flags), join(remote, "z.gpkg", *flags)
    assert found == local and len(local) > 20
    assert len(take_requests()) < found.counters["tiles_read"] / 3


def test_a_remote_series_is_fetched_once(remote):
    raster("a.k2r", [terrain(300, 200, seed) for seed in range(20)], "OVERVIEWS=NONE")
    rows = join(remote, layer("y.gpkg", scattered_boxes(300, 300, 200)))
    assert rows == join("a.k2r", "y.gpkg") and share_read(rows) <= 1 and len(take_requests()) < 10


def test_a_remote_query_does_too(remote):
    words = "gdal_k2query", "-explain", "-ge", 700, "-count"
    done = run(*words, remote)
    assert done.stdout == run(*words, "a.k2r").stdout
    assert len(take_requests()) < json.loads(done.stderr)["tiles_read"] / 3


@pytest.mark.parametrize("fault", ["fail", "short"])
def test_a_bad_reply_is_retried_or_an_error(remote, fault):
    retrying = ["--config", "GDAL_HTTP_MAX_RETRY", 2, "--config", "GDAL_HTTP_RETRY_DELAY", 0.01]
    pathlib.Path("faults.txt").write_text(f"\n\n\n\n{fault}\n")
    assert join(remote, "z.gpkg", *retrying) == join("a.k2r", "z.gpkg")
    assert pathlib.Path("faults.txt").read_text() == ""
    pathlib.Path("faults.txt").write_text("\n\n" + f"{fault}\n" * 999)
    with pytest.raises(k2r.Error, match="a.k2r.*server"):
        k2r.join(remote, "z.gpkg")


@pytest.mark.parametrize("flags", [[], ["-long"], ["-stats", "frac"], ["-filter_only", "-ge", 1]],
                         ids=str)
def test_csv_is_what_ogr_would_write(flags):
    texts = ["a,b", 'say "x"', "two\nlines", "a;b\tc", "", None, " 12 ", "Łódź"]
    pathlib.Path("p.geojson").write_text(json.dumps(dict(type="FeatureCollection", features=[
        dict(type="Feature", id=9 - i, geometry=dict(type="Point", coordinates=[i, 1]), properties={
            "odd, name": text, "flag": i % 2 == 0, "real": i / 3, "big": 2**60 + i,
            "day": "2020-02-29", "moment": "2020-02-29T10:11:12.5+01:00"})
        for i, text in enumerate(texts)])))
    raster("a.k2r", [terrain(6, 4) / 7] * 2, crs="EPSG:4326", times=["2020-01-01", "2020-01-02"])
    run("gdal_k2join", *flags, "a.k2r", "p.geojson", "own.csv")
    run("gdal_k2join", *flags, "-lco", "LINEFORMAT=LF", "a.k2r", "p.geojson", "ogr.csv")
    assert pathlib.Path("own.csv").read_bytes() == pathlib.Path("ogr.csv").read_bytes()
