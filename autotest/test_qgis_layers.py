"""The algorithms see layers as QGIS does, and agree with its own zonal statistics."""
import importlib.util
import os
import sys
import zipfile

import pytest

from helpers import BUILD, box, layer, raster, rows_of, run, terrain
from in_qgis import in_qgis

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("qgis"), reason="needs python3-qgis")
ZONES = [box(3 * i, 2, 3 * i + 8, 12 + i) for i in range(5)]
plugins = []


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    zipfile.ZipFile(BUILD / "k2r_tools.zip").extractall("plugins")
    raster("a.k2r", terrain(30, 30) % 7, nodata=0)
    raster("scaled.tif", terrain(30, 30) % 7, scale=0.5, offset=1)
    run("gdal_translate", "-a_nodata", "none", "-mask", "mask", "scaled.tif", "masked.tif")
    raster("misplaced.k2r", terrain(30, 30), crs="EPSG:4326")
    layer("z.gpkg", ZONES)
    layer("z.gpkg", ZONES[2:], name="second", update=True)
    run("ogr2ogr", "z.shp", "z.gpkg", "zones")
    run("ogr2ogr", "-lco", "GEOMETRY=AS_WKT", "z.csv", "z.gpkg", "zones")


def start():
    from processing.core.Processing import Processing
    Processing.initialize()
    sys.path.append("plugins")
    import k2r_tools
    plugins.append(k2r_tools.classFactory(None))
    plugins[0].initProcessing()


def table(result, names):
    from qgis.core import NULL, QgsVectorLayer
    found = QgsVectorLayer(result) if isinstance(result, str) else result
    return [[None if feature[name] == NULL else feature[name] for name in names]
            for feature in found.getFeatures()]


def compare(vector, cells, copied=("id",), output="TEMPORARY_OUTPUT"):
    import processing
    common = dict(INPUT=vector, STATISTICS=[0, 1])
    ours = processing.run("k2r:zonalstatistics", dict(common, RASTER=cells, PIXELS=1,
                                                      OUTPUT=output))["OUTPUT"]
    theirs = processing.run("native:zonalstatisticsfb", dict(
        common, INPUT_RASTER=cells, RASTER_BAND=1, COLUMN_PREFIX="_", OUTPUT="memory:"))["OUTPUT"]
    expected = table(theirs, [*copied, "_count", "_sum"])
    found = table(ours, [*copied, "count", "sum"])
    assert found == expected and expected[0][-1] > 0, (found, expected)
    return ours


def check_features():
    from qgis import core
    from qgis.PyQt.QtCore import QVariant
    import processing
    start()
    for source in ("z.gpkg", "z.gpkg|layerid=1", "z.gpkg|layername=second", "z.shp",
                   "z.gpkg|layername=zones|subset=id > 3"):
        compare(core.QgsVectorLayer(source), "a.k2r")
    compare(core.QgsVectorLayer(f"file://{os.path.abspath('z.csv')}?wktField=WKT&crs=EPSG:3857",
                                "text", "delimitedtext"), "a.k2r")
    zones = core.QgsVectorLayer("z.gpkg|layername=zones")
    core.QgsProject.instance().addMapLayer(zones)
    zones.selectByIds([2, 4])
    for more in dict(selectedFeaturesOnly=True), dict(featureLimit=2):
        compare(core.QgsProcessingFeatureSourceDefinition(zones.id(), **more), "a.k2r")
    zones.addExpressionField('"id" * 10', core.QgsField("virtual", QVariant.Int))
    zones.addExpressionField("'text'", core.QgsField("ID", QVariant.String))
    compare(zones, "a.k2r", ["fid", "virtual"])
    zones.removeExpressionField(3)
    zones.startEditing()
    zones.deleteFeature(2)
    zones.changeGeometry(3, core.QgsGeometry.fromWkt(box(9, 9, 20, 20)))
    added = core.QgsGeometry.fromWkt(box(1, 1, 9, 9))
    zones.addFeature(core.QgsVectorLayerUtils.createFeature(zones, added, {0: 9, 1: 77}))
    compare(zones, "a.k2r", ["fid", "id"])
    # QGIS's own algorithm leaves out a feature that has no key yet.
    zones.addFeature(core.QgsVectorLayerUtils.createFeature(zones, added, {1: 78}))
    found = processing.run("k2r:zonalstatistics",
                           dict(INPUT=zones, RASTER="a.k2r", OUTPUT="memory:"))["OUTPUT"]
    assert table(found, ["id"]) == table(zones, ["id"])


def check_cells():
    from qgis import core
    import processing
    start()
    for name in "a.k2r", "scaled.tif", "masked.tif":
        hidden = core.QgsRasterLayer(name)
        hidden.dataProvider().setUserNoDataValue(1, [
            core.QgsRasterRange(2, 2), core.QgsRasterRange(3, float("nan"),
                                                           core.QgsRasterRange.Exclusive)])
        compare("z.shp", hidden)
        converted = processing.run("k2r:convert", dict(INPUT=hidden, OUTPUT="c.k2r"))["OUTPUT"]
        assert table(compare("z.shp", hidden), ["sum"]) == table(processing.run(
            "k2r:zonalstatistics", dict(INPUT="z.shp", RASTER=converted, STATISTICS=[1], PIXELS=1,
                                        OUTPUT="memory:"))["OUTPUT"], ["sum"])
    shown = core.QgsRasterLayer("a.k2r")
    shown.dataProvider().setUseSourceNoDataValue(1, False)
    compare("z.shp", shown)
    placed = core.QgsRasterLayer("misplaced.k2r")
    placed.setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    compare("z.shp", placed)


def check_results():
    from qgis import core
    import processing
    start()
    output = os.path.abspath("o.gpkg")
    held = core.QgsVectorLayer(compare("z.gpkg|layername=zones", "a.k2r", output=output))
    for source, cells in ("second", "a.k2r"), ("zones", "scaled.tif"):
        compare(f"z.gpkg|layername={source}", cells, output=output)
    assert compare("z.gpkg|layername=zones|subset=id > 3", "a.k2r",
                   output=output).endswith("=zones")
    compare("z.shp", "a.k2r", output=f"ogr:dbname='{output}' table=\"named\" (geom)")
    assert held.isValid() and len(rows_of(output, "named")) == 5
    processing.runAndLoadResults("k2r:zonalstatistics", dict(
        INPUT="z.gpkg|layername=second", RASTER="a.k2r", OUTPUT=output))
    loaded, = core.QgsProject.instance().mapLayers().values()
    assert loaded.featureCount() == 3
    with pytest.raises(core.QgsProcessingException, match="also an input"):
        compare("z.shp|subset=id > 3", "a.k2r", output="z.shp")


@pytest.mark.parametrize("check", [check_features, check_cells, check_results])
def test_against_native_zonal_statistics(check):
    in_qgis(check)
