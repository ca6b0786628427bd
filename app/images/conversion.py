"""Converts a picture to what its output format can hold, and warns of what is lost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from app.images import nodata, samples
from app.images.canvas.background import PADDING_AMONG_DATA, PALETTE_LOST, TiffBackground, background_pixel
from app.images.canvas.padding import Padding, with_entry
from app.images.colour.spaces import Colour, codes_of, convert_pixels, profile_of, to_srgb
from app.images.formats import FORMATS, Format
from app.images.metadata.exif import Metadata
from app.images.metadata.filtering import filter_metadata
from app.images.metadata.placement import Placement
from app.images.output import Output
from app.images.output_image import NewFrames, OutputImage
from app.images.picture import Picture
from app.images.samples import Pixels
from app.images.storage import Storage

Step = Callable[[Pixels], Pixels]


def convert_for_output(
    picture: Picture, new: NewFrames, output: Output, warnings: list[str]
) -> tuple[OutputImage, Callable[[], list[str]]]:
    """Return the image for the writer, and a function that lists the losses found while it was written."""
    row, frames = output.row, new.strips[: output.frames]
    if picture.header.frames > len(frames):
        warnings.append(
            f"{row.label} holds no animation; only the first of {picture.header.frames} frames was kept."
        )
    if picture.storage and row.tiff_tags:
        return _tiff_to_tiff(picture, picture.storage, new, output, warnings), list

    # With a palette, it is the entries that are converted, and the frames are only indices.
    channels = new.palette.colours.shape[1] if new.palette else frames[0].shape[2]
    floats = picture.header.bit_depth == 32
    bits = 8 * frames[0].dtype.itemsize
    steps: list[Step] = []
    if storage := picture.storage:
        channels = _from_tiff(picture, storage, channels, output, steps, warnings)
        if 1 < storage.bits < 8 and storage.holds_values and not new.palette:
            warnings.append(f"The {storage.bits}-bit values were scaled up to 8 bits. TIFF keeps them.")
    missing, transparency = _Detector(lambda strip: np.isnan(strip).any()), _Detector(_shows_through)
    if floats and row.max_bits < 32:
        steps.append(missing)
    elif picture.header.declares_nodata and not floats:
        bits = 8 * picture.header.sample_bytes
        whole = partial(nodata.as_integers, dtype=np.dtype(f"u{bits // 8}"))
        steps.append(picture.no_data.restore if picture.no_data else whole)
    if output.alpha_is_data and channels in (2, 4) and not (row.alpha and row.colour_under_alpha):
        warnings.append(
            f"{row.label} has no place for the data in the last channel; only the colour was kept."
        )
        steps.append(lambda strip: strip[..., :-1])
        channels -= 1
    stays_clear = channels in (2, 4) and row.alpha and not output.flatten
    fills_padding = new.padding is not None and not stays_clear
    if flattens := channels in (2, 4) and not stays_clear:
        steps.append(transparency)
    if bits == 32 and row.max_bits < 32:
        steps.append(partial(samples.from_float, span=picture.levels.display_range))
        bits = 16

    grey = channels < 3
    holds_grey = row.grey == "always" or (row.grey == "lossless" and output.lossless)
    gains_colour = grey and (
        not holds_grey or ((flattens or fills_padding) and output.has_coloured_background)
    )
    colour = picture.colour
    if row.named_primaries and (colour.is_hdr or not gains_colour):
        colour, bits = _to_named_space(colour, row, grey, bits, steps, warnings)
    elif _needs_srgb(colour, row, grey, gains_colour):
        if colour.is_hdr:
            warnings.append(f"{row.label} cannot hold HDR; it was tone-mapped to sRGB. PNG and AVIF keep it.")
        steps.append(partial(to_srgb, colour=colour))
        colour = Colour()
    if gains_colour:
        steps.append(samples.as_rgb)
        colour = colour if colour.is_hdr else Colour()
    background = partial(background_pixel, output, colour, picture.levels, grey=grey and not gains_colour)
    if flattens:
        steps.append(partial(samples.flatten, background=background(bits=bits)))

    depth = _depth(picture, row, bits)
    if depth != bits:
        steps.append(partial(samples.rescale, bits=bits, new_bits=depth))
    if depth < picture.header.bit_depth:
        warnings.append(_depth_warning(picture, row, depth))
    elif depth > picture.header.bit_depth > 8 and FORMATS[picture.header.format].values_are_counts:
        warnings.append(f"The {picture.header.bit_depth}-bit values were scaled up to {depth} bits.")

    def convert(strip: Pixels) -> Pixels:
        return reduce(lambda pixels, step: step(pixels), steps, strip)

    channels += 2 * gains_colour - flattens
    palette = new.palette and replace(new.palette, colours=convert(new.palette.colours[None])[0])
    height, width = frames[0].shape[:2]
    header = replace(picture.header, width=width, height=height, channels=channels, bit_depth=depth, bands=0)
    frames = [replace(frame, convert=convert if steps and not palette else None) for frame in frames]
    metadata = _kept_metadata(picture, new, output, warnings, same_numbers=False)
    image = OutputImage(picture, header, frames, colour, metadata, palette)
    image = replace(image, shows_background=lambda: fills_padding or transparency.found)
    if palette and palette.is_grey and flattens:
        image = _without_palette(image)  # Its indices are written as greys, which they no longer are.
    if new.padding:
        fill = background(bits=depth)
        fill = fill if fills_padding else np.zeros((1, 1, channels), fill.dtype)
        image = _padded(image, new.padding, fill, row, warnings)

    def losses() -> list[str]:
        return _losses(
            picture, row, missing=missing.found, transparency=transparency.found and not output.flatten
        )

    return image, losses


def _without_palette(image: OutputImage) -> OutputImage:
    assert image.palette
    colours = image.palette.colours
    frames = [frame.then(lambda indices: colours.take(indices[..., 0], axis=0)) for frame in image.strips]
    return replace(image, strips=frames, palette=None)


def _padded(
    image: OutputImage, padding: Padding, fill: Pixels, row: Format, warnings: list[str]
) -> OutputImage:
    """Pad the converted frames with `fill`, or with its index if they keep a palette."""
    if (palette := image.palette) and not image.storage:
        if entry := with_entry(palette, fill, row.palette):
            image, fill = replace(image, palette=entry[0]), np.full((1, 1, 1), entry[1], np.uint8)
        else:
            warnings += [] if palette.is_grey else [PALETTE_LOST]
            image = _without_palette(image)
    header = replace(image.header, width=padding.size[0], height=padding.size[1])
    return replace(image, header=header, strips=[padding.around(frame, fill) for frame in image.strips])


def _kept_metadata(
    picture: Picture, new: NewFrames, output: Output, warnings: list[str], *, same_numbers: bool
) -> Metadata:
    old, (height, width) = picture.header, new.strips[0].shape[:2]
    placement = new.placement or Placement.stretching((old.width, old.height), (width, height))
    return filter_metadata(picture.metadata, output, placement, warnings, same_numbers=same_numbers)


def _tiff_to_tiff(
    picture: Picture, source: Storage, new: NewFrames, output: Output, warnings: list[str]
) -> OutputImage:
    """Keep the input's sample type, bands, no-data value and mask."""
    ground = TiffBackground(picture, source, output, padded=new.padding is not None)
    if (new.as_stored or new.palette) and not ground.keeps_stored_samples:
        warnings += [] if source.colour_map is None or ground.flattens else [PALETTE_LOST]
        new = replace(new, strips=new.colours, palette=None, as_stored=False)
    storage, bands, frame = source, picture.header.bands, new.strips[0]
    if not (new.as_stored or new.palette):
        if bands and frame.shape[2] < picture.header.samples:
            warnings.append("The TIFF's extra channels, which are not marked as transparency, were dropped.")
            bands = 0
        storage = source.after_filtering(keeps_bands=bool(bands), alpha_is_data=output.alpha_is_data)
        ground = replace(ground, storage=storage)
        if ground.flattens or ground.gains_colour:
            frame, storage = frame.then(ground.convert), ground.new_storage
        frame = frame if ground.storage.is_plain else frame.then(storage.restore)
        if not storage.exact:
            warnings.append(
                "The samples were filtered as 32-bit floats, which hold about 7 digits. "
                "method=nearest keeps every digit."
            )
        if source.has_no_data and not storage.has_no_data:
            to = "other samples" if source.holds_values else "RGB"
            warnings.append(f"The no-data value was dropped, as the pixels were converted to {to}.")
        # To a scan they are black and white, but to a map they are numbers.
        if source.bits == 1 and source.holds_values and (picture.metadata.geo or source.has_no_data):
            warnings.append("The 1-bit samples became shades from 0 to 255. method=nearest keeps them.")
    same_numbers = (storage.bits, storage.photometric) == (source.bits, source.photometric)
    same_numbers = (
        same_numbers and bands == picture.header.bands and ground.channels == picture.header.channels
    )
    metadata = _kept_metadata(picture, new, output, warnings, same_numbers=same_numbers)
    header = replace(
        picture.header, width=frame.shape[1], height=frame.shape[0], channels=ground.channels, bands=bands
    )
    image = OutputImage(picture, header, [frame], ground.colour, metadata, new.palette, storage)
    image = replace(image, shows_background=lambda: ground.flattens or ground.fills_padding)
    if (
        ground.fills_padding
        and not output.flatten
        and (picture.metadata.geo or bands or source.dtype.kind == "i")
    ):
        warnings.append(PADDING_AMONG_DATA)
    return _padded(image, new.padding, ground.fill(), output.row, warnings) if new.padding else image


