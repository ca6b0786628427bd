"""Whether the assessment tells good results from ruined ones, and foretells their scores.

Nothing was fitted to these pictures, and the recipes share no code with those of the training.
"""

import io
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage, signal, stats

from app import pipeline
from app.images import probe
from app.limits import Limits
from app.pipeline.codec_hints import codec_of
from app.pipeline.options import Options
from benchmarks.photos import PUBLIC, mosaic, read_folder, saved
from benchmarks.tables import TARGET_HEADERS, at_least, at_most, best_ms, print_table
from engine.driver import enlarge, examine
from engine.metrics import Assessment, assess, score
from engine.metrics.assessment import assess_choice
from engine.metrics.estimates import estimate
from engine.request import Request
from engine.selection import select

FILTERS = Image.Resampling
Recipe = Callable[[Image.Image, int], io.BytesIO]
"""Makes a file from a clean small picture. The number, which is the picture's, varies the fault."""


def image(values: np.ndarray) -> Image.Image:
    return Image.fromarray(values.round().clip(0, 255).astype(np.uint8))


def convolved(small: Image.Image, kernel: np.ndarray) -> Image.Image:
    reach = len(kernel) // 2
    padded = np.pad(np.asarray(small, np.float32), [(reach, reach), (reach, reach), (0, 0)], "reflect")
    return image(signal.fftconvolve(padded, kernel[..., None] / kernel.sum(), "valid", axes=(0, 1)))


def stored(picture: Image.Image, k: int) -> io.BytesIO:
    """Two in three as PNG, and the third as a good JPEG."""
    return saved(picture, compress_level=0) if k % 3 else saved(picture, "JPEG", quality=88)


