"""`upcubic convert`. The conversions run where PyTorch is installed, as it is in `.ci/pytorch`."""

import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.commands.command import folder, listing, put, run  # noqa: F401
from tests.engine.models import public_model
from tests.needs import need_pytorch


def pytorch():
    need_pytorch("spandrel")
    return need_pytorch()


def convert(*arguments):
    return run(*arguments, command="convert")


def saved(name, network, last_bias=None):
    """Save a network of random weights. With `last_bias`, its result is moved into the range of a picture."""
    state = network.state_dict()
    if last_bias:
        state[last_bias] += 0.5
    pytorch().save({"params": state}, name)


def small_esrgan(name):
    pytorch().manual_seed(0)
    from spandrel.architectures.ESRGAN import ESRGAN

    # Like Real-ESRGAN's 2x model, it folds blocks of 2x2 pixels into channels.
    saved(name, ESRGAN(in_nc=12, num_filters=8, num_blocks=1, scale=4, shuffle_factor=2), "model.10.bias")


def test_a_converted_model_becomes_a_method_and_gives_pytorchs_result():
    Path("models").mkdir()
    small_esrgan("models/My GAN.pth")
    options = "photo.png", "--models-dir", "models", "--method", "My GAN", "-o", "large.png"
    assert "upcubic convert" in run(*options).stderr

    done = convert("models/My GAN.pth")
    assert done.exit_code == 0, done.stderr
    assert "My GAN.onnx: ESRGAN, 2x, for any size" in done.stdout
    assert listing("models") == ["My GAN.onnx", "My GAN.pth"]
    assert run(*options, "--params", '{"keep_colours": false}').exit_code == 0

    from spandrel import ModelLoader

    photo = pytorch().from_numpy(np.asarray(Image.open("photo.png")).transpose(2, 0, 1)[None] / 255)
    expected = ModelLoader().load_from_file("models/My GAN.pth")(photo.float())[0].permute(1, 2, 0).numpy()
    assert np.ptp(expected) > 4 / 255
    np.testing.assert_allclose(np.asarray(Image.open("large.png")), 255 * expected, atol=0.6)


@pytest.mark.parametrize("name", ["realesr-animevideov3.pth", "realesr-general-x4v3.safetensors"])
def test_real_files_convert(name):
    pytorch()
    put({name: public_model(name).read_bytes()})
    assert "4x, for any size" in convert(name).stdout


def test_a_transformer_whose_trace_holds_its_size_gets_a_fixed_one():
    pytorch().manual_seed(0)
    from spandrel.architectures.SwinIR import SwinIR

    sizes = {"embed_dim": 12, "depths": [2], "num_heads": [2], "window_size": 8}
    saved("swin.pth", SwinIR(**sizes, upscale=2, upsampler="pixelshuffledirect"))
    assert "SwinIR, 2x, for tiles of 192 pixels" in convert("swin.pth").stdout
    assert run("photo.png", "--models-dir", ".", "--method", "swin", "-o", "large.png").exit_code == 0


def test_a_result_that_differs_from_pytorchs_is_not_written(monkeypatch):
    small_esrgan("gan.pth")
    from app.commands import onnx_export

    forward = onnx_export._Traceable.forward
    monkeypatch.setattr(onnx_export._Traceable, "forward", lambda *given: forward(*given) + 2 / 255)
    done = convert("gan.pth")
    assert (done.exit_code, listing(".")) == (1, ["gan.pth", "photo.png"])
    assert "differs from PyTorch's by 2.0 levels" in done.stderr


def test_damaged_and_unknown_files_are_refused():
    torch = pytorch()
    torch.save({"weight": torch.ones(3)}, "unknown.pth")
    put({"cut.pth": Path("unknown.pth").read_bytes()[:200]})
    for name, cause in ("unknown.pth", "does not know its architecture"), ("cut.pth", "does not load"):
        done = convert(name)
        assert done.exit_code == 1
        assert cause in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["photo.png"], "is not a .pth or .safetensors file"),
        (["none.pth"], "There is no file none.pth"),
        (["done.pth"], "Give --overwrite"),
        (["done.pth", "--overwrite"], "upcubic[convert]"),
    ],
)
def test_mistakes_are_refused_without_pytorch(arguments, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "spandrel", None)
    put({"done.pth": b"weights", "done.onnx": b"earlier"})
    done = convert(*arguments)
    assert done.exit_code == 2
    assert words in done.stderr
    assert Path("done.onnx").read_bytes() == b"earlier"
