"""What a file's header tells the engine of its compression."""

from typing import Any

from app import images

_AS_WEBP = {"avif": 16, "heic": 16}
"""The WebP quantiser that stands for these formats' own, measured by `benchmarks/lossy.py`."""


def codec_of(header: images.Header) -> dict[str, Any]:
    """As the engine's `codec` argument."""
    if header.jpeg_quality:
        halved = header.subsampled and header.channels > 2
        return {
            "jpeg_quality": header.jpeg_quality,
            "subsampled": halved,
            "block_origin": header.block_origin,
        }
    if header.webp_quantiser is not None:
        return {"webp_quantiser": header.webp_quantiser, "block_origin": header.block_origin}
    if not header.lossless and header.format in _AS_WEBP:
        return {"webp_quantiser": _AS_WEBP[header.format]}
    return {}
