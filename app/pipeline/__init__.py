"""One request from bytes to bytes. The direct route, jobs, image URLs and the command line all run it.

`planning` checks a task from its headers alone, and `steps` carries the plan out. `documents` does both for
each page of a file that has several.
"""

from app.pipeline.comparison import check_comparison, compare
from app.pipeline.documents import check, run, write
from app.pipeline.planning import Estimate
from app.pipeline.tasks import AnyTask, CompareTask, Progress, Result, Task, TilesTask, Written
from app.pipeline.tiles import check_tiles, tile_map

__all__ = [
    "AnyTask",
    "CompareTask",
    "Estimate",
    "Progress",
    "Result",
    "Task",
    "TilesTask",
    "Written",
    "check",
    "check_comparison",
    "check_tiles",
    "compare",
    "run",
    "tile_map",
    "write",
]
