"""Bombs and mutations, run by `test_hostile` as `python -m tests.images.hostile NAME`, under caps."""

import json
import random
import resource
import struct
import sys
import time
import zipfile
import zlib
from pathlib import Path

import imagecodecs
import numpy as np

from app.errors import Problem
from app.images import WRITE_FORMATS, choose_output, decode, encode
from app.images.containers import ifd, riff
from app.images.containers.png import SIGNATURE, chunks, pack_chunk
from app.limits import Limits
from app.pipeline import Task, check, run
from app.pipeline.options import Options
from tests.documents import archive, book, fax_pages, members_of, page, tiff_of
from tests.images.files import LIMITS, convert, flat, png, saved, tiff
from tests.images.specimens import specimens


def patched(data, marker, offset, layout, *values):
    edited = bytearray(data)
    struct.pack_into(layout, edited, data.index(marker) + offset, *values)
    return bytes(edited)


def with_checksums(data):
    """So that a mutation of a PNG reaches past the first check."""
    try:
        body = b"".join(pack_chunk(chunk.kind, chunk.body) for chunk in chunks(data))
    except ValueError:
        return data
    return SIGNATURE + body


def bombs(files):
    """Each with the status it must get; 200 where only its metadata is hostile."""
    dot = flat(1, 2, 3)
    packer = zlib.compressobj(9)
    megabyte = [packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2)]
    gigabyte = megabyte[0] + megabyte[1] * 1023
    gif, gif_frame = saved(dot, "gif"), b",\0\0\0\0\1\0\1\0\0\2\2\x44\1\0"
    one_block = b"".join(struct.pack("<HHII", tag, 7, 2_000_000, 8) for tag in range(4000))
    greedy_exif = ifd.pack_header(8, "<") + struct.pack("<HHHIII", 1, 34665, 4, 1, 26, 0)
    greedy_exif += (struct.pack("<H", 4000) + one_block).ljust(2_000_100, b"\0")
    scans = files["jpeg progressive"]
    webp = files["webp animated"]
    webp_frames = webp[webp.index(b"ANMF") :]
    wide_avif = imagecodecs.avif_encode(np.zeros((8, 8, 3), np.uint8), 50, speed=10)
    # A still's AV1 sequence header that claims 16000x16000, in place of the real one.
    claim = int(f"000 1 1 00000 1111 1111 {15999:016b} {15999:016b} 000000".replace(" ", ""), 2).to_bytes(7)
    return {
        "png size": (413, with_checksums(patched(files["png"], b"IHDR", 4, ">II", 60_000, 60_000))),
        "jpeg size": (413, patched(files["jpeg"], b"\xff\xc0\0\x11", 5, ">HH", 65_000, 65_000)),
        "webp canvas": (413, patched(webp, b"VP8X", 12, "6s", b"\xff" * 6)),
        "webp bitstream": (422, patched(webp, b"VP8L", 9, "<I", 0x0FFFFFFF)),
        "avif size": (413, patched(files["avif"], b"ispe", 8, ">II", 30_000, 30_000)),
        "avif bitstream": (413, patched(wide_avif, b"mdat", 6, "BB7s", 0x0A, 7, claim)),
        "avif frames": (413, patched(files["avif animated"], b"stsz", 12, ">I", 2_000_000_000)),
        "tiff size": (413, patched(tiff(dot), b"\1\1\4\0\1\0\0\0", 8, "<I", 2_000_000_000)),
        "tiff tile": (413, patched(files["tiff jpeg"], b"\x42\1\4\0\1\0\0\0", 8, "<I", 1 << 30)),
        "tiff jpeg tile": (422, patched(files["tiff jpeg"], b"\xff\xc0\0\x11", 5, ">HH", 65_000, 65_000)),
        "gif canvas": (413, patched(gif, b"GIF", 6, "<HH", 65_535, 65_535)),
        "gif later frame": (413, gif[:-1] + patched(gif_frame, b",", 5, "<HH", 65_535, 65_535) + b";"),
        "gif frames": (413, gif[:-1] + gif_frame * 1_000_000 + b";"),
        "gif frames in all": (413, patched(gif, b"GIF", 6, "<HH", 9000, 9000)[:-1] + gif_frame * 900 + b";"),
        "gif blocks": (422, gif[:-1] + b"!\xfe" + b"\1x" * 10_000_000 + b"\0;"),
        "apng frames": (413, with_checksums(patched(files["apng"], b"acTL", 4, ">I", 50_000))),
        "webp frames": (413, riff.pack_chunk(b"RIFF", webp[8:], webp_frames * 400)),
        "bmp size": (413, patched(files["bmp"], b"BM", 18, "<ii", 100_000, -100_000)),
        "ico size": (413, patched(files["ico"], b"IHDR", 4, ">II", 60_000, 60_000)),
        "ico bitmap size": (413, patched(files["ico bitmap"], b"\x28\0\0\0", 4, "<ii", 60_000, 120_000)),
        "tga size": (413, patched(files["tga runs"], b"", 12, "<HH", 65_000, 65_000)),
        "pnm size": (413, b"P6 60000 60000 255 "),
        # Two sides of 30 bits, each all ones.
        "jxl size": (413 if "jxl" in files else 415, b"\xff\x0a\xfe\xff\xff\xff\xf1" + b"\xff" * 9),
        "png chunks": (422, png(dot)[:33] + pack_chunk(b"juNk", b"") * 2_000_000 + png(dot)[33:]),
        "jpeg segments": (422, b"\xff\xd8" + b"\xff\xfe\0\2" * 5_000_000),
        "jpeg fill": (422, b"\xff\xd8" + b"\xff" * 20_000_000),
        "jpeg scans": (422, scans[:-2] + scans[scans.rindex(b"\xff\xda") : -2] * 5000 + b"\xff\xd9"),
        "avif boxes": (422, files["avif"] + b"\0\0\0\x08free" * 2_000_000),
        "png text": (200, png(dot, zTXt=b"Comment\0\0" + gigabyte)),
        "png xmp": (200, png(dot, iTXt=b"XML:com.adobe.xmp\0\1\0\0\0" + gigabyte)),
        "png profile": (200, png(dot, iCCP=b"p\0\0" + gigabyte)),
        "xmp elements": (200, png(dot, iTXt=b"XML:com.adobe.xmp" + bytes(5) + b"<hdrgm:a>" * 500_000)),
        "exif fields": (200, png(dot, eXIf=greedy_exif)),
    }


