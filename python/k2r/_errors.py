"""The exceptions and the warning category."""
import re

# Every other flag is a keyword of the same name.
_KEYWORDS = {
    "-as": "form=", "-b": "bands=", "-co": "creation_options=", "-dsco": "dataset_options=",
    "-f": "format=", "-l": "layer=", "-lco": "layer_options=", "-nln": "layer_name=",
    "-nogeom": "geometry=False", "-noindex": "use_index=False", "-oo": "open_options=",
    "-r": "resampling=", "-roo": "raster_open_options=", "-with": "rasters="}


def _keywords_note(message: str) -> str:
    """Says which keywords the flags in a message stand for, unless they are of GDAL's programs."""
    own_words = re.split(r"[\s,;()]+", re.split(r"gdalwarp |gdal_translate ", message)[0])
    return ", and ".join(f"{flag} is {keyword}" for flag, keyword in _KEYWORDS.items()
                         if flag in own_words)


class Error(RuntimeError):
    """Any failure, with the message that the utility would print."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        if note := _keywords_note(str(self)):
            self.__notes__ = [f"In Python, {note}"]


class Cancelled(Error):
    """The progress callback returned False."""


class K2RWarning(UserWarning):
    """What the utility would print as a warning."""
