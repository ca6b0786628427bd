"""Checks the reference (the true large image), makes it comparable with the result, and scores against it."""

from dataclasses import dataclass, replace

import numpy as np

from app import images
from app.errors import Problem
from app.images.canvas.padding import Padding
from app.images.colour import spaces
from app.images.levels import UNIT, Levels, Range
from app.images.samples import Pixels, full_scale, in_strips, join_alpha, rounded, split_alpha
from app.images.strips import Strips
from app.limits import Limits
from app.pipeline import error_context, memory_estimate, ranges
from app.pipeline.options import Scaling
from app.pipeline.report import Score
from app.pipeline.stopwatch import Stopwatch
from engine.metrics.scores import ScoreAccumulator, black_for
from engine.sizing import Layout


@dataclass(frozen=True)
class Reference:
    """A reference in the result's size, colour space and scale. It can score one result after another."""

    accumulator: ScoreAccumulator
    channels: int
    """The number of the result's channels, not counting further bands."""
    warnings: tuple[str, ...]

    def scoring(self, frame: Strips, timed: Stopwatch) -> Strips:
        """Wrap the frame so that its strips are scored as they are made."""

        def make(top: int, bottom: int, threads: int) -> np.ndarray:
            first, last = self.accumulator.needs(top, bottom)
            pixels = frame.make(first, last, threads)
            with timed("score"):
                self.accumulator.add(pixels[..., : self.channels], top, bottom, threads)
            return pixels[top - first : bottom - first]

        return replace(frame, make=make)

    def score(self) -> Score:
        """Return the score. The whole frame must have been made first."""
        return Score.model_validate(self.accumulator.score())


def check(
    data: bytes,
    source: images.Header,
    layout: Layout,
    options: Scaling,
    limits: Limits,
    padding: Padding | None,
) -> int:
    """Raise a `Problem` for all that its header reveals as wrong. Returns the bytes of memory needed."""
    with error_context.on_upload("reference"):
        header = images.probe(data, limits, alpha_is_data=options.alpha == "data")
    width, height = layout.size
    # Benchmarks make their inputs from as much of the truth as the factor divides.
    spares = zip((header.width - width, header.height - height), layout.factors, strict=True)
    if not _is_padded(header, padding) and not all(
        spare == 0 or (0 < spare < factor and layout.size == layout.scaled) for spare, factor in spares
    ):
        raise Problem(
            422,
            "wrong_reference_size",
            f"The reference is {header.width}x{header.height}, but the result will be {width}x{height}"
            f"{' without its padding' if padding else ''}. "
            "Crop it to the part that the input shows or, if the input shows all of it, set width and height "
            "to the reference's.",
        )
    as_floats = 4 * width * height * header.channels if header.bit_depth != source.bit_depth else 0
    return memory_estimate.decoding_bytes(data, header) + as_floats


def prepare(
    data: bytes,
    source: images.Picture,
    layout: Layout,
    options: Scaling,
    limits: Limits,
    threads: int,
    padding: Padding | None,
) -> Reference:
    """Decode a reference that has passed `check`. Raises `Problem` if it and `source` are incomparable."""
    with error_context.on_upload("reference"):
        truth = images.decode(data, limits, max_frames=1, alpha_is_data=options.alpha == "data")
    warnings = [
        *error_context.about_upload("reference", truth.warnings),
        *_unscored_warnings(source.header, truth.header),
    ]
    width, height = layout.size
    frame = truth.frames[0]
    if padding and _is_padded(truth.header, padding):
        frame = frame[padding.top :, padding.left :]
    elif (truth.header.width, truth.header.height) != layout.size:
        warnings.append(
            f"The reference is {truth.header.width}x{truth.header.height}; "
            f"its right and bottom were cropped to the result's {width}x{height}."
        )
    input_levels, reference_levels = (
        source.levels,
        replace(truth.levels, frame=frame[:height, :width]),
    )
    if not spaces.are_alike(
        truth.colour, source.colour, greys=(truth.header.channels < 3, source.header.channels < 3)
    ):
        reference_levels = _to_input_space(
            reference_levels, truth.colour, source, options.data_range, threads
        )
        warnings.append("The reference was converted to the input's colour space, to be scored in that.")

    mapping = ranges.match(input_levels, reference_levels, layout, options.data_range, warnings)
    scored = ranges.scored_range(input_levels, reference_levels, mapping, options.data_range, warnings)
    # From here on, in the numbers that the engine sees.
    pixels, in_input = (
        reference_levels.frame,
        mapping.translate(np.array(reference_levels.decoded_range, float)),
    )
    ends = Range(*input_levels.decoded_range.convert(in_input, UNIT).tolist())
    if not np.allclose(ends, UNIT, rtol=0, atol=1e-9):
        pixels = in_strips(lambda strip: _rescale(strip, ends), pixels, threads)
    black, white = input_levels.decoded_range.convert(np.array(scored, float), UNIT).tolist()
    accumulator = ScoreAccumulator(pixels, options.alpha, (black, 1 / (white - black)))
    if any(frame.dtype.kind == "f" and not np.isfinite(frame).all() for frame in (pixels, source.frames[0])):
        warnings.append(
            "Pixels that have no data, in the input or the reference, were left out of the scores."
        )
    return Reference(accumulator, source.header.channels, tuple(warnings))


