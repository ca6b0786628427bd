"""`auto`'s rule as a table, and that nothing but the table of methods knows a method by its name."""

import ast

import numpy as np
import pytest
from PIL import Image
from skimage import data

from benchmarks.lossy import noisy
from benchmarks.restoring import halved, soft
from engine import METHODS
from engine.diagnosis import Examination
from engine.driver import examine
from engine.request import Request
from engine.selection import select
from tests.engine.pictures import enlarged_in_blocks, sprite
from tests.needs import ROOT

TRUTH = Image.fromarray(data.astronaut()[:256, 96:352])
CLEAN = np.asarray(halved(TRUTH))
PICTURES = {
    "clean": CLEAN,
    "soft": np.asarray(soft(TRUTH, 2)),
    "noisy": np.asarray(noisy(halved(TRUTH), 12)),
    "noisy, 16 bits": np.asarray(noisy(halved(TRUTH), 12)) * np.uint16(257),
    "dim, 16 bits": CLEAN.astype(np.uint16) * 8,
    "floats": CLEAN / np.float32(255),
    "sprite": sprite(),
    "sprite in blocks": enlarged_in_blocks(sprite(), 3),
    "photograph in blocks": enlarged_in_blocks(CLEAN, 2),
}
JPEG = {"codec": {"jpeg_quality": 60}}
KEPT, REDUCED = ({"size": (9, 9), "if_larger": how} for how in ("keep", "reduce"))

# The picture, the options, the method that runs, and what its parameters and blocks undo.
RULE = [
    ("clean", {}, "neural", set()),
    ("clean", JPEG, "neural", {"jpeg_quality"}),
    ("clean", {"effort": "best"}, "neural", set()),
    ("floats", {}, "neural", set()),
    ("clean", KEPT, "nearest", set()),
    ("noisy", REDUCED, "lanczos", set()),
    ("clean", {"factor": 1} | JPEG, "nearest", set()),
    ("sprite", {}, "pixelart", set()),
    ("sprite in blocks", {}, "pixelart", {"blocks"}),
    ("photograph in blocks", {}, "neural", {"blocks"}),
    ("photograph in blocks", {"factor": 1.1}, "neural", {"blocks"}),
    ("sprite", JPEG, "neural", {"jpeg_quality"}),
    ("sprite", {"sampling": "point"}, "oriented", set()),
    ("sprite", {"denoise": "light"}, "neural", {"noise"}),
    ("soft", {}, "neural", {"blur"}),
    ("soft", {"factor": 1.2}, "neural", {"blur"}),
    ("soft", {"deblur": "off"}, "neural", set()),
    ("noisy", {}, "neural", {"noise"}),
    ("noisy", {"effort": "fast"}, "oriented", set()),
    ("noisy", {"effort": "fast", "denoise": "auto"}, "neural", {"noise"}),
    ("noisy", REDUCED | {"denoise": "auto"}, "neural", {"noise"}),
    ("noisy, 16 bits", {}, "neural", set()),
    ("noisy, 16 bits", {"denoise": "auto"}, "neural", {"noise"}),
    ("noisy", {"sampling": "point", "denoise": "auto"}, "sensor", {"noise"}),
    ("dim, 16 bits", {"denoise": "light"}, "sensor", {"noise"}),
    ("dim, 16 bits", {"params": {"noise": 3}}, "neural", {"noise"}),
    ("dim, 16 bits", {}, "oriented", set()),
    ("clean", {"sampling": "point"}, "oriented", set()),
    ("clean", {"effort": "fast"} | JPEG, "oriented", {"jpeg_quality"}),
    ("clean", {"factor": 1.3}, "sensor", set()),
    ("clean", {"factor": 1.3, "sampling": "point"}, "sensor", set()),
    ("clean", {"factor": 1.3} | JPEG, "neural", {"jpeg_quality"}),
    ("clean", {"factor": 1.3, "effort": "fast"} | JPEG, "oriented", {"jpeg_quality"}),
]


@pytest.mark.parametrize(("picture", "options", "method", "undone"), RULE, ids=str)
def test_the_rule_of_auto(picture, options, method, undone):
    chosen = select(*examine(Request(PICTURES[picture], **options)))
    found = {name for name in ("blur", "noise") if getattr(chosen.params, name, None)}
    found |= {"jpeg_quality"} if (getattr(chosen.params, "jpeg_quality", None) or 100) < 100 else set()
    found |= {"blocks"} if chosen.repetition.times > 1 else set()
    assert (chosen.method.name, found) == (method, undone)
    assert chosen.reason.endswith(".")


def chosen_for(frames, bands=()):
    request = Request(frames[0])
    return select(request, Examination(frames, bands=bands), request.layout(*frames[0].shape[1::-1]))


def test_a_fade_has_one_method_wherever_it_starts():
    fade = [CLEAN.astype(np.uint16) * gain for gain in (257, 100, 8)]
    assert chosen_for(fade).method is chosen_for(fade[::-1]).method is METHODS["oriented"]


def test_bands_lose_only_what_all_of_them_share():
    clean, noisy_band = CLEAN[..., 1], PICTURES["noisy"][..., 1]
    assert chosen_for([noisy_band], [noisy_band[::-1]]).params.noise > 8
    assert not chosen_for([noisy_band], [noisy_band[::-1], clean]).params.noise
    blocks = enlarged_in_blocks(clean[:64, :64], 2)
    assert chosen_for([blocks], [blocks[::-1]]).repetition.times == 2
    assert chosen_for([blocks], [clean]).repetition.times == 1


def test_no_code_compares_a_method_with_a_name():
    # `auto` is also a value of `format`, `denoise` and `deblur`.
    names, found = set(METHODS) - {"auto"}, []
    for path in (*(ROOT / "app").rglob("*.py"), *(ROOT / "engine").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Compare):
                constants = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
                if constants & names or ("auto" in constants and "method" in ast.unparse(node)):
                    found.append(f"{path.relative_to(ROOT)}: {ast.unparse(node)}")
    assert found == []
