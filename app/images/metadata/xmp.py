"""Edits an XMP packet in place, so that all the rest of it stays byte for byte."""

import re
from contextlib import suppress
from fractions import Fraction

from app.images.metadata.exif import Metadata
from app.images.metadata.placement import Placement

_GOOGLE = b"http://ns.google.com/photos/"
# Namespaces are listed by their usual prefix, though a packet may choose another.
# These describe images and data that were attached to the input, and that no result keeps.
_ATTACHED = {
    b"hdrgm": b"http://ns.adobe.com/hdr-gain-map/1.0/",
    b"HDRGainMap": b"http://ns.apple.com/HDRGainMap/1.0/",
    b"apdi": b"http://ns.apple.com/pixeldatainfo/1.0/",
    b"Container": _GOOGLE + b"1.0/container/",
    b"Item": _GOOGLE + b"1.0/container/item/",
    b"GDepth": _GOOGLE + b"1.0/depthmap/",
    b"GImage": _GOOGLE + b"1.0/image/",
    b"GAudio": _GOOGLE + b"1.0/audio/",
    b"Device": _GOOGLE + b"dd/1.0/device/",
}
_NAMESPACES = _ATTACHED | {
    b"tiff": b"http://ns.adobe.com/tiff/1.0/",
    b"exif": b"http://ns.adobe.com/exif/1.0/",
    b"xmp": b"http://ns.adobe.com/xap/1.0/",
    b"xmpNote": b"http://ns.adobe.com/xmp/note/",
    b"mwg-rs": b"http://www.metadataworkinggroup.com/schemas/regions/",
    b"MP": b"http://ns.microsoft.com/photo/1.2/",
    b"GPano": _GOOGLE + b"1.0/panorama/",
    b"GCamera": _GOOGLE + b"1.0/camera/",
}
_ANY = rb"[\w.-]{1,80}"
_PANORAMA = (
    (b"FullPanoWidthPixels", b"CroppedAreaImageWidthPixels", b"CroppedAreaLeftPixels"),
    (b"FullPanoHeightPixels", b"CroppedAreaImageHeightPixels", b"CroppedAreaTopPixels"),
)


class _Packet:
    def __init__(self, text: bytes) -> None:
        if b"\0" in text[:4]:
            raise ValueError("not UTF-8")
        self.text = text
        self._declared = {
            uri: prefix for prefix, uri in re.findall(rb"xmlns:(%b)\s*=\s*[\"']([^\"'<]*)" % _ANY, text)
        }

    def _name(self, prefix: bytes, names: bytes) -> bytes:
        chosen = re.escape(self._declared.get(_NAMESPACES.get(prefix, b""), prefix))
        return rb"(?:%b|%b):(?:%b)" % (prefix, chosen, names)

    def _numbers(self, prefix: bytes, names: bytes) -> re.Pattern[bytes]:
        return re.compile(rb"([\s<]%b(?:\s*=\s*[\"']|>)\s*)(-?\d[\d./]{0,40})" % self._name(prefix, names))

    def get(self, prefix: bytes, name: bytes) -> Fraction | None:
        with suppress(ValueError, ZeroDivisionError):
            if found := self._numbers(prefix, name).search(self.text):
                return Fraction(found[2].decode())
        return None

    def set(self, prefix: bytes, names: bytes, value: float) -> None:
        """Change a property's value. A property that is absent is not added."""
        exact = Fraction(f"{value:.2f}")
        number = b"%d" % value if isinstance(value, int) else b"%d/%d" % exact.as_integer_ratio()
        self.text = self._numbers(prefix, names).sub(rb"\g<1>" + number, self.text)

    def drop(self, prefix: bytes, names: bytes = _ANY) -> bool:
        """Remove the matching properties, and return whether there were any."""
        name, kept, at = self._name(prefix, names), [], 0
        text = re.sub(rb"\s%b\s*=\s*(?:\"[^\"<]*\"|'[^'<]*')" % name, b"", self.text)
        opening = re.compile(rb"<(%b)(?:\s[^<>]*)?/?>" % name)
        while found := opening.search(text, at):
            kept.append(text[at : found.start()])
            at = found.end()
            if not found[0].endswith(b"/>"):
                at = text.index(b">", text.index(b"</" + found[1], at)) + 1
        before, self.text = self.text, b"".join([*kept, text[at:]])
        return self.text != before

    def undeclare(self, prefix: bytes) -> None:
        """Remove an unused namespace, as some programs detect a gain map by its namespace alone."""
        chosen = re.escape(self._declared.get(_NAMESPACES[prefix], prefix))
        if not re.search(rb"[\s<]%b:" % chosen, self.text):
            self.text = re.sub(rb"\sxmlns:%b\s*=\s*[\"'][^\"'<]*[\"']" % chosen, b"", self.text)


