"""Reads a video codec's header, most significant bit first."""

from app.images.errors import Damaged


class Bits:
    def __init__(self, data: bytes | memoryview) -> None:
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def take(self, count: int) -> int:
        self._left -= count
        if self._left < 0:
            raise Damaged("its codec's header is incomplete")
        return self._value >> self._left & (1 << count) - 1

    def take_if(self, count: int) -> int:
        """Read a flag, and then a number of `count` bits if the flag is set."""
        return self.take(count * self.take(1))

    def golomb(self, times: int = 1) -> int:
        """Read that many Exp-Golomb numbers, and return the last."""
        number = 0
        for _ in range(times):
            zeros = 0
            while not self.take(1):
                zeros += 1
            number = (1 << zeros) - 1 + self.take(zeros)
        return number
