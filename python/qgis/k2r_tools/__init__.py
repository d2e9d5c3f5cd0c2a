"""A QGIS plugin that adds the K2R algorithms to the Processing toolbox."""
from qgis.core import QgsApplication, QgsProcessingProvider

from .convert import Convert
from .joins import SelectByValue, ZonalStatistics


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "k2r"

    def name(self) -> str:
        return "K2R"

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def loadAlgorithms(self) -> None:
        for algorithm in Convert, SelectByValue, ZonalStatistics:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self) -> None:
        self.provider = Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)


def classFactory(interface: object) -> Plugin:
    return Plugin()