def update_packet(metadata: Metadata, placement: Placement, dropped: list[str]) -> bytes | None:
    """Return the packet for the upright result, and name in `dropped` whatever had to be removed."""
    if not metadata.xmp:
        return None
    try:
        packet = _Packet(metadata.xmp)
        _drop_stale(packet, placement.crops or placement.pads or metadata.orientation != 1, dropped)
        if placement.pads and packet.drop(b"GPano"):
            dropped.append("the XMP's panorama, of which padding is no part")
    except ValueError:
        dropped.append("XMP that could not be brought up to date")
        return None
    width, height = placement.size
    packet.set(b"tiff", b"Orientation", 1)
    packet.set(b"tiff", b"ImageWidth", width)
    packet.set(b"tiff", b"ImageLength|ImageHeight", height)
    packet.set(b"GCamera", b"MotionPhoto|MicroVideo", 0)  # The video that followed the image is gone.
    for axis, letter in enumerate((b"X", b"Y")):
        packet.set(b"exif", b"Pixel%bDimension" % letter, placement.size[axis])
        if pitch := packet.get(b"exif", name := b"FocalPlane%bResolution" % letter):
            packet.set(b"exif", name, float(pitch * placement.factors[axis]))
        if metadata.dpi:
            packet.set(b"tiff", letter + b"Resolution", float(metadata.dpi[axis]))
            packet.set(b"tiff", b"ResolutionUnit", 2)
        if packet.get(b"stDim", side := b"wh"[axis : axis + 1]) == placement.source[axis]:
            packet.set(b"stDim", side, placement.size[axis])  # The size that marked regions refer to.
        _move_panorama(packet, placement, axis)
    return packet.text


def _drop_stale(packet: _Packet, reframed: bool, dropped: list[str]) -> None:
    attached = [packet.drop(prefix) for prefix in _ATTACHED]
    attached += [packet.drop(b"xmpNote", b"HasExtendedXMP"), packet.drop(b"xmp", b"Thumbnails")]
    for prefix in _ATTACHED:
        packet.undeclare(prefix)
    if any(attached):
        dropped.append("what the XMP said of attached images and data")
    marked = [
        packet.drop(b"exif", b"SubjectArea|SubjectLocation"),
        packet.drop(b"GPano", rb"LargestValid\w+"),
    ]
    if reframed:  # Regions are measured in fractions of the stored image.
        marked += [packet.drop(b"mwg-rs", b"Regions"), packet.drop(b"MP", b"RegionInfo")]
    if any(marked):
        dropped.append("the regions marked in the XMP")


def _move_panorama(packet: _Packet, placement: Placement, axis: int) -> None:
    whole_name, part_name, start_name = _PANORAMA[axis]
    whole, part, start = (packet.get(b"GPano", name) for name in _PANORAMA[axis])
    # The stated size is not the source's if that was itself resized by a program that left it.
    factor = placement.factors[axis] * placement.source[axis] / float(part or placement.source[axis])
    packet.set(b"GPano", whole_name, round((whole or 0) * factor))
    packet.set(b"GPano", part_name, placement.size[axis])
    packet.set(b"GPano", start_name, round((start or 0) * factor) - round(placement.offsets[axis]))