def defocused(small: Image.Image, k: int) -> io.BytesIO:
    if k % 2:
        sigma = (1.3, 1.8, 2.5, 4)[k // 2 % 4]
        return stored(image(ndimage.gaussian_filter(np.asarray(small, np.float32), (sigma, sigma, 0))), k)
    radius = (2, 3, 4, 6)[k // 2 % 4]
    return stored(convolved(small, np.clip(radius + 0.5 - np.hypot(*np.ogrid[-7:8, -7:8]), 0, 1)), k)


def smeared(small: Image.Image, k: int) -> io.BytesIO:
    line, end = Image.new("L", (200, 200)), 4 * (5, 7, 11, 19)[k % 4] * np.exp(1j * np.radians(15 * (k // 2)))
    ImageDraw.Draw(line).line((100 - end.real, 100 - end.imag, 100 + end.real, 100 + end.imag), 255, 3)
    return stored(convolved(small, np.asarray(line.reduce(8), np.float32)), k)


def blown_up(small: Image.Image, k: int) -> io.BytesIO:
    times = (2, 2.5, 3, 4, 6)[k % 5]
    thumbnail = small.resize((round(small.width / times), round(small.height / times)), FILTERS.LANCZOS)
    enlarger = (FILTERS.BICUBIC, FILTERS.BILINEAR, FILTERS.LANCZOS, FILTERS.NEAREST)[k % 4]
    return stored(thumbnail.resize(small.size, enlarger), k)


def with_noise(small: Image.Image, k: int, sigma: float) -> io.BytesIO:
    """White or grainy, and in colour or grey."""
    noise = np.random.default_rng(k).standard_normal((small.height, small.width, 1 if k % 5 == 0 else 3))
    noise = ndimage.gaussian_filter(noise, (0.7, 0.7, 0)) if k % 2 else noise
    return stored(image(np.asarray(small) + sigma * noise / noise.std()), k)


def compressed(small: Image.Image, k: int) -> io.BytesIO:
    return (
        saved(small, "WEBP", quality=(2, 10)[k // 3 % 2])
        if k % 3 == 2
        else saved(small, "JPEG", quality=5 + k % 4 * 5)
    )


RECIPES: dict[str, tuple[str | None, Recipe]] = {
    "clean": (None, lambda small, k: saved(small, compress_level=0)),
    "JPEG or WebP of 75 to 90": (
        None,
        lambda small, k: saved(small, "JPEG" if k % 4 else "WEBP", quality=(75, 85, 90)[k % 3]),
    ),
    "defocused": ("soft", defocused),
    "smeared": ("motion_blur", smeared),
    "blown up from a thumbnail": ("soft", blown_up),
    "noise of 18 to 35": ("noisy", lambda small, k: with_noise(small, k, (18, 25, 35)[k // 3 % 3])),
    "JPEG or WebP of 2 to 20": ("compressed", compressed),
    "the same, saved again": (
        "compressed",
        lambda small, k: stored(Image.open(compressed(small, k)), k // 2),
    ),
}
"""For each kind of input: the reason that it should be given, or None if it is good, and how it is made."""


@dataclass(frozen=True)
class Case:
    reason: str | None
    assessment: Assessment
    psnr: float
    ssim: float
    self_test_psnr: float

    @property
    def has_right_reason(self) -> bool:
        return self.reason in [reason.code for reason in self.assessment.reasons]


def run_case(truth: Image.Image, k: int, factor: int, reason: str | None, recipe: Recipe) -> Case:
    reducer = FILTERS.BICUBIC if k % 2 else FILTERS.LANCZOS
    file = recipe(truth.resize((truth.width // factor, truth.height // factor), reducer), k)
    codec = codec_of(probe(file.getvalue(), Limits()))
    picture = examine(Request(np.asarray(Image.open(file)), factor, codec=codec, threads=1))
    chosen = select(*picture)
    true = score(enlarge(picture[0], chosen).pixels, truth, threads=1)
    return Case(
        reason, assess_choice(*picture, chosen), true.psnr, true.ssim, estimate(*picture, chosen).psnr
    )


def percent(flags: list[bool]) -> float:
    return 100 * float(np.mean(flags))


def verdict_row(name: str, factor: int, cases: list[Case]) -> list[object]:
    counts = Counter(case.assessment.verdict for case in cases)
    right = sum(case.has_right_reason for case in cases) if cases[0].reason else ""
    errors = [case.assessment.psnr - case.psnr for case in cases if case.assessment.psnr]
    verdicts = [counts[verdict] for verdict in ("good", "fair", "poor")]
    return [name, f"{factor}x", *verdicts, right, float(np.abs(errors).mean()), max(errors, key=abs)]


def score_targets(cases: list[Case]) -> list[tuple[str, ...]]:
    """Also prints the table that sets the expected scores beside the self-test's."""
    cases = [case for case in cases if case.assessment.psnr and case.self_test_psnr]
    rows = []
    for name, pairs in {
        "the assessment's PSNR": [(case.assessment.psnr, case.psnr) for case in cases],
        "the self-test's PSNR": [(case.self_test_psnr, case.psnr) for case in cases],
        "the assessment's SSIM": [(case.assessment.ssim, case.ssim) for case in cases],
    }.items():
        guessed, true = np.transpose(pairs)
        errors = np.abs(guessed - true)
        rows.append(
            [name, float(stats.spearmanr(guessed, true)[0]), f"{errors.mean():.3g}", f"{errors.max():.3g}"]
        )
    print_table(
        [f"Of {len(cases)} results", "Rank correlation with the truth", "Mean error", "Worst error"], rows
    )
    correlation, error = rows[0][1], float(rows[0][2])
    return [
        at_least("Rank correlation of the expected PSNR", correlation, 0.7),
        at_least("The same, against the goal", correlation, 0.85),
        at_most("Mean error of the expected PSNR", error, 2.5, " dB"),
        at_most("The same, against the goal", error, 1.5, " dB"),
    ]


def verdict_targets(doubled: list[Case], pictures: list[Image.Image]) -> list[tuple[str, ...]]:
    good, ruined = ([case for case in doubled if bool(case.reason) == kind] for kind in (False, True))
    flagged = [case for case in ruined if case.assessment.reasons]
    smalls = [picture.reduce(4) for picture in pictures]
    tasks = [
        pipeline.Task(saved(small).getvalue(), Options(format="jpeg", quality=3, metrics=True))
        for small in smalls
    ]
    at_quality_3 = [pipeline.run(task, Limits(), threads=1).report.metrics.assessment for task in tasks]
    return [
        at_least(
            "Good inputs that are good, at 2x", percent([not c.assessment.reasons for c in good]), 90, "%"
        ),
        at_least("Ruined inputs that are not", 100 * len(flagged) / len(ruined), 95, "%"),
        at_least("Of those, with the right reason", percent([c.has_right_reason for c in flagged]), 80, "%"),
        at_least(
            "Clean at 12x, and not good", percent([assess(s, 12).verdict != "good" for s in smalls]), 100, "%"
        ),
        at_least(
            "Saved at quality 3, and not good", percent([a.verdict != "good" for a in at_quality_3]), 100, "%"
        ),
    ]


def time_targets() -> list[tuple[str, ...]]:
    task = pipeline.Task(saved(Image.fromarray(mosaic(1920, 1080)), "JPEG", quality=90).getvalue(), Options())
    rows = []
    for width, height in (256, 256), (1920, 1080), (8000, 6000):
        picture = examine(Request(mosaic(width, height)))
        chosen = select(*picture)
        alone, request = best_ms(
            lambda picture=picture, chosen=chosen: assess_choice(*picture, chosen),
            lambda: pipeline.run(task, Limits(), threads=2),
        )
        rows.append(at_most(f"Assessing {width}x{height}", alone, 10, " ms"))
        rows.append(at_most("The same, as a share of a 1920x1080 request", alone / request, 0.1))
    return rows


def main() -> None:
    # trial/photos are crops of Kodak, and still pictures of their own to a method that samples.
    folders = "kodak", "trial/photos", "trial/comics", "trial/screens"
    pictures = [picture for folder in folders for picture in read_folder(PUBLIC / folder)]
    cases = {
        (name, factor): [run_case(truth, k, factor, *kind) for k, truth in enumerate(pictures)]
        for factor in (2, 4)
        for name, kind in RECIPES.items()
    }
    print(f"The verdicts on {len(pictures)} pictures of Kodak and trial/, enlarged by auto\n")
    headers = ["Input", "Factor", "Good", "Fair", "Poor", "Right reason", "Mean error of PSNR", "Worst error"]
    print_table(headers, [verdict_row(*key, each) for key, each in cases.items()])
    scores = score_targets([case for each in cases.values() for case in each])
    doubled = [case for (_, factor), each in cases.items() if factor == 2 for case in each]
    print_table(TARGET_HEADERS, [*verdict_targets(doubled, pictures), *scores, *time_targets()])


if __name__ == "__main__":
    main()
