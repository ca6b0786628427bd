"""Finds libjpeg-turbo under the name that the installed imagecodecs has for it.

Before 2026.11.11, the last release for Python 3.11 included, `jpeg_decode` hands a file that libjpeg refuses
to a decoder that is not safe with hostile data. From then on it is libjpeg alone, and `jpeg8` is deprecated.
"""

import imagecodecs

from app.images.formats import NEW_CODECS

if NEW_CODECS:
    decode, encode = imagecodecs.jpeg_decode, imagecodecs.jpeg_encode
else:
    decode, encode = imagecodecs.jpeg8_decode, imagecodecs.jpeg8_encode  # type: ignore[assignment,attr-defined,unused-ignore]
