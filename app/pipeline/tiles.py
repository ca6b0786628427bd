"""What a method chooses for each tile of one image."""

from pydantic_core import to_json

from app.errors import Problem
from app.limits import Limits
from app.pipeline import catalogue, error_context, steps
from app.pipeline.documents import first_page
from app.pipeline.planning import check
from app.pipeline.tasks import TilesTask
from engine import tiles

MOST_VALUES = 2_000_000
"""The answer is made whole, in memory. This is enough for the default tiles of 100 megapixels."""


def check_tiles(task: TilesTask, limits: Limits) -> int:
    """Raise a `Problem` for all that the headers reveal as wrong. Returns the bytes of memory needed."""
    plan = check(first_page(task.enlargement, limits), limits)
    with error_context.on_options():
        tiles.check(catalogue.current().find(task.options.method), plan.layout)
    return plan.memory_bytes


def tile_map(task: TilesTask, limits: Limits, *, threads: int) -> bytes:
    """A `TileMap` of the first frame, as JSON: the server would be slow to write it. Raises `Problem`."""
    with error_context.on_options():
        found = tiles.chosen(steps.first_request(first_page(task.enlargement, limits), limits, threads))
    if (count := sum(grid.size for grid in found.values.values())) > MOST_VALUES:
        detail = f"The map would have {count:,} values; the limit is {MOST_VALUES:,}. Ask for a larger tile."
        raise Problem(413, "output_too_large", detail)
    return to_json(tiles.as_lists(found))
