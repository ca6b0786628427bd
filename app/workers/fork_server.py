"""The warm process that children are forked from, and its socket in the temporary folder.

Cleaners delete that socket, or the whole folder. `multiprocessing` only checks that its fork server lives,
and has no public way to replace one, so this module alone reaches into it.
"""

import atexit
import logging
import multiprocessing
import os
import shutil
import sys
import tempfile
import threading
from multiprocessing import forkserver
from pathlib import Path
from typing import Any

log = logging.getLogger(__name__)

PRELOAD = "app.workers.preload"
# A socket's whole path may have about 100 bytes.
_LONGEST_FOLDER_BYTES = 64

_server: Any = vars(forkserver)["_forkserver"]


def unreachable() -> bool:
    address = _server._forkserver_address
    # Unlike `Path.exists`, this does not raise when the folder may no longer be entered.
    return address is not None and not os.path.exists(address)  # noqa: PTH110


def restore_temporary_folder() -> None:
    """Recreate the temporary folder if it was deleted. Large uploads and results need it too."""
    Path(tempfile.gettempdir()).mkdir(parents=True, exist_ok=True)


def ensure_running() -> None:
    """Start the fork server, or replace one whose socket is gone. This is not thread-safe."""
    if unreachable():
        log.warning("The temporary folder was cleaned. Starting a new fork server")
        _abandon()
    config = vars(multiprocessing.current_process())["_config"]
    if not (config.get("tempdir") and Path(config["tempdir"]).is_dir()):
        config["tempdir"] = _private_folder()
    forkserver.set_forkserver_preload([PRELOAD])
    # By default the fork server looks for `app` in the working folder first, which may hold another package
    # of that name.
    wanted = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        forkserver.ensure_running()
    finally:
        for name in wanted:
            del os.environ[name]
        os.environ.update(before)


def _abandon() -> None:
    """Let go of the current fork server without killing it.

    It still reports how its children end, and it exits by itself after the last of them.
    """
    os.close(_server._forkserver_alive_fd)
    threading.Thread(target=os.waitpid, args=(_server._forkserver_pid, 0), name="reaper", daemon=True).start()
    _server._forkserver_address = _server._forkserver_alive_fd = _server._forkserver_pid = None


def _private_folder() -> str:
    """Create a folder for the socket, under a new name, since another user may have taken the old one."""
    restore_temporary_folder()
    parent = tempfile.gettempdir()
    short = len(os.fsencode(parent)) <= _LONGEST_FOLDER_BYTES
    folder = tempfile.mkdtemp(prefix="upcubic-", dir=parent if short else "/tmp")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
