"""Reads and writes image files, with their orientation, colour, animation and metadata.

`probe` reads a header, `choose_output` settles what will be written, `decode` gives upright pixels and
`encode` writes them. The codecs load on first use, so that the format table costs nothing to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from app.images.formats import FORMATS, READ_FORMATS, WRITE_FORMATS, Format
from app.images.header import Header
from app.images.output import Output, choose_output, parse_colour

if TYPE_CHECKING:
    from app.images.decoding import decode, probe
    from app.images.encoding import Contents as Contents
    from app.images.encoding import Encoded, encode
    from app.images.encoding import write as write
    from app.images.output_image import NewFrames as NewFrames
    from app.images.picture import Picture
else:
    _LAZY_MODULES = {
        "decode": "decoding",
        "probe": "decoding",
        "Encoded": "encoding",
        "encode": "encoding",
        "Contents": "encoding",
        "write": "encoding",
        "NewFrames": "output_image",
        "Picture": "picture",
    }

    def __getattr__(name):
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY_MODULES[name]}"), name)


__all__ = [
    "FORMATS",
    "READ_FORMATS",
    "WRITE_FORMATS",
    "Encoded",
    "Format",
    "Header",
    "Output",
    "Picture",
    "choose_output",
    "decode",
    "encode",
    "parse_colour",
    "probe",
]
