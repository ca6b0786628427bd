"""Reading `.pth` and `.safetensors` files, whole and damaged."""

import hashlib
import io
import pickle
import random
import zipfile

import numpy as np
import pytest

import engine
from engine.models import check_model
from engine.models.checkpoint import read_checkpoint
from engine.models.tensors import read_safetensors
from tests.engine import models

STATE = models.compact(4, 2)
FILES = {
    "a.safetensors": models.safetensors(STATE, "F16"),
    "zip.pth": models.checkpoint(STATE),
    "legacy.pth": models.checkpoint(STATE, "BF16", legacy=True),
}


def load(folder, name, data):
    (folder / name).write_bytes(data)
    return engine.load_model(folder / name)


@pytest.mark.parametrize(("kind", "precision"), [("F32", 0), ("F16", 2**-10), ("BF16", 2**-7)])
def test_every_form_of_file_gives_the_weights(kind, precision):
    found = [read_safetensors(models.safetensors(STATE, kind))] + [
        read_checkpoint(models.checkpoint(STATE, kind, key, legacy))
        for key in ("params", "params_ema", "state_dict", None)
        for legacy in (False, True)
    ]
    for tensors in found:
        assert list(tensors) == list(STATE)
        for name, values in STATE.items():
            np.testing.assert_allclose(tensors[name].floats(), values, precision, precision / 1000)


def test_files_that_pytorch_wrote_agree():
    new, old = (
        read_checkpoint(models.public_model(f"realesr-animevideov3{kind}.pth").read_bytes())
        for kind in ("", "-legacy")
    )
    assert len(new) == len(old) == 53
    for name, tensor in new.items():
        np.testing.assert_allclose(old[name].floats(), tensor.floats(), 1e-3, 1e-7)


def test_a_model_is_named_after_its_file_and_known_by_its_content(tmp_path):
    data = models.safetensors({f"module.{name}": values for name, values in STATE.items()})
    model = load(tmp_path, "2x_Anime v1.5.PTH", data)
    assert (model.name, model.sha256) == ("2x_Anime v1.5", hashlib.sha256(data).hexdigest())
    assert model.summary.startswith("A 2x Compact model of 2 layers")


def without(ending):
    return {name: values for name, values in STATE.items() if not name.endswith(ending)}


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model/data.pkl", content)
    return file.getvalue()


REFUSED = {
    "empty": (b"", "neither a PyTorch checkpoint nor a safetensors file.*download it again"),
    "a web page": (b"<!DOCTYPE html><html>", "neither a PyTorch"),
    "cut": (FILES["legacy.pth"][:-1], "cut short"),
    "no weights": (zipped(pickle.dumps({"epoch": 3})), "holds no weights"),
    "another pickle": (pickle.dumps([1]), "not a PyTorch checkpoint"),
    "ESRGAN": (models.checkpoint({"conv_first.weight": STATE["body.0.weight"]}), "upcubic convert"),
    "a further tensor": (models.checkpoint(STATE | {"gain": STATE["body.0.bias"]}), "upcubic convert"),
    "no bias": (models.checkpoint(without("2.bias")), "upcubic convert"),
    "8x": (models.checkpoint(models.compact(scale=8)), "scale from 1 to 4"),
    "RGBA": (models.checkpoint(models.compact(channels=4)), "grey or RGB"),
    "ReLU": (models.checkpoint(without("1.weight")), "ReLU or leaky ReLU.*Export it to ONNX"),
    "NaN": (models.checkpoint(STATE | {"body.0.bias": np.full(4, np.nan, np.float32)}), "not finite"),
    "integers": (FILES["a.safetensors"].replace(b"F16", b"I16"), "not floating-point"),
    "endless": (zipped(b"\x80\x02" + b"N" * 600_000), "far more than"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_file_that_cannot_be_used_gives_the_cause(tmp_path, case):
    data, message = REFUSED[case]
    with pytest.raises(engine.InputError, match=rf"^The model bad\.pth cannot be used: .*{message}"):
        load(tmp_path, "bad.pth", data)


def test_a_path_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "folder.pth").mkdir()
    for name, message in (
        ("missing.pth", "cannot be read"),
        ("folder.pth", "not a file"),
        ("a.bin", "ends in"),
    ):
        with pytest.raises(engine.InputError, match=message):
            engine.load_model(tmp_path / name)


@pytest.mark.parametrize("protocol", [2, 4])
def test_nothing_in_a_checkpoint_is_run(tmp_path, protocol):
    class MakesFolder:
        def __reduce__(self):
            return (tmp_path / "made").mkdir, ()

    content = pickle.dumps({"params": MakesFolder()}, protocol)
    for data in content, zipped(content):
        with pytest.raises(engine.InputError, match="never loaded"):
            load(tmp_path, "bad.pth", data)
    assert not (tmp_path / "made").exists()


def damaged(data, draw):
    data = bytearray(data)
    if draw.random() < 0.2:
        return data[: draw.randrange(len(data))]
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(len(data))
        data[at : at + draw.choice([0, 1, 1, 1, 4])] = draw.choice(
            [b"", b"\0", b"\xff", b"9", draw.randbytes(1)]
        )
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_cut_and_altered_files_are_refused_or_run(tmp_path, name):
    draw, loaded = random.Random(name), 0
    for _ in range(400):
        try:
            model = load(tmp_path, name, damaged(FILES[name], draw))
            loaded += 1
            assert loaded > 10 or check_model(model) == 2
        except engine.InputError as error:
            assert name in str(error)
    assert 0 < loaded < 300


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gain", [0, 1e-35, 1e35])
def test_weights_of_any_size_give_a_finite_picture(tmp_path, gain):
    state = {name: values * np.float32(gain) for name, values in models.compact(4, 12).items()}
    pixels = np.linspace(0, 1, 60, dtype=np.float32).reshape(4, 5, 3)
    try:
        result = engine.upscale(pixels, method=load(tmp_path, "a.safetensors", models.safetensors(state)))
    except engine.InputError as error:
        assert gain > 1
        assert "overflow" in str(error)
    else:
        assert gain < 1
        assert np.isfinite(result).all()
