"""A model's own colours on the result's grid, whatever the factor and the kind of picture."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine import loops
from engine.methods import networks
from engine.methods.degradation import Degradation
from engine.methods.kernels import regridder
from engine.methods.method import Resize
from engine.models.network import Network, Planes, crop, grown, overlap, scaled
from engine.models.resampling import Step, extended, filled, mirrored, part
from engine.regions import LANES, Region
from engine.sizing import Window
from engine.source import Source

_DOUBLED_FROM = 1.4, 2.8
"""From these multiples of the model's scale, our own network doubles its result once and twice."""
_RED, _BLUE = np.float32(0.299), np.float32(0.114)


def extent(source: Source, height: int, width: int) -> Window:
    """An image of that size, continued without end in the directions in which the source wraps."""
    endless = -1 << 40, 1 << 40
    rows = endless if source.edges == "wrap" else (0, height)
    columns = (0, width) if source.edges == "mirror" else endless
    return Window(*rows, *columns)


def _under(window: Window, scale: int) -> Window:
    """The pixels under a window of an image that is `scale` times as large."""
    top, bottom, left, right = window
    return Window(top // scale, -(-bottom // scale), left // scale, -(-right // scale))


def _luma(planes: np.ndarray) -> np.ndarray:
    red, green, blue = np.split(planes, 3, axis=1)
    return np.asarray(green + _RED * (red - green) + _BLUE * (blue - green))


class Enlarger:
    """Runs a network for windows of the result, which may go up to `reach` pixels past its edges."""

    def __init__(self, network: Network, resize: Resize, reach: int) -> None:
        self._network, self._source = network, resize.source
        self.colours = 3 if resize.source.channels > 2 else 1
        beyond = max(resize.y.factor, resize.x.factor) / network.scale
        names = ["small_clean", "second"][: sum(beyond >= least for least in _DOUBLED_FROM)]
        doublings = [networks.network(name, Degradation()) for name in names]
        self._doublings, self._doubled = networks.Chain(doublings), networks.scale_of(doublings)
        self._doubling_margin = sum(len(each.shapes) for each in doublings)
        self.scale = network.scale * self._doubled
        y, x = (replace(axis, source=axis.source * self.scale) for axis in (resize.y, resize.x))
        y, x = extended(y, reach), extended(x, reach)
        self._regridding = None if y.factor == x.factor == 1 else Step(y, x, *regridder(y, x))

    def run(self, window: Window, tile: Window | None, advance: Callable[[float], None]) -> Planes:
        """A function that gives any part of the window, as straight colour in the picture's own range."""
        fine = self._regridding.needs(window) if self._regridding else window
        wanted = _under(grown(_under(fine, self._doubled), self._doubling_margin), self._network.scale)
        enlarged = self._run_network(wanted, tile, advance)
        low, gain = self._source.unit

        def doubled(window: Window) -> np.ndarray:
            def read(*bounds: int) -> Region:
                return filled(enlarged, Window(*bounds), LANES)

            return part(self._doublings.region(read, self.colours, *window), window)

        def on_grid(window: Window) -> np.ndarray:
            read = doubled if self._doubled > 1 else enlarged
            if step := self._regridding:
                colour = part(step.apply(filled(read, step.needs(window), step.spare), window), window)
            else:
                colour = read(window)
            return colour if (low, gain) == (0, 1) else colour / gain + low

        return on_grid

    def _read_input(self, window: Window) -> np.ndarray:
        """That window of the input's straight colour, in 0..1."""
        top, bottom, left, right = window
        if self._source.channels > self.colours:
            reach = loops.matting.REACH
            region = self._source.region(top - reach, bottom + reach, left - reach, right - reach + 2 * LANES)
            region = loops.matting.straight_colour(region)
        else:
            region = self._source.region(*window)
        low, gain = self._source.unit
        return np.asarray(((part(region, window) - low) * gain).clip(0, 1))

    def _run_network(self, wanted: Window, tile: Window | None, advance: Callable[[float], None]) -> Planes:
        """A function that gives windows at the model's scale. Past the wanted input, they are mirrored."""
        network, source = self._network, self._source
        shown = overlap(grown(tile or wanted, network.margin), extent(source, source.height, source.width))
        wanted, pixels = overlap(wanted, shown), self._read_input(shown)
        # A model for grey sees each colour by itself, and one for colour sees grey three times.
        images = [pixels] if self.colours <= network.channels else np.split(pixels, 3, axis=1)
        results: list[Planes] = []
        for image in images:
            planes = np.broadcast_to(image, (len(image), network.channels, image.shape[2]))
            results.append(
                network.run(planes, shown, wanted, lambda done: advance((len(results) + done) / len(images)))
            )

        def read(window: Window) -> np.ndarray:
            under = _under(window, network.scale)
            parts = [result(under) for result in results]
            planes = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
            planes = crop(planes, window, under.top * network.scale, under.left * network.scale)
            return _luma(planes) if planes.shape[1] > self.colours else planes

        return lambda window: mirrored(read, scaled(wanted, network.scale), window)
