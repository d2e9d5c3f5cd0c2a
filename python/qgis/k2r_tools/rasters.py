"""Gives GDAL a raster layer as QGIS sees it: with the CRS and the nodata that the user has set."""
import math
import os
from typing import Any
from xml.sax.saxutils import escape

from osgeo import gdal
from qgis.core import (Qgis, QgsCoordinateReferenceSystem, QgsProcessingContext,
                       QgsProcessingException, QgsProcessingFeedback, QgsRasterBlockFeedback,
                       QgsRasterFileWriter, QgsRasterLayer, QgsRasterPipe, QgsRasterRange)

_CELLS_AT_ONCE = 2 ** 22


def made(result: Any) -> Any:
    """GDAL's bindings raise, or return None, as other plugins have set them."""
    if result is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return result


def _exported(layer: QgsRasterLayer, path: str, context: QgsProcessingContext,
              feedback: QgsProcessingFeedback) -> str:
    provider, pipe, progress = layer.dataProvider(), QgsRasterPipe(), QgsRasterBlockFeedback()
    if not provider.xSize() or not provider.ySize():
        raise QgsProcessingException(f"{layer.name()}: it has no grid of cells; save it as a file")
    pipe.set(provider.clone())
    feedback.canceled.connect(progress.cancel)
    if QgsRasterFileWriter(path).writeRaster(
            pipe, provider.xSize(), provider.ySize(), provider.extent(), provider.crs(),
            context.transformContext(), progress) != QgsRasterFileWriter.NoError:
        raise QgsProcessingException(f"{layer.name()}: its cells cannot be copied")
    return path


def _is_in(values: Any, hidden: QgsRasterRange) -> Any:
    low, high, bounds = hidden.min(), hidden.max(), hidden.bounds()
    has_low = bounds in (QgsRasterRange.IncludeMinAndMax, QgsRasterRange.IncludeMin)
    has_high = bounds in (QgsRasterRange.IncludeMinAndMax, QgsRasterRange.IncludeMax)
    return (math.isnan(low) | (values >= low if has_low else values > low)) & (
        math.isnan(high) | (values <= high if has_high else values < high))


def _hide(band: gdal.Band, own_mask: gdal.Band, ranges: list[QgsRasterRange], is_single: bool,
          path: str, feedback: QgsProcessingFeedback) -> None:
    """Gives a band of a VRT a mask, in `path`. With `is_single`, QGIS has its values as Float32."""
    width, height = band.XSize, band.YSize
    mask = made(gdal.GetDriverByName("GTiff").Create(
        path, width, height, options=["COMPRESS=PACKBITS", "BIGTIFF=IF_SAFER"]))
    step = max(_CELLS_AT_ONCE // width, 1)
    for top in range(0, height, step):
        if feedback.isCanceled():
            raise QgsProcessingException("cancelled")
        window = 0, top, width, min(step, height - top)
        values = made(band.ReadAsArray(*window)).astype("f8")
        values = values * (band.GetScale() or 1) + (band.GetOffset() or 0)
        values = values.astype("f4").astype("f8") if is_single else values
        valid = made(own_mask.ReadAsArray(*window))
        for hidden in ranges:
            valid[_is_in(values, hidden)] = 0
        mask.GetRasterBand(1).WriteArray(valid, 0, top)
    del mask
    band.DeleteNoDataValue()
    band.CreateMaskBand(0)
    band.GetMaskBand().SetMetadataItem(
        "source_0", f"<SimpleSource><SourceFilename>{escape(path)}</SourceFilename>"
        "<SourceBand>1</SourceBand></SimpleSource>", "new_vrt_sources")


def raster_source(layer: QgsRasterLayer, folder: str, context: QgsProcessingContext,
                  feedback: QgsProcessingFeedback) -> str:
    """The layer's own source if that says all, and else a file in `folder`."""
    provider = layer.dataProvider()
    source = str(layer.source()) if layer.providerType() == "gdal" else _exported(
        layer, os.path.join(folder, "cells.tif"), context, feedback)
    numbers = range(1, layer.bandCount() + 1)
    shown = [number for number in numbers if provider.sourceHasNoDataValue(number)
             and not provider.useSourceNoDataValue(number)]
    hidden = {number: ranges for number in numbers if (ranges := provider.userNoDataValues(number))}
    has_own_crs = layer.crs().isValid() and layer.crs() != provider.crs()
    if not (shown or hidden or has_own_crs):
        return source
    path = os.path.join(folder, "raster.vrt")
    try:
        source = os.path.abspath(source) if os.path.exists(source) else source
        cells = made(gdal.Open(source))
        # A VRT cannot have masks for its bands beside one for them all.
        splits_mask = hidden and cells.GetRasterBand(1).GetMaskFlags() == gdal.GMF_PER_DATASET
        view = made(gdal.Translate(path, cells, options=["-mask", "none"] if splits_mask else []))
        if has_own_crs:
            view.SetProjection(layer.crs().toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED_GDAL))
        # QGIS shows a mask as one more band.
        for number in numbers[:cells.RasterCount]:
            band = view.GetRasterBand(number)
            if number in shown:
                band.DeleteNoDataValue()
            if number in hidden or splits_mask:
                _hide(band, (cells.GetRasterBand(number) if splits_mask else band).GetMaskBand(),
                      hidden.get(number, []), provider.dataType(number) == Qgis.Float32,
                      os.path.join(folder, f"mask_{number}.tif"), feedback)
        del view
    except RuntimeError as error:
        raise QgsProcessingException(str(error))
    return path
