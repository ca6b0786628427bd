"""What a release promised still holds.

Each folder here is one release's record. `0.1.0` is commit ce4af76, and the others name their commits.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.released import results, surface

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("*.*.*/")), ids=lambda folder: folder.name
)

_CHOOSERS = ("oriented", "hybrid", "dcci")
"""They choose a filter for each pixel, and on another CPU a pixel on the border may fall the other way."""


@pytest.mark.parametrize("kind", surface.KINDS)
def test_the_surface_only_grows(release, kind, server):
    promised = json.loads((release / "surface.json").read_text())[kind]
    assert promised
    words = set(re.findall(r"\w+", " ".join(fact for fact in promised if " pattern=" in fact)))

    def as_released(fact):
        """A pattern that lists names may have gained some."""
        return (
            re.sub(r"\|(\w+)", lambda name: name[0] * (name[1] in words), fact)
            if " pattern=" in fact
            else fact
        )

    found = set(map(as_released, surface.KINDS[kind](server.client)))
    # `--output` has become optional, which breaks no caller.
    found |= {fact.replace("run requires ['paths']", "run requires ['paths', 'output']") for fact in found}
    assert sorted(set(promised) - found) == []


@pytest.mark.parametrize("case", results.CASES)
def test_named_methods_keep_their_results(release, case):
    with np.load(release / "results.npz") as record:
        methods = [name.partition(":")[0] for name in record if name.endswith(f": {case}")]
        assert methods
        for method in methods:
            change = results.sample(record["image"], method, case) - record[f"{method}: {case}"]
            assert np.mean(np.abs(change) > 1) <= (0.005 if method in _CHOOSERS else 0), method
            # One level is for rounding. 5pcc, which hybrid uses too, may round to integers on the way.
            assert np.abs(change).mean() <= (0.35 if method in ("5pcc", "hybrid") else 0.02), method
            assert abs(change.mean()) <= 0.1, method
