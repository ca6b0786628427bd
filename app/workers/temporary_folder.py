"""How much room the temporary folder has for the large results that pass through it."""

import shutil
import tempfile

from app.errors import Problem
from app.pipeline.memory_estimate import FILE_IN_MEMORY_BYTES

# Uploads pass through the same folder, and the database may share its disk.
_RESERVED_BYTES = 32_000_000

FULL = "The temporary folder is full, so jobs with large results wait. Free some space, or set TMPDIR."


class NoRoom(Problem):
    """Other files leave the folder no room for a result, which may fit once they are gone."""

    def __init__(self, detail: str, reached_bytes: int) -> None:
        super().__init__(503, "storage_unavailable", detail)
        self.reached_bytes = reached_bytes
        """How large the result had grown."""


def has_room(size: int = FILE_IN_MEMORY_BYTES) -> bool:
    """Whether `size` more bytes can be written. The default is the smallest result that needs the folder."""
    usage = shutil.disk_usage(tempfile.gettempdir())
    # Some network file systems report no size at all.
    return not usage.total or usage.free >= size + _RESERVED_BYTES


def could_hold(size: int) -> bool:
    """Whether the folder's disk would have room for `size` bytes if it were empty."""
    total = shutil.disk_usage(tempfile.gettempdir()).total
    return not total or total >= size + _RESERVED_BYTES
