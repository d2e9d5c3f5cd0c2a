"""A converted raster comes back equal, from the one file."""
import os

import numpy as np
import pytest
from osgeo import gdal, osr

from helpers import (RAMP, cells_of, crs_of, data_files, everything_about, in_memory, raster, run,
                     save, terrain)

TYPES = ["uint8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64",
         "complex64", "complex128"]


def assert_comes_back(source, *options):
    copy = gdal.Open(save(source, "copy.k2r", *options))
    assert everything_about(copy) == everything_about(source)
    assert copy.GetFileList() == ["copy.k2r"]
    return copy


def decorate(dataset):
    crs = crs_of("EPSG:9000")
    crs.SetCoordinateEpoch(2021.3)
    crs.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
    dataset.SetSpatialRef(crs)
    dataset.SetGeoTransform((1 / 3, 0.1, 0.02, -7, 0.03, 0.1))
    dataset.SetMetadata({"TITLE": "Łódź <&>\n two lines", "EMPTY": ""})
    dataset.SetMetadata({"LINE_OFF": "12.5"}, "RPC")
    dataset.SetMetadata(["<a b='c'/>"], "xml:notes")
    band = dataset.GetRasterBand(1)
    band.SetDescription("höhe")
    band.SetUnitType("m")
    band.SetScale(1 / 3)
    band.SetOffset(-0.1)
    band.SetNoDataValue(7)
    band.SetMetadata({"A": "b"}, "OWN")
    band.SetCategoryNames(["", "wood", "лес"])
    palette = gdal.ColorTable()
    palette.CreateColorRamp(0, (0, 0, 0, 0), 20, (255, 128, 1, 255))
    band.SetColorTable(palette)
    band.SetColorInterpretation(gdal.GCI_PaletteIndex)
    table = gdal.RasterAttributeTable()
    table.CreateColumn("value", gdal.GFT_Integer, gdal.GFU_MinMax)
    table.CreateColumn("share", gdal.GFT_Real, gdal.GFU_Generic)
    table.CreateColumn("name", gdal.GFT_String, gdal.GFU_Name)
    table.SetLinearBinning(0.5, 2)
    for row in range(3):
        table.SetValueAsInt(row, 0, -row)
        table.SetValueAsDouble(row, 1, row / 7)
        table.SetValueAsString(row, 2, f"class {row}")
    band.SetDefaultRAT(table)
    return dataset


@pytest.mark.parametrize("structure", ["K2RASTER", "K2ACC"])
@pytest.mark.parametrize("kind", TYPES)
def test_any_bit_pattern_survives(kind, structure):
    noise = np.random.default_rng(1).bytes(2 * 45 * 70 * np.dtype(kind).itemsize)
    source = in_memory(np.frombuffer(noise, kind).reshape(2, 45, 70))
    assert_comes_back(source, f"STRUCTURE={structure}", "BLOCKSIZE=32")


@pytest.mark.parametrize("kind", ["CInt16", "CInt32"])
def test_complex_integers(kind):
    source = in_memory(RAMP - 3j * RAMP.T)
    assert_comes_back(gdal.Translate("", source, format="MEM",
                                     outputType=gdal.GetDataTypeByName(kind)))


@pytest.mark.parametrize("kind, nodata", [("int64", -2**63 + 1), ("uint64", 2**64 - 2)])
def test_64_bit_nodata_is_exact(kind, nodata):
    copy = assert_comes_back(in_memory(np.array([[nodata, nodata + 1, 5]], kind), nodata=nodata))
    assert sum(copy.GetRasterBand(1).GetHistogram(0, 9, 1, include_out_of_range=True)) == 2


@pytest.mark.parametrize("kind", ["Int8", "Float16", "CFloat16"])
def test_the_types_of_newer_gdal(kind):
    code = gdal.GetDataTypeByName(kind)
    if code == gdal.GDT_Unknown:
        pytest.skip(f"this GDAL has no {kind}")
    source = gdal.GetDriverByName("MEM").Create("", 70, 45, 1, code)
    source.WriteRaster(0, 0, 70, 45, np.random.default_rng(1).bytes(len(source.ReadRaster())))
    assert assert_comes_back(source).ReadRaster() == source.ReadRaster()
    if kind != "CFloat16":
        ramp = gdal.Translate("", in_memory(RAMP - 9.0), format="MEM", outputType=code)
        copy = gdal.Open(save(ramp, "ramp.k2r"))
        assert copy.GetRasterBand(1).GetStatistics(False, True)[:3] == [-8, 7, -0.5]


def test_signed_bytes_are_signed():
    source = gdal.GetDriverByName("GTiff").Create("s.tif", 3, 1, options=["PIXELTYPE=SIGNEDBYTE"])
    source.WriteRaster(0, 0, 3, 1, np.array([-128, -5, 9], "int8").tobytes())
    source.GetRasterBand(1).SetNoDataValue(-128)
    copy = assert_comes_back(source)
    assert copy.GetRasterBand(1).ComputeRasterMinMax() == (-5, 9)


