"""What the algorithms share: each runs one utility, with progress and cancel."""
import os
import select
import subprocess
import tempfile
from typing import Any

from qgis.core import (QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException,
                       QgsProcessingFeedback, QgsProcessingUtils, QgsRasterLayer)

Parameters = dict[str, Any]
# GDAL's bar has three dots between the numbers 0, 10, ... 100.
_DOTS = 30


class Algorithm(QgsProcessingAlgorithm):
    key = title = purpose = ""

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.purpose

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def raster_layer(self, parameters: Parameters, name: str,
                     context: QgsProcessingContext) -> QgsRasterLayer:
        layer = self.parameterAsRasterLayer(parameters, name, context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(parameters, name))
        return layer


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder())


def run_utility(words: list[str], feedback: QgsProcessingFeedback) -> None:
    """Raises QgsProcessingException with the utility's message if it fails or is cancelled."""
    with tempfile.TemporaryFile("w+", errors="replace") as messages:
        try:
            process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=messages)
        except OSError as error:
            raise QgsProcessingException(f"Cannot run {words[0]}; is K2R installed? {error}")
        with process:
            assert process.stdout
            dots, told_to_stop = 0, False
            while True:
                if feedback.isCanceled() and not told_to_stop:
                    process.terminate()
                    told_to_stop = True
                if not select.select([process.stdout], [], [], 0.1)[0]:
                    continue
                if not (printed := os.read(process.stdout.fileno(), 8)):
                    break
                dots += printed.count(b".")
                feedback.setProgress(100 * min(dots / _DOTS, 1))
        messages.seek(0)
        lines = messages.read().splitlines()
    for line in lines[:-1] if process.returncode else lines:
        feedback.pushWarning(line)
    if process.returncode:
        raise QgsProcessingException(lines[-1] if lines else f"{words[0]} was stopped")
