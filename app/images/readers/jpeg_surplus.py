"""Tells stray bytes after a sequential JPEG's data from data that corruption left unread.

libjpeg warns alike of both, so the Huffman codes are parsed here (ITU-T T.81, F.2.2). Only files with
bytes to spare come this far.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from app.images import libjpeg
from app.images.containers import jpeg
from app.images.containers.jpeg import Segment
from app.images.containers.jpeg_scans import Scans
from app.images.errors import Damaged
from app.images.readers.compiled import END_OF_BLOCK, NO_SUCH_CODE, jpeg_units

_MAX_SURPLUS = 1 << 18


def check_surplus(file: Scans, intervals: Sequence[Sequence[bytes]]) -> None:
    # Frames of video leave out the standard tables, which are those that libjpeg writes.
    codes = dict(_codes(jpeg.head(bytes(libjpeg.encode(np.zeros((1, 1, 3), np.uint8), 90, optimize=False)))))
    for scan, parts in zip(file.scans, intervals, strict=True):
        codes.update(_codes(scan.tables))
        unit: list[tuple[np.ndarray, np.ndarray]] = []
        for choice, count in zip(scan.header[2:-3:2], scan.blocks, strict=True):
            unit += [(_table(codes[choice >> 4], ac=False), _table(codes[16 | choice & 15], ac=True))] * count
        tables = np.array(unit)
        for index, part in enumerate(parts):
            units = min(scan.interval, scan.units - index * scan.interval)
            if not _is_sound(part.replace(b"\xff\0", b"\xff"), tables, units):
                raise Damaged("part of its data is corrupt")


def _is_sound(coded: bytes, tables: np.ndarray, units: int) -> bool:
    codes, length = np.frombuffer(coded, np.uint8), 8 * len(coded)
    if (end := jpeg_units(codes, tables, 0, units, length)) < 0:
        return False
    surplus = coded[-(-end // 8) :]
    if len(set(surplus)) < 2:
        return True
    if not (_is_filled(coded, end, 0xFF) or _is_filled(coded, end, 0)):
        return False
    # Huffman codes resynchronise, so what corruption leaves unread is whole units, properly padded.
    farthest = length - 8 * len(surplus) + 8 * _MAX_SURPLUS
    if (end := jpeg_units(codes, tables, end, length, min(length - 8, farthest))) < 0:
        return True
    # Stray bytes would not stay valid for so long that the parse stops before the last byte.
    return end > length - 8 and not _is_filled(coded, end, 0xFF)


def _is_filled(coded: bytes, end: int, filling: int) -> bool:
    """Whether the rest of the byte in which the data ends has those bits."""
    return not (coded[(end - 1) // 8] ^ filling) & (1 << -end % 8) - 1


def _codes(segments: Sequence[Segment]) -> Iterator[tuple[int, bytes]]:
    """Yield each Huffman table's class and number, with its counts and symbols."""
    for body in jpeg.bodies(segments, jpeg.DHT):
        at = 0
        while at + 17 <= len(body):
            end = at + 17 + sum(body[at + 1 : at + 17])
            yield body[at], body[at + 1 : end]
            at = end


def _table(codes: bytes, *, ac: bool) -> np.ndarray:
    lengths = [length for length, count in enumerate(codes[:16], 1) for _ in range(count)]
    table, at = np.full((65536, 2), (0, NO_SUCH_CODE), np.int16), 0
    for length, symbol in zip(lengths, codes[16:], strict=True):
        zeros, size = divmod(symbol, 16)
        closes, span = ac and not size and zeros < 15, 1 << 16 - length
        table[at : at + span], at = (length + size, END_OF_BLOCK if closes else zeros + 1), at + span
    return table
