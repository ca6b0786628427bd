"""Importing this module warms a process up: it loads, or first compiles, every loop and codec.

The fork server imports it once, and each child is a copy of that process. So the loops are compiled once,
the children share them in memory, and a killed child is replaced in milliseconds.
"""

import faulthandler
import importlib
import io
import os
import signal
import threading
import traceback
from contextlib import suppress
from pkgutil import resolve_name

from PIL import Image

import engine
from app import images, pipeline
from app.limits import Limits
from app.pipeline.options import Options
from app.workers import memory
from app.workers.readiness import Fault, Readiness


def _fault(error: Exception) -> Fault:
    line = " ".join(f"{type(error).__name__}: {error}".split())
    return Fault(line[:300].rstrip("."), "".join(traceback.format_exception(error)))


def _warm_codecs() -> Readiness:
    file = io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, "png")
    for row in images.FORMATS.values():
        resolve_name(f"app.images.readers.{row.reader}")
    broken = {}
    for name in images.WRITE_FORMATS:
        try:
            task = pipeline.Task(file.getvalue(), Options(format=name, method="nearest"))
            written = pipeline.run(task, Limits(), threads=1).data
        except Exception as error:
            broken[name] = _fault(error)
            continue
        # A decoder that fails here fails again on each such upload, which is then told why.
        with suppress(Exception):
            images.decode(written, Limits())
    if len(broken) == len(images.WRITE_FORMATS):
        return Readiness(failure=broken[images.WRITE_FORMATS[0]])
    return Readiness(broken_formats=broken)


def _warm_up() -> Readiness:
    # A crash in a compiled library leaves no exception to report, so its stack goes to the log.
    faulthandler.enable()
    # Ctrl-C reaches the whole process group; the parent decides when this process and its copies stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Before any thread: a heap that one had made would serve the children's threads too.
    memory.use_one_heap()
    memory.collect_seldom()
    parent, done = os.getppid(), threading.Event()

    def end_with_parent() -> None:
        while not done.wait(0.1):
            if os.getppid() != parent:
                os._exit(1)

    watchdog = threading.Thread(target=end_with_parent)
    watchdog.start()
    try:
        engine.warm_up()
        importlib.import_module("app.images.readers.compiled")
        return _warm_codecs()
    except Exception as error:
        # Raised, it would end the fork server, and nobody would learn why.
        return Readiness(failure=_fault(error))
    finally:
        done.set()
        watchdog.join()
        faulthandler.disable()


READINESS = _warm_up()
memory.freeze()
