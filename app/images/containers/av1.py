"""How large the frames of an AV1 bitstream can be (AV1 specification, 5.3 and 5.5)."""

from app.images.refusals import Damaged

_SEQUENCE_HEADER = 1


class _Bits:
    def __init__(self, data: bytes | memoryview) -> None:
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def take(self, count: int) -> int:
        self._left -= count
        if self._left < 0:
            raise Damaged("its AV1 header is incomplete")
        return self._value >> self._left & (1 << count) - 1


def coded_size(data: memoryview) -> tuple[int, int] | None:
    """Width and height from the sequence header, if there is one at the start."""
    bits = _Bits(data[:1024])
    try:
        while True:
            kind, extended, sized, _ = bits.take(5), bits.take(1), bits.take(1), bits.take(1)
            bits.take(8 * extended)
            length, shift, more = 0, 0, sized
            while more:
                more = bits.take(1)
                length, shift = length | bits.take(7) << shift, shift + 7
            if kind == _SEQUENCE_HEADER:
                return _frame_size(bits)
            bits.take(8 * length)
    except Damaged:
        return None


def _frame_size(bits: _Bits) -> tuple[int, int]:
    bits.take(4)
    if bits.take(1):  # The short header of a still.
        bits.take(5)
    else:
        _skip_operating_points(bits)
    width_bits, height_bits = bits.take(4) + 1, bits.take(4) + 1
    return bits.take(width_bits) + 1, bits.take(height_bits) + 1


def _skip_operating_points(bits: _Bits) -> None:
    delay_bits = 0
    if bits.take(1):  # Timing.
        bits.take(64)
        if bits.take(1):
            zeros = 0
            while not bits.take(1):
                zeros += 1
            bits.take(zeros)
        if bits.take(1):  # A decoder model.
            delay_bits = bits.take(5) + 1
            bits.take(42)
    display_delays = bits.take(1)
    for _ in range(bits.take(5) + 1):
        bits.take(12)
        if bits.take(5) > 7:
            bits.take(1)
        if delay_bits and bits.take(1):
            bits.take(2 * delay_bits + 1)
        if display_delays and bits.take(1):
            bits.take(4)
