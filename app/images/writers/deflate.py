"""Deflate that gives the same bytes every time: quick, or small."""

import zlib

import imagecodecs
from isal import isal_zlib

_LEVEL = 2  # On photographs 2% smaller than level 1, and no larger than level 3.
_START = 8
_SMALL_LEVEL = 7  # libdeflate's. It packs as well as zlib's level 9, in a tenth of the time.


def compress(data: bytes | memoryview, *, wbits: int = zlib.MAX_WBITS, end: int = zlib.Z_FINISH) -> bytes:
    """Compress the data. `wbits` is as in `zlib`, and `end` is how the stream is flushed."""
    packer, view = isal_zlib.compressobj(_LEVEL, wbits=wbits), memoryview(data).cast("B")
    # At a stream's start, ISA-L's main loop hashes the stream's address in place of the data (2.32,
    # `write_first_byte`), so that a rare address finds other matches. A few bytes that are flushed by
    # themselves go to another loop, which starts the stream rightly if it has at least four.
    start = packer.compress(view[:_START]) + packer.flush(zlib.Z_SYNC_FLUSH)
    return b"".join([start, packer.compress(view[_START:]), packer.flush(end)])


def compress_small(data: bytes | memoryview) -> bytes:
    """Compress the data as one whole zlib stream. libdeflate cannot leave a stream open, as a PNG needs."""
    return bytes(imagecodecs.deflate_encode(bytes(data), level=_SMALL_LEVEL))
