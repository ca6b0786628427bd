"""Where a result lies on its source, for the metadata that counts in pixels."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Placement:
    """A point at `x` from the source's left edge is at `x * factors[0] + offsets[0]` in the result."""

    source: tuple[int, int]
    size: tuple[int, int]
    factors: tuple[float, float]
    offsets: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def stretching(cls, source: tuple[int, int], size: tuple[int, int]) -> "Placement":
        return cls(source, size, (size[0] / source[0], size[1] / source[1]))

    @property
    def crops(self) -> bool:
        return any(
            old * factor > new + 0.5
            for old, factor, new in zip(self.source, self.factors, self.size, strict=True)
        )

    @property
    def pads(self) -> bool:
        return any(self.source[axis] * self.factors[axis] < self.size[axis] - 0.5 for axis in (0, 1))
