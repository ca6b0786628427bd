"""Importing this module warms a process up: it loads, or first compiles, every loop and codec.

The fork server imports it once, and each child is a copy of that process. So the loops are compiled once,
the children share them in memory, and a killed child is replaced in milliseconds.
"""

import gc
import io
import os
import signal
import threading

from PIL import Image

import engine
from app import images, pipeline
from app.limits import Limits
from app.options import Options


def _warm_codecs() -> None:
    file = io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, "png")
    for name in images.WRITE_FORMATS:
        task = pipeline.Task(file.getvalue(), Options(format=name, method="nearest"))
        images.decode(pipeline.run(task, Limits(), threads=1).data, Limits())


def _warm_up() -> None:
    # Ctrl-C reaches the whole process group; the parent decides when this process and its copies stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent, done = os.getppid(), threading.Event()

    def end_with_parent() -> None:
        while not done.wait(0.1):
            if os.getppid() != parent:
                os._exit(1)

    watchdog = threading.Thread(target=end_with_parent)
    watchdog.start()
    try:
        engine.warm_up()
        _warm_codecs()
    finally:
        done.set()
        watchdog.join()
    # Else a child's first collection would write to, and so copy, every page that it shares.
    gc.freeze()


_warm_up()
