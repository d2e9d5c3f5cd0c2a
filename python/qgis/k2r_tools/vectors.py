"""Gives gdal_k2join the features that QGIS sees, and gives QGIS the layer that it wrote."""
import dataclasses
import os
from typing import Any

from osgeo import gdal
from qgis.core import (NULL, QgsDataSourceUri, QgsFeatureRequest, QgsFields, QgsProcessingContext,
                       QgsProcessingException, QgsProcessingFeatureSource,
                       QgsProcessingFeatureSourceDefinition, QgsProcessingFeedback,
                       QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer)

# QGIS and gdal_k2join read these alike.
_PLAIN_FORMATS = "GPKG", "ESRI Shapefile", "FlatGeobuf", "GeoJSON"
_MOST_RESPELLINGS = 100


@dataclasses.dataclass
class LayerFile:
    path: str
    name: str = ""
    flags: list[str] = dataclasses.field(default_factory=list)


def _layer_names(path: str) -> list[str]:
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    except RuntimeError:
        dataset = None
    count = dataset.GetLayerCount() if dataset else 0
    return [dataset.GetLayer(i).GetName() for i in range(count)]


def as_plain_file(layer: QgsVectorLayer | None, parameter: Any) -> LayerFile | None:
    """None if QGIS sees anything other than one whole layer of a file."""
    is_part = isinstance(parameter, QgsProcessingFeatureSourceDefinition) and (
        parameter.selectedFeaturesOnly or parameter.featureLimit >= 0
        or getattr(parameter, "filterExpression", ""))
    if (layer is None or is_part or layer.providerType() != "ogr" or layer.isEditable()
            or layer.subsetString() or layer.storageType() not in _PLAIN_FORMATS
            or any(layer.fields().fieldOrigin(i) != QgsFields.OriginProvider
                   for i in range(layer.fields().count()))):
        return None
    parts = {key: value for key, value in
             QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).items()
             if value not in (None, NULL, "")}
    if set(parts) - {"path", "layerName", "layerId"} or not os.path.isfile(parts.get("path", "")):
        return None
    file = _own_file(layer)
    encoding = layer.dataProvider().encoding()
    if layer.storageType() == "ESRI Shapefile" and encoding != "System":
        file.flags = ["-oo", f"ENCODING={encoding}"]
    return file


def _features_of(source: QgsProcessingFeatureSource, request: QgsFeatureRequest) -> Any:
    return source.getFeatures(request, QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks)


def _id_column(source: QgsProcessingFeatureSource) -> str:
    """A GeoPackage sorts its rows by this column, so a field may serve only if it counts up."""
    fields = source.fields()
    if (place := fields.lookupField("fid")) < 0:
        return "fid"
    last = 0
    for feature in _features_of(source, QgsFeatureRequest().setFlags(QgsFeatureRequest.NoGeometry)):
        if not isinstance(feature[place], int) or feature[place] <= last:
            names = ("ogc_fid", *(f"fid_{i}" for i in range(1, fields.count() + 1)))
            return next(name for name in names if fields.lookupField(name) < 0)
        last = feature[place]
    return "fid"


def _own_file(layer: QgsVectorLayer | None) -> LayerFile:
    """The path is empty if the layer is not from a file."""
    if layer is None or layer.providerType() != "ogr":
        return LayerFile("", layer.name() if layer is not None else "")
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return LayerFile(parts["path"], parts.get("layerName") or "".join(
        _layer_names(parts["path"])[parts.get("layerId") or 0:][:1]))


def _distinct(fields: QgsFields) -> QgsFields:
    """In a GeoPackage, case does not tell names apart."""
    distinct = QgsFields()
    for field in fields:
        while field.name().lower() in map(str.lower, distinct.names()):
            field.setName(f"{field.name()}_1")
        distinct.append(field)
    return distinct


def copy_to_file(source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, folder: str,
                 context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> LayerFile:
    # A GeoPackage takes only so many names, and the result is named after its input.
    name = _own_file(layer).name
    file = LayerFile(os.path.join(folder, "copy.gpkg"),
                     name if name[:1].isalnum() and not name.startswith("gpkg") else "INPUT")
    fields = _distinct(source.fields())
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", file.name
    geometry = "geom"
    while fields.lookupField(geometry) >= 0:
        geometry += "_"
    options.layerOptions = [f"FID={_id_column(source)}", f"GEOMETRY_NAME={geometry}",
                            "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(file.path, fields, source.wkbType(), source.sourceCrs(),
                                        context.transformContext(), options)
    numbers = [place for place in range(fields.count()) if fields[place].isNumeric()]
    for feature in _features_of(source, QgsFeatureRequest()):
        if feedback.isCanceled():
            raise QgsProcessingException("cancelled")
        for place in numbers:
            # An unsaved feature has this for its key.
            if feature[place] == "Autogenerate":
                feature[place] = NULL
        if writer.hasError() or not writer.addFeature(feature):
            break
    if writer.hasError():
        raise QgsProcessingException(f"{source.sourceName()}: {writer.errorMessage()}")
    del writer
    return file


def output_file(output: str) -> LayerFile:
    if output.startswith("ogr:"):
        uri = QgsDataSourceUri(output.removeprefix("ogr:"))
        return LayerFile(uri.database(), uri.table())
    parts = QgsProviderRegistry.instance().decodeUri("ogr", output)
    return LayerFile(parts["path"], parts.get("layerName") or "")


def check_is_not_source(output: LayerFile, layer: QgsVectorLayer | None) -> None:
    """gdal_k2join cannot tell, if it is given a copy. A GeoPackage can take one more layer."""
    if layer is None or not os.path.exists(output.path):
        return
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if os.path.exists(path := parts.get("path") or "") and os.path.samefile(path, output.path):
        if layer.storageType() != "GPKG" or output.name.lower() in (
                "", _own_file(layer).name.lower()):
            raise QgsProcessingException(f"{output.path}: the output is also an input")


def _is_fresh(layer: QgsVectorLayer, path: str, name: str) -> bool:
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    stored = dataset.GetLayerByName(name)
    fields = {field.GetName() for field in stored.schema}
    return bool(layer.isValid() and layer.featureCount() == stored.GetFeatureCount()
                and set(layer.fields().names()) - {stored.GetFIDColumn()} == fields)


def written_layer(file: LayerFile, input_name: str) -> str:
    """The source by which QGIS finds what has just been written, beside any older layers."""
    extension = os.path.splitext(file.path)[1].lower()
    names = [] if extension in (".geojson", ".json", ".csv") else _layer_names(file.path)
    is_database = names and extension in (".gpkg", ".sqlite", ".db")
    wanted = (file.name or input_name).lower()
    # SQLite changes some characters of a name, and a new layer comes last.
    name = next((one for one in names if one.lower() == wanted), "".join(names[-1:]))
    is_named = names and (file.name or len(names) > 1)
    folder, base = os.path.split(file.path)
    # QGIS keeps datasets open by their path, with the layers and fields that they had then.
    for respelling in range(_MOST_RESPELLINGS):
        path = os.path.join(folder, *["."] * respelling, base)
        source = f"{path}|layername={name}" if is_named else path
        layer = QgsVectorLayer(source, "", "ogr", QgsVectorLayer.LayerOptions(False))
        layer.reload()
        if not is_database or _is_fresh(layer, path, name):
            return source
    raise QgsProcessingException(f"{file.path}: it is written, but QGIS cannot open it")
