"""The driver and the Processing plugin in headless QGIS."""
import importlib.util
import json
import os
import sys
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from helpers import (BUILD, RAMP, box, cells_of, in_memory, layer, raster, rows_of, run, save,
                     scattered_boxes, terrain)
from in_qgis import in_qgis

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("qgis"), reason="needs python3-qgis")


def render(shown, size):
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
    from qgis.PyQt.QtCore import QSize
    settings = QgsMapSettings()
    settings.setLayers([shown])
    settings.setExtent(shown.extent())
    settings.setOutputSize(QSize(*size))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.frombuffer(image.constBits().asstring(image.byteCount()), "uint32")


def check_layers():
    from qgis import core
    assert "*.k2r" in core.QgsProviderRegistry.instance().fileRasterFilters()
    for name in "dem", "classes":
        ours, theirs = (core.QgsRasterLayer(f"{name}.{ending}") for ending in ("k2r", "tif"))
        assert ours.renderer().type() == theirs.renderer().type()
        for size in (480, 400), (120, 100), (1000, 900):
            pixels = render(ours, size)
            assert np.array_equal(pixels, render(theirs, size)) and len(np.unique(pixels)) > 8
    assert ours.renderer().type() == "paletted"
    found = ours.dataProvider().identify(core.QgsPointXY(7.5, 396.5),
                                         core.QgsRaster.IdentifyFormatValue)
    assert found.results() == {1: cells_of("classes.tif")[3, 7]}
    for source, target, name in ("dem.k2r", "saved.tif", "GTiff"), ("dem.tif", "saved.k2r", "K2R"):
        shown, pipe = core.QgsRasterLayer(source), core.QgsRasterPipe()
        pipe.set(shown.dataProvider().clone())
        writer = core.QgsRasterFileWriter(target)
        writer.setOutputFormat(name)
        assert writer.writeRaster(pipe, 480, 400, shown.extent(), shown.crs(),
                                  core.QgsCoordinateTransformContext()) == 0
        assert np.array_equal(cells_of(target), cells_of("dem.tif"))


def test_layers_open_render_identify_and_save():
    classes, palette = in_memory((terrain(480, 400) // 30).astype("uint8")), gdal.ColorTable()
    palette.CreateColorRamp(0, (0, 90, 0), 20, (255, 200, 90))
    classes.GetRasterBand(1).SetColorTable(palette)
    for name, source in ("dem", in_memory(terrain(480, 400), nodata=300)), ("classes", classes):
        run("gdaladdo", save(source, f"{name}.tif"), 2)
        run("gdal_translate", f"{name}.tif", f"{name}.k2r")
    in_qgis(check_layers)


def check_algorithms():
    from qgis import core
    import processing
    sys.path.append("plugins")
    import k2r_tools
    plugin = k2r_tools.classFactory(None)
    plugin.initGui()
    assert {one.displayName() for one in plugin.provider.algorithms()} == {
        "Convert to K2R", "Select by raster value", "Zonal statistics (K2R)"}

    def result_of(name, feedback=None, **parameters):
        return processing.run(f"k2r:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters},
                              feedback=feedback)["OUTPUT"]

    def path_of(result):
        return result if isinstance(result, str) else result.source().split("|")[0]

    converted = path_of(result_of("convert", INPUT="a.tif"))
    assert converted.endswith(".k2r") and np.array_equal(cells_of(converted), RAMP)
    zones = core.QgsVectorLayer("z.gpkg|layername=zones")
    zones.setSubsetString("id > 1")
    assert rows_of(path_of(result_of("zonalstatistics", INPUT=zones, RASTER=converted,
                                     STATISTICS=[1]))) == [dict(id=2, sum=3.5), dict(id=3, sum=16)]
    for bounds, ids in (dict(MIN=0, MAX=2, MATCH=1), [1]), (dict(MIN=3), [2, 3]):
        selected = result_of("selectbyvalue", INPUT="z.gpkg", RASTER=converted, **bounds)
        assert [row["id"] for row in rows_of(path_of(selected))] == ids
    made = result_of("zonalstatistics", INPUT="z.gpkg", RASTER="a.tif", OTHERS=[converted],
                     EXPRESSION="A + B", STATISTICS=[11], BINS="0,20,40", BUFFER=0.01)
    assert [row["frac_20_40"] for row in rows_of(path_of(made))] == [0, 0, 1]
    with pytest.raises(core.QgsProcessingException, match="greater than"):
        result_of("selectbyvalue", INPUT="z.gpkg", RASTER=converted, MIN=3, MAX=1)

    for name, parameters in [
            ("convert", dict(INPUT="big.tif", OUTPUT="stopped.k2r")),
            ("zonalstatistics", dict(INPUT="many.gpkg", RASTER="big.tif", STATISTICS=[7],
                                     OUTPUT="stopped.gpkg"))]:
        feedback = core.QgsProcessingFeedback()
        feedback.progressChanged.connect(lambda percent: percent > 0 and feedback.cancel())
        with pytest.raises(core.QgsProcessingException, match="cancelled|terminated"):
            result_of(name, feedback, **parameters)
        assert 0 < feedback.progress() < 100 and not os.path.exists(parameters["OUTPUT"])
    plugin.unload()


@pytest.fixture
def small_inputs():
    raster("a.tif", RAMP)
    layer("z.gpkg", [box(0, 3, 1, 4), box(1, 3, 2.5, 4), box(3, 0, 4, 1)])


def test_algorithms(small_inputs):
    zipfile.ZipFile(BUILD / "k2r_tools.zip").extractall("plugins")
    raster("big.tif", terrain(1500, 1500))
    layer("many.gpkg", scattered_boxes(30000, 1500, 1500, reach=300))
    in_qgis(check_algorithms)


def test_qgis_process_loads_the_plugin(small_inputs):
    zipfile.ZipFile(BUILD / "k2r_tools.zip").extractall("profiles/default/python/plugins")
    own = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": os.getcwd(), "XDG_RUNTIME_DIR": os.getcwd(),
           "PYTHONPATH": "/usr/share/qgis/python/plugins"}
    program = "qgis_process.bin" if os.path.exists("/usr/bin/qgis_process.bin") else "qgis_process"
    run(program, "plugins", "enable", "k2r_tools", env=own)
    done = run(program, "--json", "run", "k2r:zonalstatistics", "--", "INPUT=z.gpkg",
               "RASTER=a.tif", "OUTPUT=out.gpkg", env=own)
    rows = rows_of(json.loads(done.stdout)["results"]["OUTPUT"])
    assert [row["max"] for row in rows] == [1, 3, 16]