def self_test_range(source: images.Picture, options: Scaling, warnings: list[str]) -> float | None:
    """Convert the `data_range` option to the numbers of the decoded frames."""
    if options.data_range is None:
        if not any("data_range" in warning for warning in warnings):
            ranges.warn_of_unused_range(source.levels, warnings)
        return None
    black_for(*source.levels.value_range, options.data_range)  # To refuse it in the caller's numbers.
    return options.data_range * full_scale(source.frames[0]) / source.levels.decoded_range.width


def _is_padded(header: images.Header, padding: Padding | None) -> bool:
    """Whether the reference has the result's padding too, which is then left out of the scores."""
    return padding is not None and (header.width, header.height) == padding.size


def _unscored_warnings(*headers: images.Header) -> list[str]:
    warnings = []
    if any(header.frames > 1 for header in headers):
        warnings.append("Only the first frame was scored against the reference.")
    if any(header.bands or header.colours_are_bands for header in headers):
        warnings.append("Of a TIFF's bands only the first three were scored, as RGB, or else only the first.")
    return warnings


def _rescale(pixels: Pixels, ends: Range) -> Pixels:
    """Convert to floats, mapping the colour's 0 and full scale to `ends`."""
    colour, alpha = split_alpha(pixels)
    scale = full_scale(pixels)
    values = Range(0, scale).convert(colour.astype(np.float64), ends)
    with np.errstate(over="ignore"):
        return join_alpha(values, alpha / scale).astype(np.float32)


def _to_input_space(
    reference_levels: Levels,
    space: spaces.Colour,
    source: images.Picture,
    data_range: float | None,
    threads: int,
) -> Levels:
    """Convert the reference from `space` to the input's colour space, and keep it on its own scale."""
    if space.is_hdr or source.colour.is_hdr:
        raise _incomparable(
            "One of the input and the reference is HDR, and the other is not, or not of that kind."
        )
    if not (shown := reference_levels.range_for_profiles(data_range)):
        raise _incomparable(
            f"The reference has another colour space than the input, and its values, "
            f"{reference_levels.value_range}, do not show which is white."
        )
    # `to_unit` maps black and white to 0 and 1 for the profiles, and `from_unit` maps them back.
    to_unit = Range(*shown.convert(np.array(reference_levels.decoded_range, float), UNIT).tolist())
    from_unit = Range(*to_unit.convert(np.array(UNIT, float), UNIT).tolist())

    def convert(strip: Pixels) -> Pixels:
        colour, alpha = split_alpha(_rescale(strip, to_unit))
        holes = ~np.isfinite(colour).all(axis=2)
        colour[holes] = 0
        colour = spaces.convert_channels(colour, space, source.colour, grey=source.header.channels < 3)
        # An integer result cannot show what lies outside its gamut.
        colour = colour if source.levels.is_wide else colour.clip(0, 1)
        colour[holes] = np.nan
        values = _rescale(join_alpha(colour, alpha), from_unit)
        return values if strip.dtype.kind == "f" else rounded(values * 65535, np.dtype(np.uint16))

    try:
        return replace(reference_levels, frame=in_strips(convert, reference_levels.frame, threads))
    except spaces.OneWayProfile:
        raise _incomparable(
            "The reference has another colour space, and the input's profile converts one way only."
        ) from None


def _incomparable(cause: str) -> Problem:
    return Problem(422, "incomparable_reference", f"{cause} Save both in the same colour space.")
