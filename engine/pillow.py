"""Converting Pillow images to arrays.

`np.asarray` alone would give a palette's indices, or treat CMYK's black as alpha.
"""

import io

import numpy as np
from PIL import Image

from engine.errors import InputError

_ARRAY_MODES = {
    **dict.fromkeys(("1", "L"), "L"),
    **dict.fromkeys(("LA", "La"), "LA"),
    **dict.fromkeys(("P", "RGB", "RGBX", "CMYK", "YCbCr", "HSV", "LAB"), "RGB"),
    **dict.fromkeys(("PA", "RGBA", "RGBa"), "RGBA"),
}


def as_array(image: Image.Image, name: str) -> np.ndarray:
    """The current frame as grey or RGB, with alpha if it has any transparency."""
    if image.mode == "F" or image.mode.startswith("I;16"):
        pixels = np.asarray(image)
        if (clear := image.info.get("transparency")) is not None and image.mode != "F":
            return np.dstack([pixels, (pixels != clear) * np.uint16(65535)])
        return pixels
    if (mode := _ARRAY_MODES.get(image.mode)) is None:
        raise InputError(
            f"The {name} has Pillow's mode {image.mode}, whose range is unknown. Convert it to F or I;16."
        )
    if image.mode == "CMYK" and (profile := image.info.get("icc_profile")):
        return _cmyk_to_srgb(image, profile, name)
    if image.mode in ("1", "L", "P", "RGB") and image.has_transparency_data:
        mode += "A"
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _cmyk_to_srgb(image: Image.Image, profile: bytes, name: str) -> np.ndarray:
    from PIL import ImageCms

    try:
        srgb = ImageCms.createProfile("sRGB")
        return np.asarray(ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB"))
    except ImageCms.PyCMSError as error:
        raise InputError(f"The {name}'s CMYK profile cannot be used ({error}). Convert it to RGB.") from None
