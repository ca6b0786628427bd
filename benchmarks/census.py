"""A census of what the default costs clean pictures: `auto` beside `neural`, which does not diagnose.

The diagnosis's guards were set on the even half of the training pictures, which `--tuning` shows. The census
itself takes the odd half, Kodak and the trial pictures.
"""

import argparse
import io
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import engine
from benchmarks.photos import PUBLIC, saved
from benchmarks.tables import TARGET_HEADERS, at_least, at_most, print_table

_SIDES, _CROPS_A_PICTURE, _LEAST_CROPS = (384, 512, 256, 384), 5, 1000
_FILTERS = {name: Image.Resampling[name.upper()] for name in ("bicubic", "Lanczos", "box")}
_JPEG_QUALITIES = 75, 90
_LOSS, _MOST_LOSING, _MOST_UNDER_BOTH = 0.5, 0.5, 1.0


@dataclass(frozen=True)
class Case:
    """A clean crop, and the upload that was made of it."""

    name: str
    kind: str
    truth: np.ndarray
    small: np.ndarray
    codec: dict[str, int]


def pictures(tuning: bool) -> list[Path]:
    train = sorted(path for path in (PUBLIC / "train").rglob("*") if path.is_file())
    others = [*sorted((PUBLIC / "kodak").glob("*.png")), *sorted((PUBLIC / "trial").rglob("*.png"))]
    # A soft render in the odd half also served to set a limit.
    tuned_on = [*train[::2], *(path for path in train[1::2] if path.stem == "house")]
    return tuned_on if tuning else [path for path in (*train, *others) if path not in tuned_on]


def crops(tuning: bool) -> Iterator[tuple[str, Image.Image]]:
    """The middle of each picture, and crops from random places in it. A small picture gives only itself."""
    for path in pictures(tuning):
        rng, opened = np.random.default_rng(list(path.name.encode())), Image.open(path).convert("RGBA")
        image = Image.alpha_composite(Image.new("RGBA", opened.size, "white"), opened).convert("RGB")
        for k in range(_CROPS_A_PICTURE if max(image.size) > min(_SIDES) else 1):
            width, height = (min(_SIDES[k % len(_SIDES)], side // 2 * 2) for side in image.size)
            spare = np.subtract(image.size, (width, height))
            left, top = rng.integers(spare + 1) if k else spare // 2
            yield f"{path.name} at {left}, {top}", image.crop((left, top, left + width, top + height))


def cases(tuning: bool) -> Iterator[Case]:
    """Each crop as a PNG and as a JPEG. The filters that halve them, and the JPEG's qualities, take turns."""
    turns = zip(itertools.cycle(_FILTERS), itertools.cycle(_JPEG_QUALITIES))
    for (name, truth), (reducer, quality) in zip(crops(tuning), turns, strict=False):
        small = truth.resize((truth.width // 2, truth.height // 2), _FILTERS[reducer])
        jpeg = Image.open(io.BytesIO(saved(small, "JPEG", quality=quality).getvalue()))
        yield Case(name, f"{reducer}, PNG", np.asarray(truth), np.asarray(small), {})
        yield Case(name, f"{reducer}, JPEG", np.asarray(truth), np.asarray(jpeg), {"jpeg_quality": quality})


def psnr(pixels: np.ndarray, truth: np.ndarray) -> float:
    """Of RGB. It stops at about 59 dB, the error of rounding to 8 bits, so that a blank crop has one."""
    error = np.square(pixels.astype(np.float32) - truth).mean()
    return float(10 * np.log10(255**2 / max(error, 1 / 12)))


def losses(case: Case) -> tuple[float, float]:
    """What `auto` loses to `neural`, and to the worse of that and Lanczos, in dB."""
    auto, neural = (
        engine.upscale(case.small, method=method, codec=case.codec, threads=1)
        for method in ("auto", "neural")
    )
    if np.array_equal(auto, neural):
        return 0.0, 0.0
    lanczos = np.asarray(Image.fromarray(case.small).resize(case.truth.shape[1::-1], _FILTERS["Lanczos"]))
    ours, theirs, plain = (psnr(each, case.truth) for each in (auto, neural, lanczos))
    return theirs - ours, min(theirs, plain) - ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    by_kind, harmed = defaultdict(list), []
    for case in cases(parser.parse_args().tuning):
        by_kind[case.kind].append(lost := losses(case))
        if lost[0] > _LOSS:
            harmed.append([case.name, case.kind, *lost])
    found = {kind: np.array(each) for kind, each in sorted(by_kind.items())}
    found["all"] = everything = np.concatenate(list(found.values()))

    print("Clean crops, halved and enlarged again: what auto loses, in dB of RGB PSNR\n")
    print_table(
        [
            "Halved by",
            "Files",
            f"Lose over {_LOSS} to neural",
            "Worst loss",
            "Worst under both it and Lanczos",
        ],
        [[kind, len(each), np.sum(each[:, 0] > _LOSS), *each.max(axis=0)] for kind, each in found.items()],
    )
    print_table(["Crop", "Halved by", "Loss", "Under both"], sorted(harmed, key=lambda row: -row[2])[:20])
    print_table(
        TARGET_HEADERS,
        [
            at_least("Crops", len(everything) // 2, _LEAST_CROPS),
            at_most(
                f"Files that lose over {_LOSS} dB", 100 * len(harmed) / len(everything), _MOST_LOSING, "%"
            ),
            at_most("Worst under both", everything[:, 1].max(), _MOST_UNDER_BOTH, " dB"),
        ],
    )


if __name__ == "__main__":
    main()
