"""Rebuild the shipped banks."""

import argparse
from pathlib import Path

import numpy as np

from engine.methods.banks import FILE
from engine.training.recipes import build


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m engine.training", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenes", type=int, default=168, help="how many scenes to draw")
    parser.add_argument("--side", type=int, default=384, help="a scene's side in pixels, a multiple of 4")
    parser.add_argument("--output", type=Path, default=FILE)
    arguments = parser.parse_args()
    banks = {}
    for name, filters in build(arguments.seed, arguments.scenes, arguments.side):
        print("Fitted", name, flush=True)
        banks[name] = filters
    np.savez_compressed(arguments.output, allow_pickle=False, **banks)


if __name__ == "__main__":
    main()
