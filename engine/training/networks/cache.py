"""Caching work on disk, so that training resumes where it stopped and several processes can share it."""

import fcntl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np


@contextmanager
def lock(path: Path) -> Iterator[None]:
    """Wait for any other process that is making `path`."""
    with path.with_suffix(".lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def arrays(folder: Path, make: Callable[[], Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The arrays that `make` returns, saved in `folder` on first use and then mapped into memory."""
    with lock(folder):
        if not folder.exists():
            (fresh := folder.with_suffix(".new")).mkdir(exist_ok=True)
            for name, array in make().items():
                np.save(fresh / name, array)
            fresh.rename(folder)
    return {file.stem: np.asarray(np.load(file, mmap_mode="r")) for file in folder.iterdir()}
