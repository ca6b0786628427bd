"""DCCI, and the hybrid of DCCI and 5PCC."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from engine import loops
from engine.geometry import tile_field
from engine.methods import back_projection, cubics
from engine.methods.back_projection import Render, Rounds
from engine.methods.cubic_kernel import NAMES
from engine.methods.kernels import LANCZOS, resampler
from engine.methods.method import Params, Plan, Resize, Tiles
from engine.regions import Region, Sink, plane_sink

_LEAST_DCCI_SHARE = 0.3
_FITTED = {*NAMES, "scene", "dcci_share"}


class DcciParams(Params):
    threshold: float = Field(
        default=1.15,
        ge=1,
        le=10,
        description="The ratio of two directions' gradients above which a pixel is on an edge.",
    )
    exponent: int = Field(
        default=5, ge=1, le=10, description="How strongly the smoother direction wins elsewhere."
    )
    back_project: Rounds = 0


class HybridParams(Params):
    tile: int = Field(
        default=8, ge=4, le=512, description="The side, in pixels, of the tiles judged as edge or texture."
    )
    back_project: Rounds = 0

    @model_validator(mode="before")
    @classmethod
    def _from_a_report(cls, given: Any) -> Any:
        """Drop the fitted values from a report's parameters.

        They are fitted again, and `reported.check` verifies that the two agree.
        """
        if isinstance(given, Mapping) and given.keys() >= _FITTED:
            return {name: value for name, value in given.items() if name not in _FITTED}
        return given


def _dcci(resize: Resize, params: DcciParams) -> tuple[Callable[[Region, Sink], None], float]:
    """A step that doubles a region until it is large enough and resamples it, and its margin."""
    doublings = math.ceil(math.log2(resize.factor))
    scale = 2**doublings
    resample = resampler(LANCZOS, resize.y, resize.x, scale=scale)

    def enlarge(region: Region, sink: Sink) -> None:
        for _ in range(doublings):
            region = loops.dcci.double(region, resize.source.guide(region), params.threshold, params.exponent)
        resample(region, sink)

    return enlarge, 2 * loops.dcci.REACH * (1 - 1 / scale) + LANCZOS.radius / scale


def dcci(resize: Resize, params: DcciParams) -> Plan:
    def renderer(grid: Resize) -> Render:
        enlarge, margin = _dcci(grid, params)
        return lambda sink: enlarge(grid.region(sink, margin, 3), sink)

    used = params.model_dump(exclude={"back_project"}) | back_projection.used(params.back_project)
    return Plan(back_projection.corrected(resize, params.back_project, renderer), used)


def _dcci_shares(resize: Resize, tile: int) -> np.ndarray:
    """DCCI's share in each tile, which grows with the coherence of its structure tensor."""
    shares = np.empty((-(-resize.source.height // tile), -(-resize.source.width // tile), 1), np.float32)

    def store_shares(row: int, tensors: np.ndarray) -> None:
        xx, yy, xy = tensors.transpose(2, 0, 1)
        coherence = np.sqrt((xx - yy) ** 2 + 4 * xy**2) / (xx + yy + 1e-9)
        shares[row : row + len(tensors), :, 0] = np.minimum(_LEAST_DCCI_SHARE + coherence, 1)

    resize.survey(loops.tiles.structure_tensors, tile, 3, 1, store_shares)
    return shares


def hybrid(resize: Resize, params: HybridParams) -> Plan:
    kernel, shares = cubics.choose(resize, cubics.Pcc5Params()), _dcci_shares(resize, params.tile)

    def renderer(grid: Resize) -> Render:
        on_texture, (on_edges, margin) = cubics.interpolator(grid, kernel), _dcci(grid, DcciParams())
        field = tile_field(shares, params.tile, grid.y.positions, grid.x.positions)

        def render(sink: Sink) -> None:
            region = grid.region(sink, max(margin, cubics.MARGIN), 3)
            texture, edges = (
                plane_sink(sink.top, sink.bottom, sink.left, sink.right, grid.source.channels)
                for _ in range(2)
            )
            on_texture(region, texture)
            on_edges(region, edges)
            loops.tiles.blend(texture.rows, edges.rows, field, sink)

        return render

    blending = {"tile": params.tile, "dcci_share": round(float(np.median(shares)), 3)}
    return Plan(
        back_projection.corrected(resize, params.back_project, renderer),
        kernel.params | blending | back_projection.used(params.back_project),
        tiles=lambda: Tiles(params.tile, {"dcci_share": shares[..., 0].astype(float).round(3)}),
        tile_medians=(*cubics.FITTED, "dcci_share"),
    )
