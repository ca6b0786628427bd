"""JPEG XL's boxes and image header (ISO/IEC 18181-2, and 18181-1, annex D)."""

from dataclasses import dataclass, field

from app.images.containers import boxes
from app.images.containers.boxes import Box
from app.images.errors import CUT_OFF, Damaged

ALPHA, BLACK = 0, 4
PRIMARIES = {1: 1, 12: 11, 9: 9}
"""JPEG XL's own number for each set of H.273 primaries that it can name."""
_SPOT, _MOSAIC, _GREY = 2, 5, 1
_RATIOS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_HEADER_BYTES = 16_384


@dataclass
class ImageHeader:
    width: int
    height: int
    orientation: int = 1
    animated: bool = False
    bits: int = 8
    floats: bool = False
    extras: list[int] = field(default_factory=list)
    """The kind of each channel beyond the colour."""
    premultiplied: bool = False
    perceptual: bool = True
    """Whether the colour is stored in XYB, which is always lossy."""
    grey: bool = False


class _Bits:
    """Reads bits, the least significant first."""

    def __init__(self, data: bytes) -> None:
        self._value, self._left = int.from_bytes(data, "little"), 8 * len(data)

    def take(self, count: int) -> int:
        self._left -= count
        if self._left < 0:
            raise Damaged(CUT_OFF)
        number, self._value = self._value & (1 << count) - 1, self._value >> count
        return number

    def number(self, *choices: tuple[int, int]) -> int:
        """Two bits choose an offset, and how many bits are added to it."""
        offset, count = choices[self.take(2)]
        return offset + self.take(count)


def parse(data: bytes) -> Box:
    """A bare codestream is given as the one box that would hold it."""
    return Box(b"", b"", [Box(b"jxlc", memoryview(data))]) if data[0] == 0xFF else boxes.parse(data)


def read_header(file: Box) -> ImageHeader:
    parts = [box.body for box in file.all(b"jxlc")[:1]] or [box.body[4:] for box in file.all(b"jxlp")[:64]]
    bits = _Bits(b"".join(part[:_HEADER_BYTES] for part in parts)[:_HEADER_BYTES])
    if bits.take(16) != 0x0AFF:
        raise Damaged("it holds no pixels")
    header = ImageHeader(*_size(bits))
    if bits.take(1):  # All the rest is as by default.
        return header
    if bits.take(1):
        header.orientation = 1 + bits.take(3)
        if bits.take(1):  # A size to show it at.
            _size(bits)
        if bits.take(1):
            _skip_preview(bits)
        header.animated = bool(bits.take(1))
        if header.animated:
            bits.number((100, 0), (1000, 0), (1, 10), (1, 30))
            bits.number((1, 0), (1001, 0), (1, 8), (1, 10))
            bits.number((0, 0), (0, 3), (0, 16), (0, 32))
            bits.take(1)
    header.floats, header.bits = _depth(bits)
    bits.take(1)
    for _ in range(bits.number((0, 0), (1, 0), (2, 4), (1, 12))):
        _read_extra(bits, header)
    header.perceptual = bool(bits.take(1))
    if not bits.take(1):
        bits.take(1)
        header.grey = bits.number(*_ENUM) == _GREY
    return header


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.number(*_SIDE)

    height, ratio = side(), _RATIOS.get(bits.take(3))
    return height * ratio[0] // ratio[1] if ratio else side(), height


def _skip_preview(bits: _Bits) -> None:
    side = ((16, 0), (32, 0), (1, 5), (33, 9)) if bits.take(1) else ((1, 6), (65, 8), (321, 10), (1345, 12))
    bits.number(*side)
    if not bits.take(3):
        bits.number(*side)


def _depth(bits: _Bits) -> tuple[bool, int]:
    if not bits.take(1):
        return False, bits.number((8, 0), (10, 0), (12, 0), (1, 6))
    depth = bits.number((32, 0), (16, 0), (24, 0), (1, 6))
    bits.take(4)
    return True, depth


def _read_extra(bits: _Bits, header: ImageHeader) -> None:
    if bits.take(1):
        header.extras.append(ALPHA)
        return
    kind = bits.number(*_ENUM)
    _depth(bits)
    bits.number((0, 0), (3, 0), (4, 0), (1, 3))
    bits.take(8 * bits.number((0, 0), (0, 4), (16, 5), (48, 10)))  # Its name.
    if kind == ALPHA and bits.take(1) and ALPHA not in header.extras:
        header.premultiplied = True
    elif kind == _SPOT:
        bits.take(64)
    elif kind == _MOSAIC:
        bits.number((1, 0), (0, 2), (3, 4), (19, 8))
    header.extras.append(kind)