def _from_tiff(
    picture: Picture, storage: Storage, channels: int, output: Output, steps: list[Step], warnings: list[str]
) -> int:
    """Add steps and warnings for what only a TIFF can hold. Returns the number of channels left."""
    header, row = picture.header, output.row
    # A band of data may take alpha's place.
    room = header.channels + (output.alpha_is_data and row.alpha and not (header.has_alpha or storage.masked))
    if channels > room:
        steps.append(lambda strip: strip[..., :room])
        channels = room
    if channels < header.samples:
        warnings.append(
            f"{row.label} cannot hold the TIFF's extra channels, so {header.samples - channels} of "
            f"{header.samples} were dropped. TIFF keeps them."
        )
    if header.colours_are_bands:
        warnings.append("The TIFF's first three bands were taken for red, green and blue.")
    if storage.masked:
        steps.append(nodata.mask_as_alpha)
        channels += channels % 2
    if storage.has_no_data and not storage.holds_values:
        warnings.append(f"{row.label} cannot declare a no-data value. TIFF keeps it, with method=nearest.")
    if storage.is_wide and storage.dtype not in (np.float16, np.float32):
        kind = "floats" if storage.dtype.kind == "f" else "integers"
        warnings.append(f"{storage.bits}-bit {kind} were converted to 32-bit floats.")
    elif storage.dtype.kind == "i":
        warnings.append(
            f"Signed samples were made unsigned by adding {1 << storage.bits - 1}. TIFF keeps them."
        )
    return channels


