"""Arithmetic on the depth and alpha of samples. Arrays are (height, width, channels)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.images.parallel import map_in_order

Pixels = NDArray[Any]

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
"""The weights of red, green and blue in BT.601 luma."""
_STRIP_PIXELS = 1 << 20


def in_strips(convert: Callable[[Pixels], Pixels], pixels: Pixels, threads: int = 1) -> Pixels:
    """Apply a per-pixel conversion strip by strip, so that its temporary arrays stay small."""
    height, width = pixels.shape[:2]
    rows = max(1, _STRIP_PIXELS // width)
    first = convert(pixels[:rows])
    if height <= rows:
        return first
    result = np.empty((height, *first.shape[1:]), first.dtype)
    result[:rows] = first

    def fill(top: int) -> None:
        result[top : top + rows] = convert(pixels[top : top + rows])

    list(map_in_order(fill, range(rows, height, rows), threads))
    return result


def full_scale(pixels: Pixels) -> float:
    """Return the sample value that means white, and fully opaque."""
    return 1.0 if pixels.dtype.kind == "f" else int(np.iinfo(pixels.dtype).max)


def rescale(pixels: Pixels, bits: int, new_bits: int) -> Pixels:
    """Scale integers from `bits` bits to `new_bits`, so that white stays white."""
    if bits == new_bits:
        return pixels
    table = np.rint(np.arange(1 << bits) * ((2**new_bits - 1) / (2**bits - 1)))
    levels = table.astype(np.uint8 if new_bits <= 8 else np.uint16)
    return in_strips(lambda strip: levels.take(strip, mode="clip"), pixels)


def stretch(pixels: Pixels, bits: int) -> Pixels:
    """Scale integers of `bits` bits to the whole range of uint8 or uint16."""
    return rescale(pixels, bits, 8 if bits <= 8 else 16)


def pack_bits(pixels: Pixels, bits: int) -> Pixels:
    """Pack each row into bytes, with `bits` bits to a sample and the most significant first."""
    rows = pixels.reshape(len(pixels), -1)
    if bits == 1:
        return np.packbits(rows, axis=1)
    if 8 % bits:
        whole = np.unpackbits(rows.astype(">u2")[..., None].view(np.uint8), axis=2)
        return np.packbits(whole[..., 16 - bits :].reshape(len(rows), -1), axis=1)
    in_byte = 8 // bits
    packed = np.zeros((len(rows), -(-rows.shape[1] // in_byte)), np.uint8)
    for place in range(in_byte):
        part = rows[:, place::in_byte]
        packed[:, : part.shape[1]] |= part << 8 - bits * (place + 1)
    return packed


def rounded(values: Pixels, dtype: np.dtype[Any]) -> Pixels:
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
    # As a double, the largest 64-bit integer would round up and out of range.
    result: Pixels = np.rint(values.clip(least, most - (most >> 53))).astype(dtype)
    return result


def split_alpha(pixels: Pixels) -> tuple[Pixels, Pixels]:
    """Return views of the colour and of the alpha. The second has no channels if there is no alpha."""
    colours = 1 if pixels.shape[2] < 3 else 3
    return pixels[..., :colours], pixels[..., colours:]


def join_alpha(colour: Pixels, alpha: Pixels) -> Pixels:
    return np.concatenate([colour, alpha], axis=2) if alpha.shape[2] else colour


def is_opaque(pixels: Pixels) -> bool:
    alpha = split_alpha(pixels)[1]
    return not alpha.size or bool(alpha.min() >= full_scale(pixels))


def as_rgb(pixels: Pixels) -> Pixels:
    """Expand grey to three equal channels, and keep any alpha."""
    return pixels if pixels.shape[2] >= 3 else pixels.take([0, 0, *range(pixels.shape[2])], axis=2)


def to_codes(pixels: Pixels) -> Pixels:
    """Pack each 8-bit RGB or RGBA pixel into a uint32, red lowest. The top byte is alpha, or else 0."""
    if pixels.shape[2] == 4:
        return np.ascontiguousarray(pixels).view("<u4")[..., 0]
    height, width = pixels.shape[:2]
    overlapping = np.ndarray(
        (height, width), "<u4", b"".join([pixels.ravel().data, b"\0"]), 0, (3 * width, 3)
    )
    codes: Pixels = overlapping & 0xFFFFFF
    return codes


def unpremultiply(pixels: Pixels) -> Pixels:
    """Convert premultiplied colour to straight alpha. Alpha is the last channel."""

    def divide(strip: Pixels) -> Pixels:
        alpha = strip[..., -1:]
        gain = np.divide(full_scale(strip), alpha, out=np.ones(alpha.shape, np.float32), where=alpha > 0)
        return join_alpha(rounded(strip[..., :-1] * gain, strip.dtype), alpha)

    return in_strips(divide, pixels)


def flatten(pixels: Pixels, background: Pixels) -> Pixels:
    """Composite the pixels over an opaque colour, which has their depth and colour channels."""
    colour, alpha = split_alpha(pixels)
    cover = (alpha / np.float32(full_scale(pixels))).clip(0, 1)  # A float alpha may overshoot.
    return rounded(colour * cover + background * (1 - cover), pixels.dtype)


def from_float(pixels: Pixels, span: tuple[float, float]) -> Pixels:
    """Convert floats to uint16, with `span` as black to white. NaN becomes black, or transparent."""
    values = pixels.astype(np.float64)
    colour = split_alpha(values)[0]
    colour -= span[0]
    colour /= span[1] - span[0]
    return rounded(np.nan_to_num(values * 65535, copy=False), np.dtype(np.uint16))