def document_bombs():
    """Each is refused with that status from its headers, whatever they claim."""
    packer = zlib.compressobj(9, wbits=-15)
    gigabyte = (packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * 1024
    as_deflated = patched(archive({"1.png": gigabyte}, zipfile.ZIP_STORED), b"PK\1\2", 10, "<H", 8)
    one = archive({"1.png": page()})
    start, end = one.index(b"PK\1\2"), one.index(b"PK\5\6")

    def listed(times):
        record = patched(one[end:], b"PK", 8, "<HHI", times % 2**16, times % 2**16, times * (end - start))
        return one[:start] + one[start:end] * times + record

    pointers = b"".join(struct.pack("<HI", 0, 14 + 6 * k) for k in range(1_000_000))
    return {
        "archive size": (413, patched(as_deflated, b"PK\1\2", 24, "<I", 1 << 30)),
        "archive that understates its size": (422, as_deflated),
        "archive entries": (413, listed(500_000)),
        "archive entries that overlap": (422, listed(1000)),
        "archive pages": (413, archive({f"{k}.png": b"" for k in range(2001)})),
        "tiff directories": (422, ifd.pack_header(8, "<") + pointers),
    }


def set_off_bombs(files):
    documents = document_bombs()
    cases, outcomes = bombs(files) | documents, {}
    cap_memory(150 << 20)
    for name, (expected, data) in cases.items():
        start, status = time.process_time(), 200
        try:
            if name in documents:
                check(Task(data, Options(pages="all")), Limits())
            picture = decode(data, LIMITS)
            encode(picture, choose_output(picture.header, (16, 16), keep_metadata=True), threads=1)
        except Problem as problem:
            status = problem.status
        outcomes[name] = {"expected": expected, "status": status, "seconds": time.process_time() - start}
    return outcomes


def mutated(data, choices):
    edited = bytearray(data)
    for _ in range(choices.choice((1, 1, 2, 5))):
        # Headers are at the start or, in TIFF, at the end.
        at = choices.choice((choices.randrange(min(len(edited), 300)), choices.randrange(len(edited))))
        at = len(edited) - 1 - at if choices.random() < 0.2 else at
        new = choices.choice(
            (choices.randbytes(1), bytes([choices.randrange(17)]), bytes(4), b"\xff" * 4, b"")
        )
        edited[at : at + (len(new) or choices.randrange(1, 9))] = new
    return with_checksums(bytes(edited)) if edited.startswith(SIGNATURE) else bytes(edited)


def try_mutations(files):
    """Anything but a result or a `Problem` ends the process; the last line on stderr says where."""
    limits, counts = Limits(input_pixels=100_000, output_pixels=400_000), {}
    cap_memory(1 << 30)
    for name, data in files.items():
        for number in range(100):
            print(name, number, file=sys.stderr, flush=True)
            choices, status = random.Random(f"{name} {number}"), 200
            try:
                picture = decode(mutated(data, choices), limits)
                size = (picture.header.width, picture.header.height)
                output = choose_output(
                    picture.header, size, format=choices.choice(WRITE_FORMATS), keep_metadata=True
                )
                encode(picture, output, threads=1)
            except Problem as problem:
                status = problem.status
            counts[status] = counts.get(status, 0) + 1
    return counts


def try_altered_documents(_files):
    """A cut or altered document is refused, or comes back with every page."""
    limits, counts = Limits(input_pixels=100_000, output_pixels=400_000), {}
    options = Options(method="nearest", pages="all")
    documents = {
        "book": book(3),
        "stored": archive(members_of(book(3)), zipfile.ZIP_STORED),
        "fax": tiff_of(fax_pages()),
    }
    for name, data in documents.items():
        whole = run(Task(data, options), limits, threads=1)
        for number in range(200):
            print(name, number, file=sys.stderr, flush=True)
            choices, status, cut = random.Random(f"{name} {number}"), 200, number % 4 == 0
            try:
                bad = data[: choices.randrange(len(data))] if cut else mutated(data, choices)
                result = run(Task(bad, options), limits, threads=1)
            except Problem as problem:
                status = problem.status
            else:
                # A TIFF has no checksum, so an altered one may be a sound file of fewer pages.
                if cut or name != "fax":
                    assert result.report.output.pages == whole.report.output.pages
                if name != "fax":
                    assert [*members_of(result.data).values()] == [*members_of(whole.data).values()]
            counts[status] = counts.get(status, 0) + 1
    return counts


def cap_memory(more):
    """Address space, so that even memory that is never touched counts."""
    now = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (now + more, now + more))


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
    files = specimens()
    for data in files.values():  # Loads the codecs before the cap.
        convert(data, threads=1)
    trials = {"bombs": set_off_bombs, "mutations": try_mutations, "documents": try_altered_documents}
    print(json.dumps(trials[sys.argv[1]](files)))
