"""The contents of the files in tests/golden.

Those files stand for all that released versions wrote, so they are never written again. For a new
one, add it here and call write_missing().
"""
import shutil

import numpy as np
from osgeo import gdal

from helpers import ROOT, box, in_memory, layer, run, save

FOLDER = ROOT / "tests" / "golden"
INDEX_TYPES = ["CR", "STR", "IS", "IS-FF", "IS-IIS", "SE-PQ", "WTR"]
Y, X = np.mgrid[:40, :70]
# Noise by arithmetic alone, which no release of numpy can change.
NOISE = ((X + 70 * Y + 1).astype("uint64") * np.uint64(0x9e3779b97f4a7c15)) ** np.uint64(3)
SMALL = (NOISE >> np.uint64(61)).astype(int)
HILL = (X - 30) * (Y - 9) // 4 + SMALL // 4
CLASSES = (X // 9 + (Y + X // 4) // 7 * 3) % 5 * 11
MIXED = np.select([X < 16, X < 32, X < 48, X < 64],
                  [HILL, SMALL * 4 + Y % 2, (X * 37) % 16 * 9 + Y + SMALL // 4,
                   np.where(Y % 16 < 8, SMALL, SMALL * 9 + Y % 7)], -9)


def masked():
    source = in_memory([HILL.astype("int16"), CLASSES.astype("int16")])
    source.CreateMaskBand(gdal.GMF_PER_DATASET)
    source.GetRasterBand(1).GetMaskBand().WriteArray(np.where(X + Y > 60, 0, 255))
    return source


def described():
    source = in_memory(CLASSES.astype("uint8"), crs="EPSG:2180", nodata=0, scale=0.5, offset=1,
                       unit="m", times=["classes"])
    source.SetMetadataItem("TITLE", "golden")
    source.SetGCPs([gdal.GCP(1, 2, 3, 4, 5, "", "1")], "")
    palette, table, band = gdal.ColorTable(), gdal.RasterAttributeTable(), source.GetRasterBand(1)
    palette.SetColorEntry(11, (1, 2, 3, 4))
    for column, kind in enumerate([gdal.GFT_Integer, gdal.GFT_Real, gdal.GFT_String]):
        table.CreateColumn(f"c{column}", kind, gdal.GFU_Generic)
        table.SetValueAsString(0, column, "7")
    band.SetColorTable(palette)
    band.SetColorInterpretation(gdal.GCI_PaletteIndex)
    band.SetDefaultRAT(table)
    band.SetCategoryNames(["none", "some"])
    return source


def near_nodata():
    """GDAL's mask leaves out the lowest cells, though they are not the nodata value."""
    cells = np.where(X > Y + 20, np.finfo("f4").min, SMALL + 1).astype("f4")
    return in_memory(cells, nodata=-3.4e38)


def of(cells, kind, **about):
    return lambda: in_memory(np.asarray(cells).astype(kind), crs=None, **about)


def speckled(rare, shape=(48, 64), new=1):
    """For each six cells that repeat a neighbour, `new` come from `rare`."""
    cells = np.zeros(shape, int)
    for number, (y, x) in enumerate(np.ndindex(shape)):
        chance = (number * 0x9e3779b97f4a7c15 + 1) ** 3 % 2 ** 64 >> 40
        choices = [(-1, 0), (-1, 0), (0, 1), (0, 1), (1, 1), (-1, 1)] + [(0, 0)] * new
        right, up = choices[chance % len(choices)]
        is_new = right == up == 0 or x * y == 0
        neighbour = cells[y - up, (x + right) % shape[1]]
        cells[y, x] = rare[chance // 7 % len(rare)] if is_new else neighbour
    return cells


def striped_and_masked():
    source = in_memory([STRIPES.astype("uint16")] * 2, crs=None)
    source.CreateMaskBand(gdal.GMF_PER_DATASET)
    source.GetRasterBand(1).GetMaskBand().WriteArray(np.where(X > 50, 0, 255))
    return source


SIZE = ["OPTIMIZE=SIZE"]
STRIPES = (X + 3 * Y) % 13 * ((X + 3 * Y) % 13) * 7 % 101
BOWL = 3 * X * X + X * Y * Y // 9
RANDOM = (NOISE >> np.uint64(34)).astype(int)
RASTERS = {
    "gradient": (of(MIXED, "int16", nodata=-9), []),
    "described": (described, ["BLOCKSIZE=32"]),
    "masked": (masked, ["BLOCKSIZE=64"]),
    "decimal": (of(np.where(X == Y, np.nan, HILL / 100), "float32"), []),
    "dictionary": (of((CLASSES - 22) / 3, "float64"), []),
    "bit_patterns": (of((NOISE[:18, :18] >> np.uint64(2)).view("float64"), "float64"), []),
    "wide_integers": (of(NOISE[:17, :20], "uint64"), []),
    "complex": (of(HILL + 1j * CLASSES, "complex64"), []),
    "plain_tree": (of(HILL, "int32", nodata=0), ["K=2,2,2,2,2,2,2,2"]),
    "small_leaves": (of(MIXED * 10, "int16"), ["BLOCKSIZE=64", "K=4,4"]),
    "accumulated": (of(CLASSES, "uint8", nodata=22), ["STRUCTURE=K2ACC", "BLOCKSIZE=32"]),
    "accumulated_full": (of(CLASSES[:16, :16], "uint16"), ["STRUCTURE=K2ACC", "BLOCKSIZE=16"]),
    # The nodes of the first count those cells; only the first release writes it that way.
    "near_nodata_counted": (near_nodata, ["BLOCKSIZE=32"]),
    "near_nodata": (near_nodata, ["BLOCKSIZE=32"]),
    "deep_directory": (of(np.repeat([[0, 0, 5, 5, 5, 5, 7]], 39, axis=1), "uint32", nodata=0),
                       ["BLOCKSIZE=16", "OVERVIEWS=NONE"]),
    # From here on, version 2.
    "linear": (of(np.where(X > 2 * Y + 30, -9, BOWL + RANDOM % (2 + X // 9) ** 2), "int16",
                  nodata=-9), SIZE),
    "linear_wide": (of(BOWL * 999 + RANDOM % 99, "int32"), SIZE),
    "match": (of(speckled([3, 70, 70, 70, 27, 200]), "uint8", nodata=27), SIZE),
    "match_wide": (of(speckled(range(2 ** 20), new=9), "int32"), SIZE),
    "counted": (of(speckled([3, 70, 9], (128, 136)), "uint8"), ["BLOCKSIZE=128"]),
    "compressed": (of(STRIPES, "uint8", nodata=7), []),
    "compressed_steps": (of((RANDOM % 999)[:, :1] + (RANDOM % 5)[:1].cumsum(), "int16"), SIZE),
    "compressed_floats": (of((RANDOM % 2 ** 8 | RANDOM[:1] % 2 ** 22 << 8)
                             .astype("uint32").view("float32"), "float32"), SIZE),
    "compressed_masked": (striped_and_masked, ["BLOCKSIZE=64", "RESAMPLING=AVERAGE"]),
    "halved": (of(np.where(X == Y, np.nan, HILL / 4)[:37], "float32"), ["BLOCKSIZE=16"]),
}
STEPS = [(HILL[:5, :6] + step).astype("int16") for step in range(35)]
ZONES = [box(i * 7 % 60, i * 11 % 30, i * 7 % 60 + 1 + i % 9, i * 11 % 30 + 2) for i in range(40)]


def write_updated():
    path = save(in_memory(STEPS[:3], crs=None), FOLDER / "updated.k2r")
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(2).WriteArray(STEPS[9])
    dataset.GetRasterBand(2).SetUnitType("m")


def write_missing():
    if not (FOLDER / "updated.k2r").exists():
        write_updated()
    for name, (make, options) in RASTERS.items():
        if not (FOLDER / f"{name}.k2r").exists():
            save(make(), FOLDER / f"{name}.k2r", *options)
    for step, cells in enumerate([] if (FOLDER / "series.k2r").exists() else STEPS):
        run("gdal_k2append", FOLDER / "series.k2r", save(in_memory(cells, crs=None), "step.tif"),
            "-time", f"2020-01-01T00:{step:02}")
    if not (FOLDER / "zones.fgb").exists():
        shutil.copy(layer("zones.fgb", ZONES), FOLDER)
    for kind in INDEX_TYPES:
        if not (FOLDER / f"zones.{kind}.k2x").exists():
            run("ogr_k2index", "-overwrite", "-type", kind,
                shutil.copy(FOLDER / "zones.fgb", "z.fgb"))
            shutil.copy("z.fgb.k2x", FOLDER / f"zones.{kind}.k2x")
