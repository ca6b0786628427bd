"""What was done to an image, and how good the result is."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.images import Header


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, from_attributes=True)


class ImageInfo(_Section):
    """An image file. Width and height are those of the upright image."""

    format: str = Field(examples=["jpeg"])
    width: int = Field(examples=[640])
    height: int = Field(examples=[480])
    channels: int = Field(examples=[3])
    bit_depth: int = Field(
        description="Bits a sample. 8 also stands for fewer, and 32 for any float.", examples=[8]
    )
    frames: int = Field(examples=[1])
    pages: int = Field(default=1, description="Of a TIFF or an archive. The rest describes the first.")

    @classmethod
    def of(cls, header: Header) -> "ImageInfo":
        return cls.model_validate(header).model_copy(update={"channels": header.samples})


class OutputInfo(ImageInfo):
    """The result's file."""

    bytes: int = Field(examples=[183_204])
    archive: str | None = Field(
        default=None,
        description="`cbz` or `zip`, if the file is an archive. `format` is then its first page's.",
    )


class MethodUsed(_Section):
    """What really ran: `auto` resolved, and fitted values filled in."""

    name: str = Field(examples=["bicubic"])
    params: dict[str, Any] = Field(examples=[{"alpha": -0.5}])
    tile_medians: tuple[str, ...] | None = Field(
        default=None,
        description="The values in `params` that vary by tile, and are given as their medians. "
        "`POST /v1/tiles` has each tile's. Null in a job that an earlier release ran.",
        examples=[[]],
    )


class Diagnosis(_Section):
    """What the pixels show of the picture's blur, noise and compression, as estimates."""

    blur: float = Field(
        description="Sigma in input pixels, beyond a clean reduction's; under 0 if sharpened.",
        examples=[0.8],
    )
    noise: float = Field(description="Sigma, in levels of 255.", examples=[4.5])
    jpeg_quality: int | None = Field(
        description="The quality that its artefacts suggest, if any.", examples=[70]
    )
    dithered: bool
    pixel_art: bool = Field(description="Drawn pixel by pixel, as sprites, barcodes and 1-bit scans are.")
    repeated: int = Field(
        description="n, if it was enlarged before by repeating each pixel n times.", examples=[1]
    )


class Note(_Section):
    """Something that was done to the picture, or left undone, because of what its pixels showed."""

    code: str = Field(
        description="`denoised`, `deblurred`, `softened`, `pixel_art`, `blocks` or `not_restored`. "
        "Later releases may add more.",
        examples=["denoised"],
    )
    detail: str = Field(
        description="One sentence, which names the option that undoes it.",
        examples=["Removed noise of about 8 levels; send denoise=off to keep it."],
    )


class Score(_Section):
    """Likeness of two images, of luma and before encoding.

    A value is null where undefined: identical, flat or tiny images.
    """

    psnr: float | None = Field(description="In dB; higher is better.", examples=[31.2])
    ssim: float | None = Field(description="At most 1.", examples=[0.91])
    fidelity: float | None = Field(description="1 - MSE / variance; at most 1.", examples=[0.98])


class SelfTest(Score):
    """An estimate: the input was reduced, enlarged again by the same method, and scored against itself.

    Its scores compare methods, not pictures: a blurred picture scores high.
    """

    gain_over_bicubic_db: float | None = Field(examples=[1.1])
    caveat: str | None = Field(default=None, description="What these figures cannot judge on this picture.")


Verdict = Literal["good", "fair", "poor"]
"""From the best to the worst."""


class Reason(_Section):
    """One flaw of a result."""

    code: str = Field(
        description="`soft`, `motion_blur`, `noisy`, `compressed`, `large_factor` or `output_quality`.",
        examples=["motion_blur"],
    )
    detail: str = Field(examples=["The picture is smeared in one direction."])


class Assessment(_Section):
    """An estimate of whether the result is fit to use."""

    verdict: Verdict = Field(
        description="`good`: use it. `fair`: visibly soft or flawed at full size. "
        "`poor`: a person should look, or ask for a better picture.",
        examples=["poor"],
    )
    reasons: list[Reason] = Field(description="The gravest first; empty for `good`.")
    psnr: float | None = Field(
        description="The PSNR to expect against the true large image, of luma and before encoding. "
        "Null where it cannot be foretold, as for pixel art, floats and models.",
        examples=[22.4],
    )
    ssim: float | None = Field(description="The SSIM to expect, in the same way.", examples=[0.61])


class Metrics(_Section):
    assessment: Assessment | None = Field(
        default=None,
        description="Present when `metrics` was on, unless the picture is too small or too blank to judge. "
        "Null in a job that an earlier release ran.",
    )
    reference: Score | None = Field(
        description="The result against the `reference` upload, if there was one."
    )
    self_test: SelfTest | None = Field(
        description="Present when `metrics` was on. Its values are null if the image was kept or reduced."
    )


class Timings(_Section):
    """Milliseconds for each step. `metrics` runs beside `encode`, so the sum can exceed the total."""

    decode: float
    upscale: float
    metrics: float
    encode: float


class Report(_Section):
    """What was done to an image, and how good the result is."""

    input: ImageInfo
    output: OutputInfo
    method: MethodUsed
    diagnosis: Diagnosis | None = Field(default=None, description="Null if the pixels were not looked at.")
    metrics: Metrics
    timings_ms: Timings
    warnings: list[str] = Field(description="What was lost.")
    notes: list[Note] = Field(default=[], description="What was done without being asked for.")


class Trial(SelfTest):
    """One method's self-test."""

    method: str = Field(examples=["oriented"])
    time_ms: float = Field(examples=[12.5])
    reference: Score | None = Field(
        default=None, description="Its result against the `reference` upload, if there was one."
    )


class Comparison(_Section):
    """Methods ranked on one image."""

    input: ImageInfo
    results: list[Trial] = Field(
        description="Best first, by PSNR: against the `reference`, if there was one."
    )
    warnings: list[str] = Field(default=[], description="What bears on the scores.")


class TileMap(_Section):
    """What a method uses at the centre of each tile. Between centres, it interpolates."""

    tile: int = Field(description="A tile's side, in pixels of the upright input.", examples=[32])
    values: dict[str, list[list[float]]] = Field(
        description="Each value by its name in the report, in rows of tiles from the top left.",
        examples=[{"a33": [[6.77, 5.1], [4.32, 7.04]]}],
    )
