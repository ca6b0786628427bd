"""Photoshop's image resources, in which JPEG, PNG and some TIFFs carry IPTC."""

_IPTC = 0x0404
_PATHS = range(0x07D0, 0x0BB6)


def read_resources(block: bytes) -> tuple[bytes | None, bool]:
    """Return the IPTC records, and whether there are paths too."""
    found, at = {}, 0
    while block[at : at + 4] == b"8BIM" and at + 12 <= len(block) and at < 1 << 23:
        start = at + 10 + (block[at + 6] + 2 & ~1)  # Past a name, which is padded to an even length.
        length = int.from_bytes(block[start - 4 : start])
        found[int.from_bytes(block[at + 4 : at + 6])] = block[start : start + length]
        at = start + length + length % 2
    return found.get(_IPTC), any(number in _PATHS for number in found)


def pack_iptc(records: bytes) -> bytes:
    return b"".join(
        [b"8BIM", _IPTC.to_bytes(2), bytes(2), len(records).to_bytes(4), records, bytes(len(records) % 2)]
    )
