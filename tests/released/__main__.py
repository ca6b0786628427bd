"""Record what this checkout promises: `python -m tests.released`, once, on the commit that is released."""

import json
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np

import engine
from tests.engine.pictures import as_dtype, textured
from tests.released import results, surface
from tests.server import Server

folder = Path(__file__).parent / version("upcubic")
# Fails if it exists: a record is never made again.
folder.mkdir()

with tempfile.TemporaryDirectory() as scratch, Server(scratch) as server:
    facts = {name: sorted(set(kind(server.client))) for name, kind in surface.KINDS.items()}
(folder / "surface.json").write_text(json.dumps(facts, indent=0) + "\n")

image = as_dtype(textured(38, 45, 4), np.uint8)
samples = {
    f"{method}: {case}": results.sample(image, method, case)
    for method in engine.METHODS
    for case in results.CASES
    # It promises the best that there is, which changes.
    if method != "auto"
}
np.savez_compressed(folder / "results.npz", image=image, **samples)
