"""Prints, as JSON, the seconds that QGIS takes to draw a raster on a screen at several zooms.

Each drawing opens the file anew, so that nothing is left in a cache.
"""
import json
import os
import statistics
import sys
import time

from qgis.core import (QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsRasterLayer,
                       QgsRectangle)
from qgis.PyQt.QtCore import QSize

SCREEN = QSize(1920, 1080)
# Just below 2, 4 and 8, GDAL still takes the finer level, and so has the most to do.
CELLS_PER_PIXEL = [1, 1.6, 2, 3.3, 4, 5, 6.6, 8, 13, 16]


def draw(path: str, cells_per_pixel: float) -> float:
    layer = QgsRasterLayer(path)
    step = cells_per_pixel * layer.rasterUnitsPerPixelX()
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(SCREEN)
    settings.setExtent(QgsRectangle.fromCenterAndSize(
        layer.extent().center(), step * SCREEN.width(), step * SCREEN.height()))
    job = QgsMapRendererSequentialJob(settings)
    start = time.perf_counter()
    job.start()
    job.waitForFinished()
    seconds = time.perf_counter() - start
    if job.errors() or job.renderedImage().pixelColor(SCREEN.width() // 2,
                                                      SCREEN.height() // 2).name() == "#ffffff":
        raise RuntimeError(f"{path} was not drawn")
    return seconds


def main() -> None:
    application = QgsApplication([], False, os.getcwd())
    application.initQgis()
    print(json.dumps({f"{zoom:g}": statistics.median(draw(sys.argv[1], zoom) for _ in range(3))
                      for zoom in CELLS_PER_PIXEL}), flush=True)
    os._exit(0)  # QGIS does not always survive Python's clearing up


if __name__ == "__main__":
    main()
