"""The cache of compiled loops on disk.

numba's own cache refuses to work without a folder that it can write, even if it has every loop already, and
it raises on a file that a power cut left empty. It has no public way to change either, so this module alone
reaches into it.
"""

import functools
import inspect
import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config

log = logging.getLogger(__name__)

compile_listeners: list[Callable[[], None]] = []
"""Each is called when a loop is not in the cache, just before it is compiled."""


def cached(loop: Any) -> Any:
    """Give a numba dispatcher that has compiled nothing yet this cache, in place of `cache=True`."""
    loop._cache = _Cache(loop.py_func)
    return loop


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One loop's files in one folder. A damaged or unreadable file counts as absent, and is written again."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling damaged bytes may raise anything.
            return {}

    def _dump(self, content: Any) -> bytes:
        # A block of zeros in machine code would unpickle, and then crash. pickle ignores what follows it.
        data: bytes = super()._dump(content)
        return data + zlib.crc32(data).to_bytes(4)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        caching._cache_log("[cache] data loaded from %r", name)  # For NUMBA_DEBUG_CACHE, as numba's own does.
        is_whole = len(data) > 4 and zlib.crc32(data[:-4]).to_bytes(4) == data[-4:]
        return pickle.loads(data) if is_whole else None


class _AnyFolder(caching.InTreeCacheLocator):  # type: ignore[misc]
    """It gives the files their names and stamps, and leaves their folders to `_Folders`."""

    def ensure_cache_path(self) -> None:
        pass


class _Folders:
    """Reads numba's usual folders in their order, down to the first that can be written, and writes there."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        kinds = [caching.UserProvidedCacheLocator] * bool(config.CACHE_DIR)
        self._readable: list[_Files] = []
        self._writable: _Files | None = None
        for kind in (*kinds, caching.InTreeCacheLocator, caching.UserWideCacheLocator):
            locator = kind(function, inspect.getfile(function))
            self._readable.append(files := _Files(locator.get_cache_path(), name, locator.get_source_stamp()))
            with suppress(OSError):
                locator.ensure_cache_path()
                self._writable = files
                break

    def load(self, key: Any) -> Any:
        for files in self._readable:
            if (data := files.load(key)) is not None:
                return data
        for listener in compile_listeners:
            listener()
        return None

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):
            if self._writable:
                self._writable.save(key, data)
                return
        _warn_once()

    def flush(self) -> None:
        if self._writable:
            self._writable.flush()


class _Naming(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_AnyFolder,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Naming

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Folders(function, self._impl.filename_base)


@functools.cache
def _warn_once() -> None:
    log.warning(
        "The compiled loops cannot be saved, so every start compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written and has room."
    )
