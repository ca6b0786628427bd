"""Fit the weights of the assessment, and print how well they do on pictures that were held out."""

import argparse
from pathlib import Path

import numpy as np

from engine.metrics.assessment import network
from engine.metrics.assessment.features import Features
from engine.training.assessment.examples import NAMED_METHODS, Examples, make_examples
from engine.training.assessment.fitting import fit
from engine.training.assessment.scenes import Scenes

_HELD_OUT_SHARE = 0.04


def save(weights: network.Weights, path: Path) -> None:
    layers = {f"{part}/{k}": layer for part in weights for k, layer in enumerate(weights[part])}
    np.savez_compressed(path, allow_pickle=False, methods=np.array(NAMED_METHODS), **layers)


def print_errors(weights: network.Weights, examples: Examples) -> None:
    faults, scores = network.outputs(weights, Features(examples.patches, examples.picture), examples.run)
    errors = np.abs(network.decode_faults(faults) - examples.faults).mean(0)
    psnr, ssim = np.nanmean(np.abs([network.decode_scores(each) for each in scores] - examples.scores), 0)
    for name, error in zip([*network.Faults._fields, "psnr", "ssim"], [*errors, psnr, ssim], strict=True):
        print(f"The mean error of {name} on held-out pictures is {error:.3f}.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m engine.training.assessment", description=__doc__)
    parser.add_argument("pictures", type=Path, help="a folder with art/, emoji/ and folders of photographs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--examples", type=int, default=16_000)
    parser.add_argument("--epochs", type=int, default=45)
    parser.add_argument("--output", type=Path, default=network.FILE)
    arguments = parser.parse_args()
    rng, folder, count = np.random.default_rng(arguments.seed), arguments.pictures, arguments.examples
    examples = make_examples(rng, Scenes(rng, folder, held_out=False), count)
    save(weights := fit(rng, examples, arguments.epochs), arguments.output)
    print_errors(
        weights, make_examples(rng, Scenes(rng, folder, held_out=True), round(_HELD_OUT_SHARE * count))
    )


if __name__ == "__main__":
    main()
