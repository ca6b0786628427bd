"""The compiled loops. Each is serial, releases the GIL, and works on one region, a rectangle of the image.

Submodules load on first use, so that listing or validating methods does not pay for importing numba.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "back_projection",
    "back_projection_int16",
    "bank",
    "barcodes",
    "chroma",
    "classes",
    "convolution",
    "cubic_int16",
    "dcci",
    "hermite",
    "least_squares",
    "matting",
    "model_output",
    "moments",
    "network",
    "network_output",
    "pixelart",
    "polyphase",
    "reading",
    "scene",
    "separable",
    "similarity",
    "tiles",
    "wide_layers",
    "writing",
]

if TYPE_CHECKING:
    from engine.loops import (
        back_projection,
        back_projection_int16,
        bank,
        barcodes,
        chroma,
        classes,
        convolution,
        cubic_int16,
        dcci,
        hermite,
        least_squares,
        matting,
        model_output,
        moments,
        network,
        network_output,
        pixelart,
        polyphase,
        reading,
        scene,
        separable,
        similarity,
        tiles,
        wide_layers,
        writing,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return importlib.import_module(f"{__name__}.{name}")
