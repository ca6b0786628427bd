"""The cache of compiled loops, in folders that cannot be written and after damage."""

import errno
import importlib.util
import tempfile

import pytest
from numba.core import caching, config

SOURCE = "from engine.loops.compiler import jit\n@jit\ndef twice(x): return 2 * x\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Load a module with one loop afresh, as a new process would. Returns whether the loop was compiled."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    (tmp_path / "one_loop.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def compiles():
        spec = importlib.util.find_spec("one_loop")
        monkeypatch.setitem(
            importlib.sys.modules, "one_loop", module := importlib.util.module_from_spec(spec)
        )
        spec.loader.exec_module(module)
        assert module.twice(21) == 42
        return bool(module.twice.stats.cache_misses)

    return compiles


def refuse(number):
    def call(*_, **__):
        raise OSError(number, "No.")

    return call


def test_a_complete_cache_is_used_where_no_folder_can_be_written(start, monkeypatch):
    assert start()
    # No permission stops root. This is how numba tries a folder.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse(errno.EROFS))
    assert not start()


@pytest.mark.parametrize(
    ("owner", "name", "number"),
    [(tempfile, "TemporaryFile", errno.EROFS), (caching.os, "replace", errno.ENOSPC)],
    ids=["read-only", "full"],
)
def test_loops_that_cannot_be_saved_still_run_and_the_log_names_the_remedy(
    start, monkeypatch, caplog, owner, name, number
):
    monkeypatch.setattr(owner, name, refuse(number))
    assert start()
    from engine import loop_cache

    loop_cache._warn_once.cache_clear()
    assert start()
    assert "NUMBA_CACHE_DIR" in caplog.text


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))],
    ids=["empty", "cut", "zeros"],
)
def test_a_damaged_file_is_compiled_again_once(start, tmp_path, suffix, damage):
    start()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [True, False]


def test_damage_inside_the_machine_code_is_noticed(start, tmp_path):
    start()
    (file,) = tmp_path.rglob("*.nbc")
    data = file.read_bytes()
    file.write_bytes(data[:1000] + bytes(512) + data[1512:])
    assert [start(), start()] == [True, False]