class _Detector:
    """A step that changes nothing, and notes whether any strip passed its test."""

    def __init__(self, test: Callable[[Pixels], object]) -> None:
        self._test, self.found = test, False

    def __call__(self, strip: Pixels) -> Pixels:
        if not self.found and self._test(strip):
            self.found = True
        return strip


def _shows_through(strip: Pixels) -> bool:
    return not samples.is_opaque(strip)


def _losses(picture: Picture, row: Format, *, missing: bool, transparency: bool) -> list[str]:
    losses = []
    if missing:
        losses.append(f"{row.label} cannot mark the holes in a grid; they became black. TIFF keeps them.")
    elif picture.no_data:
        losses.append(f"{row.label} cannot declare a no-data value. TIFF keeps it.")
    if transparency:
        losses.append(f"{row.label} has no transparency; the image was laid on the background colour.")
    return losses


def _to_named_space(
    colour: Colour, row: Format, grey: bool, bits: int, steps: list[Step], warnings: list[str]
) -> tuple[Colour, int]:
    """Name the colour space by its codes, or else convert to a wide one. Returns it, and the new depth."""
    if codes := codes_of(colour, row.named_primaries, grey=grey):
        return Colour(codes=codes), bits
    wide = Colour(codes=(1 if grey else 9, 13))
    to = "sRGB's grey" if grey else "the gamut of Rec. 2020"
    warnings.append(f"This colour space cannot be written in {row.label}; the pixels were converted to {to}.")
    if bits == 8:
        steps.append(partial(samples.rescale, bits=8, new_bits=16))
    steps.append(partial(convert_pixels, colour=colour, target=wide))
    return wide, max(bits, 16)


def _needs_srgb(colour: Colour, row: Format, grey: bool, gains_colour: bool) -> bool:
    if colour.is_hdr:
        return not row.hdr
    # A grey profile does not fit RGB pixels.
    return (gains_colour or not row.profile) and profile_of(colour, grey=grey) is not None


def _depth(picture: Picture, row: Format, bits: int) -> int:
    enough = [depth for depth in row.middle_depths if 8 < picture.header.bit_depth <= depth]
    return min(bits, row.max_bits, *enough)


def _depth_warning(picture: Picture, row: Format, depth: int) -> str:
    if picture.header.bit_depth == 32:
        low, high = picture.levels.display_range
        return f"{row.label} cannot hold floats; values from {low:g} to {high:g} were scaled to {depth} bits."
    return f"{row.label} holds {depth} bits a sample; the {picture.header.bit_depth} bits were scaled down."
