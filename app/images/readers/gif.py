"""Reads GIF, still and animated."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from app.images.animation import Disposal, Patch, compose, compose_indices, may_be_transparent
from app.images.colour.spaces import Colour
from app.images.containers.gif import unpack_indices
from app.images.errors import CUT_OFF, STRAY_BYTES, Budget, Damaged, check_frames, check_size, check_total
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.metadata.exif import Metadata
from app.images.picture import Timing
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels
from app.limits import Limits

_DISPOSALS: dict[int, Disposal] = {2: "clear", 3: "restore", 4: "restore"}
_NO_CONTROL = bytes(4)
_AFTER_ZEROS = re.compile(rb"\0{0,65536}+(?=[,!;])")
_ANY_BLOCK = re.compile(rb"[,!]")
_EXTENSION = re.compile(rb"!\xf9\x04|!\xff\x0b")


@dataclass(frozen=True)
class _Image:
    """A frame as it is stored."""

    palette: bytes
    clear: int | None
    """The index that is not drawn."""
    indices: Callable[[], Pixels]

    @property
    def colours(self) -> Pixels:
        """The palette as opaque RGBA."""
        rgb = np.frombuffer(self.palette, np.uint8).reshape(-1, 3)
        return np.pad(rgb, ((0, 0), (0, 1)), constant_values=255)

    def pixels(self) -> Pixels:
        table = np.zeros((256, 4), np.uint8)
        table[:, 3], table[: len(self.palette) // 3] = 255, self.colours
        if self.clear is not None:
            table[self.clear, 3] = 0
        pixels: Pixels = table[:, : 3 + (self.clear is not None)].take(self.indices(), axis=0)
        return pixels

    def indices_and_alpha(self) -> Pixels:
        indices = self.indices()
        return np.dstack(
            [indices, (indices != self.clear) * np.uint8(255)] if self.clear is not None else [indices]
        )


class _Stream:
    def __init__(self, data: bytes) -> None:
        self.data, self.at, self.budget = data, 0, Budget(data)

    def take(self, count: int) -> bytes:
        self.at += count
        if self.at > len(self.data):
            raise Damaged(CUT_OFF)
        return self.data[self.at - count : self.at]

    def palette(self, flags: int) -> bytes:
        return self.take(6 << (flags & 7)) if flags & 0x80 else b""

    def blocks(self) -> memoryview:
        """Read a run of sub-blocks, with their length bytes."""
        data, start, at = self.data, self.at, self.at
        while at < len(data) and data[at]:
            self.budget.spend()
            at += data[at] + 1
        if at > len(data):
            raise Damaged(CUT_OFF)
        self.at = at + 1  # The file may end without the closing zero.
        return memoryview(data)[start : self.at]

    def introducer(self, warnings: list[str], *, first: bool) -> bytes:
        """Read the next block's first byte, skipping stray bytes. It is empty if no block follows."""
        data, start = self.data, self.at
        if zeros := _AFTER_ZEROS.match(data, start):
            self.at = zeros.end()
        elif found := (_ANY_BLOCK if first else _EXTENSION).search(data, start):
            self.at = found.start()
        else:
            return b""
        self.budget.spend(1 + (self.at - start) // 200)
        if self.at > start:
            warnings.append(STRAY_BYTES)
        return self.take(1)


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    stream = _Stream(data)
    width, height, flags = struct.unpack("<6xHHB2x", stream.take(13))
    check_size(width or 1, height or 1, limits)
    palette, control, plays, profile = stream.palette(flags), _NO_CONTROL, 1, None
    patches, delays, warnings = list[Patch](), [], list[str]()
    end, others, images = 0, set[str](), list[_Image]()
    while (introducer := stream.introducer(warnings, first=not patches)) not in (b";", b""):
        if introducer == b",":
            patch, image = _patch(stream, palette, control, limits)
            patches.append(patch)
            images.append(image)
            delays.append(Fraction(int.from_bytes(control[1:3], "little"), 100))
            check_frames(len(patches), limits)
            control, end = _NO_CONTROL, stream.at
        else:
            label, blocks = stream.take(1), stream.blocks()
            if label == b"\xf9" and len(blocks) > 4:
                control = bytes(blocks[1:5])
            elif label == b"\xff" and bytes(blocks[1:14]) in (b"NETSCAPE2.0\3\1", b"ANIMEXTS1.0\3\1"):
                # GIF counts the repeats after the first play; the other formats count plays.
                repeats = int.from_bytes(blocks[14:16], "little")
                plays = repeats + 1 if repeats else 0
            elif label == b"\xff" and bytes(blocks[1:12]) == b"ICCRGBG1012":
                profile = _joined(blocks[12:])
            elif label == b"\xfe" or bytes(blocks[1:12]) == b"XMP DataXMP":
                others.add("the GIF's comments and XMP")
    if not introducer:
        # A frame's data ends in a code, so zeros there are the padding of a cut file.
        padded = data[end - 3 : end] == bytes(3)
        # GIF has no frame count, but an animation has more than one frame, and terminates each.
        stops_short = (plays != 1 and len(patches) == 1) or (len(patches) > 1 and end > len(data))
        if stream.at != end or padded or stops_short:
            raise Damaged(CUT_OFF)
        warnings.append("The GIF lacks its end mark; its frames are whole, but later ones may be lost.")
    if not patches:
        raise Damaged("it holds no pixels")
    # Browsers grow the canvas to hold the first frame, and crop the others to it.
    width = max(width, patches[0].left + patches[0].width)
    height = max(height, patches[0].top + patches[0].height)
    check_size(width, height, limits)
    check_total(sum(max(0, patch.width * patch.height - width * height) for patch in patches), limits)
    header = Header("gif", width, height, 3 + may_be_transparent(patches, width, height), 8, len(patches))
    return ParsedFile(
        header,
        compose(patches, header),
        colour=Colour(profile),
        timing=Timing(tuple(delays), plays),
        metadata=Metadata(others=tuple(others)),
        warnings=warnings,
        read_indices=lambda count: _indexed(patches[:count], images[:count], header),
    )


def _indexed(patches: list[Patch], images: list[_Image], header: Header) -> Indexed | None:
    first = images[0]
    if any(image.palette != first.palette for image in images):
        return None
    patches = [
        replace(patch, decode=image.indices_and_alpha) for patch, image in zip(patches, images, strict=True)
    ]
    return compose_indices(patches, header, first.colours, first.clear or 0)


def _joined(blocks: memoryview) -> bytes:
    content, at = bytearray(), 0
    while at < len(blocks):
        content += blocks[at + 1 : at + 1 + blocks[at]]
        at += blocks[at] + 1
    return bytes(content)


def _patch(stream: _Stream, global_palette: bytes, control: bytes, limits: Limits) -> tuple[Patch, _Image]:
    left, top, width, height, flags = struct.unpack("<4HB", stream.take(9))
    check_size(width or 1, height or 1, limits)
    palette = stream.palette(flags) or global_palette
    code_bits, blocks = stream.take(1), stream.blocks()
    has_alpha = bool(control[0] & 1)
    if not palette:
        raise Damaged("it has no palette")
    image = _Image(
        palette,
        control[3] if has_alpha else None,
        lambda: unpack_indices(code_bits + blocks, width, height, flags),
    )
    disposal = _DISPOSALS.get(control[0] >> 2 & 7, "keep")
    return Patch(left, top, width, height, has_alpha, True, disposal, image.pixels), image
