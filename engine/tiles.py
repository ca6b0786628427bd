"""What a method chooses for each tile of an image."""

from dataclasses import dataclass
from typing import TypedDict

from engine.driver import Enlargement, examine
from engine.errors import InputError
from engine.methods import METHODS, find_method
from engine.methods.method import Tiles
from engine.request import MethodLike, Request, called_like
from engine.selection import select
from engine.sizing import Layout


@dataclass(frozen=True, eq=False, kw_only=True)
class TileRequest(Request):
    """A request whose default method has tiles."""

    method: str | MethodLike = "5pcc"


class TileMap(TypedDict):
    tile: int
    """A tile's side, in pixels of the input."""
    values: dict[str, list[list[float]]]
    """Each value by its name in the report, in rows of tiles from the top left."""


def check(method: str | MethodLike, layout: Layout) -> None:
    """Raise an `InputError` unless that method works on the input's tiles at that size."""
    if not (row := find_method(method)).has_tiles:
        able = ", ".join(name for name, other in METHODS.items() if other.has_tiles)
        raise InputError(f"{row.name} has no tiles. Choose from {able}.")
    if layout.kept or layout.shrinks:
        raise InputError("At that size the image is kept or reduced, so it has no tiles. Ask for more.")


def chosen(request: Request) -> Tiles:
    """The tiles of the very plan that would enlarge the image."""
    request, examination, layout = examine(request)
    check(request.method, layout)
    result = Enlargement(request, select(request, examination, layout))
    result.check_reported()
    return result.tiles()


def as_lists(tiles: Tiles) -> TileMap:
    return {"tile": tiles.side, "values": {name: grid.tolist() for name, grid in tiles.values.items()}}


@called_like(TileRequest)
def tile_map(request: TileRequest) -> TileMap:
    """What `upscale`, with these arguments, would use at the centre of each tile. Nothing is enlarged.

    The parametric cubics give their coefficients, `a33` to `a03`, and the scene model's `dx`, `dy` and `dc`;
    one kernel for the whole image is one tile. `hybrid` gives `dcci_share`.

    Raises:
        InputError: If the method has no tiles, or as `upscale` does.
    """
    return as_lists(chosen(request))
