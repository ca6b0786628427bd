"""Train the shipped networks. It takes hours of one core, and goes on where it was stopped."""

import argparse
from pathlib import Path

import numpy as np
import torch

from engine.methods.networks import FILE
from engine.training.networks import cache
from engine.training.networks.recipes import NAMES, Training


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m engine.training.networks", description=__doc__)
    parser.add_argument("pictures", type=Path, help="a folder with art/, emoji/ and folders of photographs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tiles", type=int, default=16_000, help="how many 256x256 training tiles to make")
    parser.add_argument("--share", type=float, default=1, help="train for this multiple of the usual steps")
    parser.add_argument("--work", type=Path, default=Path("build/training"), help="where to keep checkpoints")
    parser.add_argument("--start", type=Path, help="go on from the weights in a copy of an earlier output")
    parser.add_argument("--output", type=Path, default=FILE)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=NAMES,
        default=NAMES,
        help="replace just these; several such runs may go at once",
    )
    arguments = parser.parse_args()
    # Batches this small gain nothing from threads.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    # Once glibc has freed a block this large, it keeps smaller ones, and a step needs no fresh pages.
    np.empty(31 << 20, np.uint8)
    folder = arguments.work / f"{arguments.seed}-{arguments.tiles}-{arguments.share:g}"
    folder.mkdir(parents=True, exist_ok=True)
    training = Training(
        arguments.pictures, arguments.tiles, arguments.seed, arguments.share, folder, arguments.start
    )
    for name in arguments.only:
        arrays = training.arrays(name)
        with cache.lock(folder / "output"):
            earlier = dict(np.load(arguments.output)) if arguments.output.exists() else {}
            others = {key: value for key, value in earlier.items() if not key.startswith(f"{name}/")}
            np.savez_compressed(
                arguments.output, allow_pickle=False, **dict(sorted((others | arrays).items()))
            )


if __name__ == "__main__":
    main()
