"""What the headers alone must refuse, or count."""

import struct
import tracemalloc

import numpy as np
import pytest

import engine
from app import pipeline
from app.errors import Problem
from app.limits import Limits
from app.pipeline.options import parse_options
from engine.driver import Enlargement, examine
from engine.request import Request
from engine.selection import select
from tests.images.files import noise, tiff


def empty_gif(width, height, frames):
    """Each frame changes one pixel."""
    frame = b"," + struct.pack("<4HB", 0, 0, 1, 1, 0) + b"\2\2\x44\1\0"
    return b"GIF89a" + struct.pack("<2H3B", width, height, 0x80, 0, 0) + bytes(6) + frame * frames + b";"


def check(data, **options):
    return pipeline.check(pipeline.Task(data, parse_options(options)), Limits())


def test_decoded_frames_count_against_the_limit_however_small_the_result():
    thumbnail = {"width": 320, "if_larger": "reduce"}
    with pytest.raises(Problem, match="400000000") as raised:
        check(empty_gif(1920, 1080, 1000), **thumbnail)
    assert (raised.value.status, raised.value.code) == (413, "input_too_large")
    assert check(empty_gif(1920, 1080, 192), **thumbnail).output.frames == 192
    assert check(empty_gif(1920, 1080, 1000), **thumbnail, format="jpeg").output.frames == 1


@pytest.mark.parametrize("method", engine.METHODS)
def test_the_plans_of_many_long_bands_are_within_the_estimate(method):
    band = noise(2000, 1, 1, np.uint8)
    request, examination, layout = examine(Request(band, 16, method=method, threads=1))
    chosen = select(request, examination, layout)
    plans = [Enlargement(request, chosen)]  # The first also loads weights and loops.
    tracemalloc.start()
    plans.append(Enlargement(request, chosen))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()

    def estimate(bands):
        source = tiff(band.repeat(bands, axis=2), photometric="minisblack", planarconfig="contig")
        return check(source, factor=16, method=method).memory_bytes

    # Both results are large enough to go in strips, whose share of the estimate has stopped growing.
    assert 0 < held <= estimate(256) - estimate(255)
