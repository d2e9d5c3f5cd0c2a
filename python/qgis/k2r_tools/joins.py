"""Select by raster value, and Zonal statistics (K2R). Both run gdal_k2join."""
import functools
import os
import string
import subprocess

from qgis.core import (QgsCoordinateReferenceSystem, QgsProcessing, QgsProcessingContext,
                       QgsProcessingException, QgsProcessingFeedback, QgsProcessingParameterBand,
                       QgsProcessingParameterBoolean, QgsProcessingParameterEnum,
                       QgsProcessingParameterFeatureSource,
                       QgsProcessingParameterMultipleLayers, QgsProcessingParameterNumber,
                       QgsProcessingParameterRasterLayer, QgsProcessingParameterString,
                       QgsProcessingParameterVectorDestination, QgsProcessingUtils)

from .algorithm import Algorithm, Parameters, run_utility, scratch_folder
from .rasters import raster_source
from .vectors import as_plain_file, check_is_not_source, copy_to_file, output_file, written_layer

PIXELS = {"fractional": "Every cell, weighted by the share covered",
          "center": "Cells whose centre is inside", "all-touched": "Every cell touched"}
RESAMPLINGS = "nearest", "bilinear", "cubic"
MATCHES = {"any": "Some cell is in range", "all": "Every valid cell is in range"}


@functools.cache
def statistics() -> list[str]:
    """Those that need no range or weights, as the installed utility lists them."""
    try:
        listed = subprocess.run(["gdal_k2join", "--statistics"], capture_output=True, text=True)
    except OSError:
        return []
    rows = (line.split("\t") for line in listed.stdout.splitlines())
    return [row[0] for row in rows if row[1:2] == ["nothing"]]


class Join(Algorithm):
    def add_question(self) -> None:
        raise NotImplementedError

    def question(self, parameters: Parameters, context: QgsProcessingContext) -> list[str]:
        raise NotImplementedError

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", "Features"))
        self.addParameter(QgsProcessingParameterRasterLayer("RASTER", "Raster"))
        self.addParameter(QgsProcessingParameterBand(
            "BAND", "Band (all if not set)", parentLayerParameterName="RASTER", optional=True))
        self.add_question()
        self.addParameter(QgsProcessingParameterEnum(
            "PIXELS", "Cells of a polygon", list(PIXELS.values()), defaultValue=0))
        self.addParameter(QgsProcessingParameterNumber(
            "BUFFER", "Buffer in metres", QgsProcessingParameterNumber.Double, 0, minValue=0))
        self.addParameter(QgsProcessingParameterMultipleLayers(
            "OTHERS", "Further rasters, named B, C and so on", QgsProcessing.TypeRaster,
            optional=True))
        self.addParameter(QgsProcessingParameterString(
            "EXPRESSION", "Expression, in which the raster is A", optional=True))
        self.addParameter(QgsProcessingParameterVectorDestination("OUTPUT", "Result"))

    def other_rasters(self, parameters: Parameters, folder: str, context: QgsProcessingContext,
                      feedback: QgsProcessingFeedback) -> list[str]:
        layers = self.parameterAsLayerList(parameters, "OTHERS", context)
        if len(layers) >= len(string.ascii_uppercase):
            raise QgsProcessingException("There are more rasters than letters to name them")
        words = []
        for name, layer in zip(string.ascii_uppercase[1:], layers):
            os.mkdir(own := os.path.join(folder, name))
            words += ["-with", f"{name}={raster_source(layer, own, context, feedback)}"]
        return words

    def processAlgorithm(self, parameters: Parameters, context: QgsProcessingContext,
                         feedback: QgsProcessingFeedback) -> Parameters:
        words = ["gdal_k2join", "-overwrite", *self.question(parameters, context),
                 "-pixels", list(PIXELS)[self.parameterAsEnum(parameters, "PIXELS", context)]]
        if (band := self.parameterAsInt(parameters, "BAND", context)) > 0:
            words += ["-b", str(band)]
        if metres := self.parameterAsDouble(parameters, "BUFFER", context):
            words += ["-buffer", repr(metres)]
        if expression := self.parameterAsString(parameters, "EXPRESSION", context).strip():
            words += ["-calc", expression]
        source = self.parameterAsSource(parameters, "INPUT", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "INPUT"))
        if (crs := source.sourceCrs()).isValid():
            words += ["-s_srs", crs.toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED_GDAL)]
        layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        asked = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        output = output_file(QgsProcessingUtils.generateTempFilename("OUTPUT.gpkg")
                             if asked.startswith("memory:") else asked)
        words += ["-nln", output.name] if output.name else []
        with scratch_folder() as folder:
            raster = raster_source(self.raster_layer(parameters, "RASTER", context), folder,
                                   context, feedback)
            words += self.other_rasters(parameters, folder, context, feedback)
            vector = as_plain_file(layer, parameters.get("INPUT"))
            if vector is None:
                check_is_not_source(output, layer)
                vector = copy_to_file(source, layer, folder, context, feedback)
            words += [*vector.flags, "-l", vector.name]
            run_utility([*words, "--", raster, vector.path, output.path], feedback)
        result = written_layer(output, vector.name)
        if context.willLoadLayerOnCompletion(asked):
            to_load = context.layersToLoadOnCompletion()
            to_load[result] = to_load.pop(asked)
            context.setLayersToLoadOnCompletion(to_load)
        return {"OUTPUT": result}


