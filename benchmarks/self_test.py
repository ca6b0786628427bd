"""How well the self-test predicts the true gain over bicubic, and the true best method.

Each Kodak photograph is reduced to make the input, so that its enlargement has a truth to be scored against.
"""

import numpy as np
from PIL import Image

import engine
from app.images import probe
from app.limits import Limits
from app.pipeline.codec_hints import codec_of
from benchmarks.photos import PUBLIC, mosaic, read_folder, saved
from benchmarks.quality import FILTERS, reduced
from benchmarks.tables import print_table
from engine.metrics import compare, score, self_test

RIVALS = [name for name in engine.METHODS if name != "auto"]


def row(
    name: str, pairs: list[tuple[Image.Image, Image.Image]], sampling: str = "area", **saving: object
) -> list[object]:
    guessed, true, regrets = [], [], []
    for image, truth in pairs:
        file = saved(image, **saving)
        small, codec = np.asarray(Image.open(file)), codec_of(probe(file.getvalue(), Limits()))
        how = {"size": truth.size, "sampling": sampling, "codec": codec}
        trials = compare(small, methods=RIVALS, **how)
        found = {}
        for method in RIVALS:
            found[method] = score(engine.upscale(small, method=method, **how), np.asarray(truth)).psnr
        ours = next(trial for trial in trials if trial.method == "neural")
        guessed.append((ours.gain_over_bicubic_db, ours.psnr))
        true.append((found["neural"] - found["bicubic"], found["neural"]))
        regrets.append(max(found.values()) - found[trials[0].method])
    (gain, psnr), (true_gain, true_psnr) = np.transpose(guessed), np.transpose(true)
    return [
        name,
        gain.mean(),
        true_gain.mean(),
        np.abs(gain - true_gain).mean(),
        np.corrcoef(gain, true_gain)[0, 1],
        np.abs(psnr - true_psnr).mean(),
        f"{regrets.count(0)} of {len(pairs)}",
        max(regrets),
    ]


def main() -> None:
    kodak = read_folder(PUBLIC / "kodak")
    print("The self-test of neural against the truth, and the ranking of all methods, on Kodak; dB\n")
    rows = [row(f"bicubic {factor}x", reduced(kodak, factor, FILTERS.BICUBIC)) for factor in (2, 4)]
    rows.append(row("box 2x", reduced(kodak, 2, FILTERS.BOX)))
    halved = reduced(kodak, 2, FILTERS.BICUBIC)
    for codec, quality in [("JPEG", 75), ("WebP", 75), ("AVIF", 60)]:
        rows.append(row(f"bicubic 2x, {codec} {quality}", halved, format=codec, quality=quality))
    rows.append(row("point 2x", reduced(kodak, 2, None), "point"))
    headers = ["Input", "Estimated gain", "True gain", "Mean error", "Correlation", "Mean error of PSNR"]
    print_table([*headers, "Best method found", "Worst loss from its pick"], rows)

    print("The sample of crops against the whole of a 1920x1080 mosaic, 2x; dB\n")
    photo = mosaic(1920, 1080)
    small = np.asarray(Image.fromarray(photo).resize((960, 540), FILTERS.BICUBIC))
    whole, bicubic = (
        score(engine.upscale(small, method=method), photo).psnr for method in ("auto", "bicubic")
    )
    sample = self_test(photo)
    print_table(
        ["", "PSNR", "Gain"],
        [["sample", sample.psnr, sample.gain_over_bicubic_db], ["whole", whole, whole - bicubic]],
    )


if __name__ == "__main__":
    main()
