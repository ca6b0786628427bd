"""How much memory a task needs at its peak, from its headers. The pool admits tasks by this."""

from app import images
from app.images.strips import IN_PROGRESS_BYTES
from engine.methods.method import Method
from engine.sizing import Layout

ENGINE_BYTES = 100_000_000
FILE_IN_MEMORY_BYTES = 16_000_000
"""A larger result waits for its caller, or for the store, in a temporary file."""
# This counts the strips in progress, and twice as many that wait, encoded. A strip is at least one row.
_STRIP_COPIES = 3
# Decoders hold up to this many copies of the pixels at their peak.
_DECODER_COPIES = 4
# A model's thread holds its full share of memory only on a piece of the input that is about this large.
_MODEL_TILE_SIDE = 200


def frame_bytes(header: images.Header) -> int:
    return header.width * header.height * header.samples * _sample_bytes(header)


def decoding_bytes(data: bytes, header: images.Header, frames: int = 1) -> int:
    frame, row = frame_bytes(header), images.FORMATS[header.format]
    frames = (header.frames if row.decodes_all_frames else frames) + row.decoder_extra_frames
    if header.declares_nodata or header.bands or header.colours_are_bands:
        # It holds the samples as stored, each band by itself, and each band with its holes filled.
        frames += 2
    # The server and the child each hold the file.
    return 2 * len(data) + frame * (_DECODER_COPIES + frames - 1)


def result_bytes(header: images.Header, size: tuple[int, int], output: images.Output) -> int:
    """Estimate the memory needed to hold the result's pixels and to encode them."""
    encoder = output.row.encoder_bytes_per_pixel or header.samples
    whole = size[0] * size[1] * output.frames * (header.samples + encoder) * _sample_bytes(header)
    if not output.streams:
        return whole
    in_progress = max(IN_PROGRESS_BYTES, size[0] * header.samples * _sample_bytes(header))
    return min(whole, _STRIP_COPIES * in_progress + FILE_IN_MEMORY_BYTES)


def unpadded_bytes(header: images.Header, size: tuple[int, int], output: images.Output) -> int:
    """Estimate the memory of the enlarged frames, which are held beside their padded copies."""
    whole = size[0] * size[1] * output.frames * header.samples * _sample_bytes(header)
    return min(whole, IN_PROGRESS_BYTES) if output.streams else whole


def band_plan_bytes(header: images.Header, layout: Layout, method: Method) -> int:
    """Estimate the plans of a TIFF's bands, which are all held at once. `ENGINE_BYTES` covers the first."""
    bands = header.bands + 2 * header.colours_are_bands
    rows_and_columns = sum(map(max, layout.source, layout.scaled))
    return bands * (1 + header.has_alpha) * rows_and_columns * method.plan_bytes


def model_bytes(model: Method, header: images.Header, threads: int, self_test: bool) -> int:
    """Estimate what a model needs beyond the built-in methods. A self-test may run beside the enlargement."""
    tiles = -(-header.width // _MODEL_TILE_SIDE) * -(-header.height // _MODEL_TILE_SIDE)
    # Each band of data is enlarged by itself, and keeps its own finished tiles.
    other_bands = header.bands + 2 * header.colours_are_bands
    return model.working_bytes(min(threads, tiles) + self_test) + other_bands * model.working_bytes(0)


def _sample_bytes(header: images.Header) -> int:
    # Holes go through the engine as NaN.
    return max(header.sample_bytes, 4 * header.declares_nodata)