class SelectByValue(Join):
    key, title = "selectbyvalue", "Select by raster value"
    purpose = ("Copies the features that lie over cells from a minimum to a maximum, both "
               "included. Either bound may be left empty.")

    def add_question(self) -> None:
        for name, label in ("MIN", "Minimum"), ("MAX", "Maximum"):
            self.addParameter(QgsProcessingParameterNumber(
                name, label, QgsProcessingParameterNumber.Double, optional=True))
        self.addParameter(QgsProcessingParameterEnum(
            "MATCH", "A feature is selected if", list(MATCHES.values()), defaultValue=0))

    def question(self, parameters: Parameters, context: QgsProcessingContext) -> list[str]:
        bounds = [word for name, flag in (("MIN", "-ge"), ("MAX", "-le"))
                  if parameters.get(name) not in (None, "")
                  for word in (flag, repr(self.parameterAsDouble(parameters, name, context)))]
        if not bounds:
            raise QgsProcessingException("Give a minimum, a maximum or both")
        match = list(MATCHES)[self.parameterAsEnum(parameters, "MATCH", context)]
        return [*bounds, "-match", match]


class ZonalStatistics(Join):
    key, title = "zonalstatistics", "Zonal statistics (K2R)"
    purpose = "Copies polygons, lines or points, with statistics of the cells under each."

    def add_question(self) -> None:
        self.addParameter(QgsProcessingParameterEnum(
            "STATISTICS", "Statistics", statistics(), allowMultiple=True,
            defaultValue=[0, 2, 3, 4]))
        self.addParameter(QgsProcessingParameterString(
            "BINS", "Edges of the classes of frac and class_area, as in 0,30,60", optional=True))
        self.addParameter(QgsProcessingParameterEnum(
            "RESAMPLING", "Value at a point", list(RESAMPLINGS), defaultValue=0))
        self.addParameter(QgsProcessingParameterBoolean(
            "CLASS_ROWS", "A row for each class", False))

    def question(self, parameters: Parameters, context: QgsProcessingContext) -> list[str]:
        chosen = self.parameterAsEnums(parameters, "STATISTICS", context)
        bins = self.parameterAsString(parameters, "BINS", context).strip()
        has_rows = self.parameterAsBool(parameters, "CLASS_ROWS", context)
        return ["-stats", ",".join(statistics()[index] for index in chosen),
                "-r", RESAMPLINGS[self.parameterAsEnum(parameters, "RESAMPLING", context)],
                *(["-bins", bins] if bins else []), *(["-long", "-class_rows"] if has_rows else [])]
