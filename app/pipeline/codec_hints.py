"""Codec hints: what a file's header tells the engine of its compression."""

from typing import Any

from app import images


def codec_of(header: images.Header) -> dict[str, Any]:
    """Return what the header says of the file's compression, as the engine's `codec` argument."""
    if header.jpeg_quality:
        halved = header.subsampled and header.channels > 2
        return {"jpeg_quality": header.jpeg_quality, "subsampled": halved}
    if header.webp_quantiser is not None:
        return {"webp_quantiser": header.webp_quantiser}
    assumed = images.FORMATS[header.format].assumed_webp_quantiser
    return {} if header.lossless or assumed is None else {"webp_quantiser": assumed}
