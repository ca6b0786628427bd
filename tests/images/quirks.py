"""Odd files, built here: those that are whole, each with its clean twin, and those that have lost pixels."""

import io
import random
import struct
import zlib

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from app.images.containers import ifd, jpeg, riff
from app.images.containers.png import chunks, pack_chunk
from tests.images.files import noise, png, saved, scene, tiff

PHOTO = scene(48, 64) + noise(48, 64, 3) // 8
JUNK = random.Random(1).randbytes(60).replace(b"\xff", b"")
END = b"\xff\xd9"
WHOLE, LOST = {}, {}


def retagged(data, tags):
    """A TIFF with a new directory, in which those tags have those values, or none."""
    reader = ifd.Reader(data)
    fields = {tag: found for tag, found in reader.directory(reader.first)[0].items() if tag not in tags}
    fields |= {tag: ifd.field(ifd.LONG, values) for tag, values in tags.items() if values}
    data += bytes(len(data) % 2)
    return ifd.pack_header(len(data), "<") + data[8:] + ifd.pack_directory(fields, len(data), "<")


def tag_values(data, tag):
    reader = ifd.Reader(data)
    return reader.directory(reader.first)[0][tag].values.tolist()


def bmp(width, height, bits, compression, body, palette=b"", masks=b""):
    info = struct.pack("<iiHHII8xI4x", width, height, 1, bits, compression, len(body), len(palette) // 4)
    info += masks and (masks + b"BGRs").ljust(84, b"\0")
    start = 18 + len(info) + len(palette)
    return struct.pack("<2sI4xII", b"BM", start + len(body), start, 4 + len(info)) + info + palette + body


def _jpegs():
    kinds = {
        "baseline": saved(PHOTO, "jpeg"),
        "restarts": saved(PHOTO, "jpeg", restart_marker_rows=1),
        "progressive": saved(PHOTO, "jpeg", progressive=True),
        "cmyk": saved(Image.fromarray(PHOTO).convert("CMYK"), "jpeg", optimize=True),
        "12-bit": imagecodecs.jpeg_encode(PHOTO.astype(np.uint16) * 16, 90, bitspersample=12),
        "lossless": imagecodecs.jpeg_encode(PHOTO[..., 0].copy(), lossless=True),
    }
    for kind, clean in kinds.items():
        body, scan = clean[:-2], jpeg.head(clean)[-1].end
        for name, tail in {
            "junk before the end": JUNK + END,
            "junk like a segment": b"\x12\x34\xff\xe1\x7f\xff" + END,
            "zeros and fill": bytes(40) + b"\xff\xff" + END,
            "no end": b"",
            "zeros for an end": bytes(500),
            "a trailer for an end": b"SEFH Panorama_Shot_Info SEFT",
        }.items():
            WHOLE[f"jpeg {kind}, {name}"] = body + tail, clean
        harmless = {"nothing": clean, "a new JFIF": clean.replace(b"JFIF\0\1", b"JFIF\0\2")}
        if kind not in ("progressive", "lossless"):
            harmless["Samsung's scan"] = clean[: scan - 3] + bytes(3) + clean[scan:]
        if kind == "restarts":
            harmless["zeros before a restart"] = clean.replace(b"\xff\xd0", bytes(11) + b"\xff\xd0")
            harmless["junk before a restart"] = clean.replace(b"\xff\xd0", JUNK + b"\xff\xd0")
            LOST["jpeg closed at a restart"] = harmless["zeros before a restart"].split(b"\xff\xd1")[0] + END
        for name, data in harmless.items():
            WHOLE[f"jpeg {kind}, {name}"] = data, clean
            LOST[f"jpeg {kind}, closed early after {name}"] = data[:-90] + END
            LOST[f"jpeg {kind}, cut and padded after {name}"] = data[:-90] + bytes(5000)


def _pngs():
    clean = png(PHOTO)
    head, stream = clean[:33], b"".join(chunk.body for chunk in chunks(clean) if chunk.kind == b"IDAT")
    packer = zlib.compressobj()
    unfinished = packer.compress(zlib.decompress(stream)) + packer.flush(zlib.Z_SYNC_FLUSH)
    for name, data in {
        "no end": clean[:-12],
        "half an end": clean[:-6],
        "zeros for an end": clean[:-12] + bytes(1_000_000),
        "no last checksum": clean[:-16],
        "no checksums": clean[:-20],
        "no zlib checksum": head + pack_chunk(b"IDAT", stream[:-4]) + clean[-12:],
        "an unfinished stream": head + pack_chunk(b"IDAT", unfinished) + clean[-12:],
        "a padded stream": head + pack_chunk(b"IDAT", stream + bytes(9)) + clean[-12:],
    }.items():
        WHOLE[f"png with {name}"] = data, clean
    LOST["png with half a stream"] = head + pack_chunk(b"IDAT", stream[:3000]) + clean[-12:]
    LOST["png cut and padded"] = clean[:-40] + bytes(20)
    palette = saved(Image.fromarray(PHOTO).quantize(5), "png")
    at = palette.index(b"IDAT") - 4
    WHOLE["png with more alpha than colours"] = tuple(
        palette[:at] + pack_chunk(b"tRNS", bytes([0, 99, 255, 0, 7, 1, 2])[:count]) + palette[at:]
        for count in (7, 5)
    )


def _gifs():
    for kind, frames in (("still", [PHOTO]), ("animated", [PHOTO, PHOTO[::-1]])):
        clean = saved(frames, "gif", duration=50)
        for name, tail in {"no end": b"", "a zero": b"\0", "junk": b"\0made, with care!"}.items():
            WHOLE[f"gif {kind}, {name}"] = clean[:-1] + tail, clean
        LOST[f"gif {kind}, cut and padded"] = clean[:-9] + bytes(50)
    WHOLE["gif with a stray zero"] = b"\0!\xf9\4".join(clean.split(b"!\xf9\4")), clean
    LOST["gif cut before a frame's pixels"] = clean[: clean.rindex(b"!\xf9\4") + 8]


def _bmps():
    colours = noise(1, 16, 4)[0]
    palette, rgb = colours.tobytes(), np.vstack([colours[:, 2::-1], [0] * 3]).astype("u1")
    for name, (bits, body, rows) in {
        "padded rows": (8, b"\0\4\1\2\3\0\0\0" b"\4\5\0\0\0\1", [[5, 5, 5], [1, 2, 3]]),
        "padded rows of 4 bits": (4, b"\0\4\x12\x30\0\0" b"\4\x56\0\0\0\1", [[5, 6, 5], [1, 2, 3]]),
        "an early end": (8, b"\3\1\0\0\1\2\0\1", [[2, 16, 16], [1, 1, 1]]),
        "a jump": (8, b"\1\1\0\2\1\1\1\2\0\1", [[16, 16, 2], [1, 16, 16]]),
        "no end": (8, b"\3\1\0\0\3\2", [[2, 2, 2], [1, 1, 1]]),
    }.items():  # fmt: skip
        WHOLE[f"bmp with {name}"] = bmp(3, 2, bits, 1 + (bits == 4), body, palette), png(rgb[rows])
    LOST["bmp cut and padded"] = bmp(3, 2, 8, 1, b"\3\1\0\0\1\2" + bytes(20), palette)
    pixels, masks = noise(4, 5, 4), struct.pack("<4I", 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
    body = pixels[::-1, :, [2, 1, 0, 3]].tobytes()
    WHOLE["bmp with an alpha mask and no bit fields"] = bmp(5, 4, 32, 0, body, masks=masks), png(pixels)
    clean = saved(PHOTO[:, :5], "bmp")
    WHOLE["bmp with no padding after its last row"] = clean[:-1], clean


def _webps():
    clean = saved(PHOTO, "webp", lossless=True)
    WHOLE["webp with a trailer"] = clean + JUNK, clean
    WHOLE["webp with too long a length"] = riff.pack_chunk(b"RIFF", clean[8:], bytes(20))[:-20], clean
    WHOLE["webp with padding inside"] = riff.pack_chunk(b"RIFF", clean[8:], bytes(20)), clean
    WHOLE["webp with junk inside"] = riff.pack_chunk(b"RIFF", clean[8:], JUNK[:20]), clean


def _tiffs():
    grey = Image.fromarray(PHOTO[..., 0] > 128)
    whole_jpeg = saved(PHOTO, "jpeg", subsampling=0)
    scan = jpeg.head(whole_jpeg)[-1].end
    old_jpeg = tiff(PHOTO, photometric="ycbcr", subsampling=(1, 1))
    at = len(old_jpeg)
    tags = {259: [6], 513: [at], 514: [len(whole_jpeg)], 273: [at + scan], 279: [len(whole_jpeg) - scan]}
    kinds = {
        **{
            name: tiff(PHOTO, compression=name)
            for name in (None, "lzw", "zlib", "packbits", "zstd", "lzma", "jpeg")
        },
        **{name: saved(grey, "tiff", compression=name) for name in ("group3", "group4", "tiff_ccitt")},
        "shared tables": saved(PHOTO, "tiff", compression="jpeg"),
        "ycbcr": tiff(PHOTO, photometric="ycbcr", subsampling=(1, 1), compression="lzw"),
        "old jpeg": retagged(old_jpeg + whole_jpeg, tags),
    }
    for kind, clean in kinds.items():
        (start,), (length,) = tag_values(clean, 273), tag_values(clean, 279)
        WHOLE[f"tiff {kind}, no byte counts"] = retagged(clean, {279: None}), clean
        WHOLE[f"tiff {kind}, a byte count too large"] = retagged(clean, {279: [length + 99_999]}), clean
        # With no compression, libtiff takes a short count for a mistake if the data is there.
        rest = clean if kind else clean[: start + length // 2]
        LOST[f"tiff {kind}, half a strip"] = retagged(rest, {279: [length // 2]})
    sparse = PHOTO.copy()
    sparse[:32, 32:] = 0
    tiles = iter([PHOTO[:32, :32], None, PHOTO[32:, :32], PHOTO[32:, 32:]])
    file = io.BytesIO()
    tifffile.imwrite(file, tiles, shape=PHOTO.shape, dtype="u1", tile=(32, 32), compression="zlib")
    WHOLE["tiff with a tile left out"] = file.getvalue(), tiff(sparse)
    for name, children in (("first", None), ("as its parent", 1)):
        file = io.BytesIO()
        with tifffile.TiffWriter(file) as writer:
            writer.write(PHOTO[::8, ::8], subfiletype=1, subifds=children)
            writer.write(PHOTO)
        WHOLE[f"tiff with a thumbnail {name}"] = file.getvalue(), tiff(PHOTO)
    LOST["tiff cut after its thumbnail"] = file.getvalue()[:500]


for _build in (_jpegs, _pngs, _gifs, _bmps, _webps, _tiffs):
    _build()
