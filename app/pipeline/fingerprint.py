"""A hash of all that is installed and can change a result's bytes: the code, the weights and the codecs."""

import hashlib
import json
import zlib
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import engine
from app import images

# The other libraries never touch a pixel. Those that are extras may be absent.
_PACKAGES = (
    *("upcubic", "numpy", "numba", "llvmlite", "onnxruntime"),
    *("imagecodecs", "isal", "pillow", "pillow-heif", "simplejpeg"),
)


def of_installation() -> str:
    """Hash the files themselves, because a clone's code and weights change under one version number.

    Nodes with the same files and packages agree, wherever those are installed.
    """
    facts = {"zlib": zlib.ZLIB_RUNTIME_VERSION}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            facts[name] = metadata.version(name)
    for folder in (Path(file).parent for file in (engine.__file__, images.__file__, __file__)):
        for path in (*folder.rglob("*.py"), *folder.rglob("*.npz")):
            inside = path.relative_to(folder.parent)
            if "training" not in inside.parts:
                facts[inside.as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
