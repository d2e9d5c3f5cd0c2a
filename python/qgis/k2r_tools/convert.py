"""Convert to K2R."""
import os

from osgeo import gdal
from qgis.core import (QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback,
                       QgsProcessingParameterBoolean, QgsProcessingParameterRasterDestination,
                       QgsProcessingParameterRasterLayer)

from .algorithm import Algorithm, Parameters, scratch_folder
from .rasters import made, raster_source


class K2RDestination(QgsProcessingParameterRasterDestination):
    def clone(self) -> "K2RDestination":
        return K2RDestination(self.name(), self.description())

    def defaultFileExtension(self) -> str:
        return "k2r"

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["k2r"]


class Convert(Algorithm):
    key, title = "convert", "Convert to K2R"
    purpose = "Stores a raster without loss as K2R, on which the other algorithms are fastest."

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        self.addParameter(QgsProcessingParameterRasterLayer("INPUT", "Raster"))
        self.addParameter(QgsProcessingParameterBoolean("OVERVIEWS", "Offer overviews", True))
        self.addParameter(QgsProcessingParameterBoolean(
            "SMALLEST", "Make the smallest file, which is slower", False))
        self.addParameter(K2RDestination("OUTPUT", "Converted"))

    def processAlgorithm(self, parameters: Parameters, context: QgsProcessingContext,
                         feedback: QgsProcessingFeedback) -> Parameters:
        driver = gdal.GetDriverByName("K2R")
        if driver is None:
            raise QgsProcessingException("GDAL has no K2R driver; is K2R installed?")
        layer = self.raster_layer(parameters, "INPUT", context)
        output = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        if os.path.realpath(layer.source()) == os.path.realpath(output):
            raise QgsProcessingException(f"{output}: the output is also the input")
        overviews = "AUTO" if self.parameterAsBoolean(parameters, "OVERVIEWS", context) else "NONE"
        aim = "SIZE" if self.parameterAsBoolean(parameters, "SMALLEST", context) else "SPEED"
        options = [f"OVERVIEWS={overviews}", f"OPTIMIZE={aim}"]

        def report(share: float, message: str, data: object) -> bool:
            feedback.setProgress(100 * share)
            return not feedback.isCanceled()

        try:
            with scratch_folder() as folder:
                source = made(gdal.Open(raster_source(layer, folder, context, feedback)))
                made(driver.CreateCopy(output, source, options=options, callback=report))
        except RuntimeError as error:
            raise QgsProcessingException(str(error))
        return {"OUTPUT": output}
