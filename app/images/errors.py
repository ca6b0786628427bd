"""The errors for files that are damaged, unsupported or over the limits."""

from app.errors import Problem
from app.limits import Limits

CUT_OFF = "it is cut off before its end"
# These warn of files that are irregular, but have all their pixels.
NO_END = "The file lacks its end mark or last checksum; all its pixels were found."
STRAY_BYTES = "The file has stray bytes among its data; check the result for damage."


class Damaged(ValueError):
    """A file that breaks its format's rules. The message ends the sentence "The file is damaged: ..."."""


def unsupported(kind: str, remedy: str = "Export it as PNG, JPEG or TIFF and send that.") -> Problem:
    return Problem(415, "unsupported_format", f"The file is {kind}, which cannot be read. {remedy}")


def _too_large(detail: str) -> Problem:
    return Problem(413, "input_too_large", detail)


def check_size(width: int, height: int, limits: Limits) -> None:
    if width < 1 or height < 1:
        raise Damaged(f"its size is given as {width}x{height}")
    if width * height > limits.input_pixels:
        raise _too_large(
            f"The image is {width}x{height}, which is over the limit of {limits.input_pixels} pixels. "
            "Send a smaller image, or crop it.",
        )


def check_bands(pixels: int, bands: int, limits: Limits) -> None:
    """Refuse too many samples. The largest image may have eight bands, and a smaller one more."""
    if pixels * bands > (most := 8 * limits.input_pixels):
        raise _too_large(
            f"The image's {bands} bands hold {pixels * bands} samples, which is over the limit of {most}. "
            "Send fewer bands, or crop it.",
        )


def check_frames(frames: int, limits: Limits) -> None:
    if frames > limits.frames:
        raise Problem(
            413,
            "too_many_frames",
            f"The animation is over the limit of {limits.frames} frames. Send a shorter one.",
        )


def check_total(pixels: int, limits: Limits) -> None:
    """Refuse frames whose pixels add up to more than the output limit even before they are enlarged."""
    if pixels > limits.output_pixels:
        raise _too_large(
            f"The frames hold {pixels} pixels in all, which is over the limit of {limits.output_pixels}. "
            "Send a shorter or smaller animation.",
        )


class Budget:
    """Counts a file's pieces, so that millions of empty ones cannot hold the server's process for long."""

    def __init__(self, data: bytes | memoryview) -> None:
        # The smallest pieces that real files have in numbers are GIF's, of 255 bytes.
        self._left = 50_000 + len(data) // 200

    def spend(self, pieces: int = 1) -> None:
        self._left -= pieces
        if self._left < 0:
            raise Damaged("it is split into far more pieces than an image needs")
