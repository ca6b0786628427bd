"""`upcubic convert`: writing an ONNX file beside a PyTorch model's."""

import importlib.util
from pathlib import Path

from app.errors import Problem

_PACKAGES = "torch", "spandrel", "onnx", "onnxruntime"
_SUFFIXES = ".pth", ".safetensors"


def check_arguments(path: Path, *, overwrite: bool) -> Path:
    """Return where the result goes. Raises `Problem` for what is wrong whatever the file holds."""
    if path.suffix.lower() not in _SUFFIXES:
        raise Problem(422, "invalid_option", f"{path} is not a {' or '.join(_SUFFIXES)} file.")
    if not path.is_file():
        raise Problem(422, "unreadable_file", f"There is no file {path}.")
    if (target := path.with_suffix(".onnx")).exists() and not overwrite:
        raise Problem(409, "output_exists", f"{target} exists. Give --overwrite to replace it.")
    if not all(map(importlib.util.find_spec, _PACKAGES)):
        detail = "Converting needs PyTorch and spandrel. Install the extra: pip install 'upcubic[convert]'."
        raise Problem(503, "extra_missing", detail)
    return target


def convert(path: Path, target: Path) -> str:
    """Write the ONNX file, whole or not at all, and return a line that describes it. Raises `Problem`."""
    from app.commands.onnx_export import export

    exported = export(path)
    # A server that starts meanwhile passes over hidden files.
    partial = target.with_name(f".{target.name}.part")
    try:
        try:
            partial.write_bytes(exported.data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Problem(422, "unwritable_file", f"Cannot write {target}: {error.strerror}.") from None
    sizes = f"tiles of {exported.fixed_side} pixels" if exported.fixed_side else "any size"
    return (
        f"{target}: {exported.architecture}, {exported.scale}x, for {sizes}. "
        f"It differs from PyTorch by at most {exported.difference:.3f} levels of 255."
    )
