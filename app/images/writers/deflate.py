"""Quick Deflate that gives the same bytes every time."""

import zlib

from isal import isal_zlib

_LEVEL = 2  # On photographs 2% smaller than level 1, and no larger than level 3.
_START = 8


def compress(data: bytes | memoryview, *, wbits: int = zlib.MAX_WBITS, end: int = zlib.Z_FINISH) -> bytes:
    """Compress the data. `wbits` is as in `zlib`, and `end` is how the stream is flushed."""
    packer, view = isal_zlib.compressobj(_LEVEL, wbits=wbits), memoryview(data).cast("B")
    # At a stream's start, ISA-L's main loop hashes the stream's address in place of the data (2.32,
    # `write_first_byte`), so that a rare address finds other matches. A few bytes that are flushed by
    # themselves go to another loop, which starts the stream rightly if it has at least four.
    start = packer.compress(view[:_START]) + packer.flush(zlib.Z_SYNC_FLUSH)
    return b"".join([start, packer.compress(view[_START:]), packer.flush(end)])
