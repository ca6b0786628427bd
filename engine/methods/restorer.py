"""The doubling that restores a picture: the restoring network, faded in, and followed by smoothing chroma."""

from dataclasses import dataclass, replace
from functools import partial

from engine import loops
from engine.methods import networks
from engine.methods.degradation import Degradation
from engine.regions import Layers, Region, Sink

_FULL_BLUR, _FULL_NOISE = 0.3, 3.0
"""For milder faults than these, the restoring network alone does worse than the one for clean pictures."""


@dataclass(frozen=True)
class Restorer:
    """A step of `networks.Chain` that doubles a picture while it undoes blur, noise and dither."""

    layers: Layers
    plain: Layers
    """The network that would run if there were no blur, noise or dither."""
    share: float
    """How far the result goes from that of `plain` towards that of `layers`."""
    noise: float
    scale = 2

    @classmethod
    def of(cls, size: str, degradation: Degradation) -> "Restorer":
        """Make the step for that degradation, with the `small` or the `large` networks.

        A mild fault gets a share of a stronger one's correction, so the result changes with no jump.
        """
        blur, noise, plain = degradation.blur, degradation.noise, Degradation(degradation.codec)
        strength = min(max(abs(blur) / _FULL_BLUR, noise / _FULL_NOISE, degradation.dithered), 1)
        full = replace(degradation, blur=blur / strength, noise=noise / strength)
        # The share levels off, because a step in what is left shows more when little is left.
        share = 1 - (1 - strength) ** 1.5
        restoring, usual = (networks.network(f"{size}_{each.network}", each) for each in (full, plain))
        return cls(restoring, usual, share, noise)

    @property
    def margin(self) -> int:
        depth = max(len(self.layers.shapes), len(self.plain.shapes) * (self.share < 1))
        return depth + (int(loops.chroma.REACH) if self.noise else 0)

    def fill(self, region: Region, unit: tuple[float, float], reach: int, sink: Sink) -> None:
        if not self.noise or region.planes.shape[1] < 3:
            self._double(region, unit, reach, sink)
            return
        (low, gain), around = unit, 2 * loops.chroma.REACH
        top, left = (start // 2 * 2 - around for start in (sink.top, sink.left))
        bottom, right = (end + end % 2 + around for end in (sink.bottom, sink.right))
        large = networks.render_region(
            partial(self._double, region, unit, reach), 3, top, bottom, left, right
        )
        limits = (3 * self.noise + 10) / 255 / gain, 2.1 * max(self.noise, 0.01) / 255 / gain
        loops.chroma.smooth(large, limits, (low, low + 1 / gain), sink)

    def _double(self, region: Region, unit: tuple[float, float], reach: int, sink: Sink) -> None:
        restore, enlarge = (
            partial(loops.network.enlarge, region, layers, *unit, reach)
            for layers in (self.layers, self.plain)
        )
        if self.share == 1:
            restore(sink)
            return
        # The sum below fills the sink's padding too.
        spare = sink.rows.shape[2] - (sink.right - sink.left)
        bounds = region.planes.shape[1], sink.top, sink.bottom, sink.left, sink.right, spare
        change, plain = (networks.render_region(fill, *bounds).planes for fill in (restore, enlarge))
        change -= plain
        change *= self.share
        loops.back_projection.add(
            Region(plain, sink.top, sink.left), Region(change, sink.top, sink.left), sink
        )
