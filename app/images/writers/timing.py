"""Fits an animation's timing to a format's clock."""

from fractions import Fraction

from app.images.output_image import OutputImage

# Browsers play a delay this short, or shorter, as a tenth of a second.
_TOO_SHORT = Fraction(1, 100)


def ticks(image: OutputImage, rate: int, most: int, warnings: list[str]) -> list[int]:
    """Return each frame's delay in units of 1/`rate` seconds, limited to `most`."""
    delays = image.source.timing.delays[: len(image.frames)]
    least = int(_TOO_SHORT * rate) + 1
    counts = [min(max(round(delay * rate), least if delay > _TOO_SHORT else 0), most) for delay in delays]
    if any(abs(count / rate - delay) > 0.001 for count, delay in zip(counts, delays, strict=True)):
        warnings.append("Frame delays were rounded to the nearest that the format can hold.")
    return counts


def plays(image: OutputImage, most: int) -> int:
    """Return the number of plays, or 0 (for ever) if the format cannot count so many."""
    return image.source.timing.plays if image.source.timing.plays <= most else 0