def test_all_descriptions_survive_even_without_aux_xml_support():
    gdal.SetConfigOption("GDAL_PAM_ENABLED", "NO")
    try:
        assert_comes_back(decorate(in_memory(RAMP.astype("uint8"), crs=None)))
    finally:
        gdal.SetConfigOption("GDAL_PAM_ENABLED", None)


def test_create_keeps_as_much_as_create_copy():
    made = decorate(gdal.GetDriverByName("K2R").Create("made.k2r", 4, 4))
    made.GetRasterBand(1).WriteArray(RAMP)
    made = None
    expected = everything_about(decorate(in_memory(RAMP.astype("uint8"), crs=None)))
    assert everything_about(gdal.Open("made.k2r")) == expected
    assert os.listdir() == ["made.k2r"]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035", "EPSG:9000"])
def test_a_crs_is_spelled_as_before(crs):
    source = in_memory(RAMP, crs=crs)
    assert assert_comes_back(source).GetProjection() == source.GetProjection()


def test_control_points_without_a_geotransform():
    source = gdal.GetDriverByName("MEM").Create("", 5, 5)
    source.SetGCPs([gdal.GCP(1 / 3, 2, 3, 4 / 7, 5, "info", "id")], crs_of("EPSG:4326"))
    assert_comes_back(source)


def test_bands_may_differ_in_type():
    source = in_memory(RAMP)
    source.AddBand(gdal.GDT_Float64)
    source.GetRasterBand(2).WriteArray(RAMP / 7)
    assert_comes_back(source)


@pytest.mark.parametrize("kind", ["dataset", "band", "alpha"])
def test_masked_cells_keep_their_values_and_leave_the_statistics(kind):
    cells = terrain(600, 300).astype("uint8")
    mask = np.where(terrain(600, 300, seed=2) > 400, 0, 200).astype("uint8")
    source = in_memory([cells, mask if kind == "alpha" else cells.T.reshape(cells.shape)])
    first = source.GetRasterBand(1)
    if kind == "alpha":
        source.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    else:
        first.CreateMaskBand(gdal.GMF_PER_DATASET if kind == "dataset" else 0)
        first.GetMaskBand().WriteArray(mask)
    copy = assert_comes_back(source)
    band = copy.GetRasterBand(1)
    assert band.GetStatistics(False, True)[2] == pytest.approx(cells[mask > 0].mean(), rel=1e-12)
    overview = band.GetOverview(0)
    assert overview.GetMaskFlags() == band.GetMaskFlags()
    assert (overview.GetMaskBand().ReadAsArray() > 0).mean() == pytest.approx((mask > 0).mean(),
                                                                              abs=0.03)


@pytest.mark.parametrize("shape", ["K=2,2,2,2,2,2,2,2", "K=4,4,2,2,2,2", "K=4,4,2", "K=16",
                                   "BLOCKSIZE=16", "BLOCKSIZE=1024"])
def test_every_shape_of_tree(shape):
    assert_comes_back(in_memory(terrain(513, 257), nodata=300), shape)


def test_bytes_do_not_depend_on_threads():
    paths = [raster(f"{n}.k2r", terrain(900, 700) / 10, f"NUM_THREADS={n}") for n in (1, 2)]
    assert open(paths[0], "rb").read() == open(paths[1], "rb").read()


def test_an_aux_xml_file_overrides_the_file():
    raster("a.k2r", RAMP, nodata=1, unit="m")
    dataset = gdal.Open("a.k2r")
    dataset.GetRasterBand(1).SetNoDataValue(16)
    dataset = None
    dataset = gdal.Open("a.k2r")
    band = dataset.GetRasterBand(1)
    assert (band.GetNoDataValue(), band.GetUnitType()) == (16, "m")
    assert band.ComputeRasterMinMax() == (1, 15)
    assert "max: 15 " in run("gdal_k2query", "a.k2r").stdout


@pytest.mark.parametrize("path", data_files("odd/*.tif", "odd/*.nc"))
def test_odd_rasters(path):
    source = gdal.Open(path)
    for name in [name for name, _ in source.GetSubDatasets()] or [path]:
        if "_unsigned_" in name:  # GDAL 3.6 misreads these; test_cube_places.py has their kind
            continue
        source = gdal.Open(name)
        try:
            source.ReadRaster()
        except RuntimeError:  # text and compound variables, which GDAL lists but cannot read
            with pytest.raises(RuntimeError):
                save(source, "copy.k2r")
            continue
        expected, found = everything_about(source), everything_about(
            gdal.Open(save(source, "copy.k2r")))
        for band in found["bands"] if path.endswith(".nc") else []:
            items = band["metadata"].get("", [])
            items[:] = [item for item in items if not item.startswith("TIME=")]
        assert found == expected


@pytest.mark.parametrize("path", data_files("raster/[cnsv]*.tif", "raster/*sao_tome.tif"))
def test_real_rasters(path):
    run("gdal_translate", "-co", "OVERVIEWS=NONE", path, "copy.k2r")
    assert cells_of("copy.k2r").tobytes() == cells_of(path).tobytes()
