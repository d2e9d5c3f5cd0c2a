"""Prints the seconds that QGIS takes for count, mean, min and max, with the layer in memory."""
import os
import sys
import time

from qgis.analysis import QgsZonalStatistics
from qgis.core import QgsApplication, QgsFeatureRequest, QgsRasterLayer, QgsVectorLayer


def main() -> None:
    application = QgsApplication([], False, os.getcwd())
    application.initQgis()
    raster, layer = QgsRasterLayer(sys.argv[1]), QgsVectorLayer(sys.argv[2])
    copy = layer.materialize(QgsFeatureRequest())
    wanted = (QgsZonalStatistics.Count | QgsZonalStatistics.Mean | QgsZonalStatistics.Min
              | QgsZonalStatistics.Max)
    start = time.perf_counter()
    failed = QgsZonalStatistics(copy, raster, "", 1, wanted).calculateStatistics(None)
    print(time.perf_counter() - start, flush=True)
    os._exit(int(failed))  # QGIS does not always survive Python's clearing up


if __name__ == "__main__":
    main()
