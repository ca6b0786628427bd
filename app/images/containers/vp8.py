"""Reads how hard a lossy WebP was compressed, from its VP8 frame header (RFC 6386, 7.3 and 19.2)."""

_KEY_FRAME_HEAD = 10


class _Booleans:
    """VP8's arithmetic decoder, with the fixed probability of one half that the header uses."""

    def __init__(self, data: bytes) -> None:
        self._value, self._shift, self._range = int.from_bytes(data.ljust(64, b"\0")), 8 * 63, 255

    def take(self, count: int) -> int:
        number = 0
        for _ in range(count):
            split = (self._range + 1) // 2
            bit = self._value >= split << self._shift
            self._value -= bit * split << self._shift
            self._range = self._range - split if bit else split
            spare = 8 - self._range.bit_length()
            self._range, self._shift = self._range << spare, self._shift - spare
            number = 2 * number + bit
        return number

    def signed(self, count: int, times: int) -> list[int]:
        """Read `times` optional numbers, each a magnitude and a sign. An absent one is 0."""
        return [self.take(count) * (1 - 2 * self.take(1)) if self.take(1) else 0 for _ in range(times)]


def webp_quantiser(frame: memoryview) -> int:
    """Read the quantiser index of a VP8 frame, from 0 (finest) to 127. With segments, it is their mean."""
    bits = _Booleans(bytes(frame[_KEY_FRAME_HEAD : _KEY_FRAME_HEAD + 64]))
    bits.take(2)  # Colour space and clamping.
    absolute, segments = 0, [0]
    if bits.take(1):
        has_map, has_values = bits.take(1), bits.take(1)
        if has_values:
            absolute, segments = bits.take(1), bits.signed(7, 4)
            bits.signed(6, 4)
        for _ in range(3 * has_map):
            bits.take(8 * bits.take(1))
    bits.take(10)  # The loop filter, and then its adjustments.
    if bits.take(1) and bits.take(1):
        bits.signed(6, 8)
    bits.take(2)  # The number of partitions.
    base = 0 if absolute else bits.take(7)
    return round(sum(min(max(base + index, 0), 127) for index in segments) / len(segments))
