"""Run the engine on aarch64, under qemu, and compare its results with this machine's.

    python -m tests.deploy.arm_check [FOLDER]

Needs root, and Debian's debootstrap and qemu-user. Name a FOLDER to keep the downloads for the next run.
Compiling under emulation takes minutes, so it is not part of the test suite.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from tests.deploy import foreign
from tests.deploy.installed import run
from tests.needs import ROOT

SUITE, PYTHON = "bookworm", "3.11"
ENGINE_NEEDS = ("annotated-types", "llvmlite", "numba", "numpy", "pillow", "pydantic", "typing-")
# These two have a branch for CPUs other than x86: the networks, and the cubics in 16-bit integers.
METHODS = ("neural", "bicubic")
SCRIPT = """
import platform, sys, numpy as np, engine
pixels = np.load(sys.argv[1])
results = {method: engine.upscale(pixels, method=method, threads=1) for method in sys.argv[3:]}
np.savez(sys.argv[2], machine=platform.machine(), **results)
"""


def download(folder):
    """Unpack Debian's Python for arm64 and the wheels. Returns the system's root and the wheels' folder."""
    root, packages = folder / "debian", folder / "packages"
    if not (root / "usr/bin/python3").is_symlink():
        wanted = ("--arch=arm64", "--variant=minbase", "--include=python3,libstdc++6", "--download-only")
        run("debootstrap", *wanted, SUITE, root)
        for archive in sorted((root / "var/cache/apt/archives").glob("*.deb")):
            run("dpkg-deb", "--extract", archive, root)
    needed = [each for each in foreign.pins(PYTHON) if each.name.startswith(ENGINE_NEEDS)]
    platforms = [f"manylinux_2_{glibc}_aarch64" for glibc in range(17, 37)]
    foreign.install_wheels(packages, needed, PYTHON, ["manylinux2014_aarch64", *platforms])
    return root, packages


def check(root, packages, work):
    import engine
    from tests.pictures import picture

    pixels = np.asarray(picture())
    np.save(work / "small.npy", pixels)
    paths = {"PYTHONPATH": f"{packages}:{ROOT}", "PYTHONHOME": f"{root}/usr", "NUMBA_CACHE_DIR": f"{work}"}
    # LLVM would read this machine's /proc/cpuinfo. The Neoverse N1 is Graviton 2's and Ampere Altra's core.
    cpu = {"NUMBA_CPU_NAME": "neoverse-n1", "NUMBA_CPU_FEATURES": "+neon"}
    python = ("qemu-aarch64", "-cpu", "neoverse-n1", "-L", root, root / f"usr/bin/python{PYTHON}")
    run(*python, "-c", SCRIPT, "small.npy", "large.npz", *METHODS, cwd=work, env=os.environ | paths | cpu)
    with np.load(work / "large.npz") as theirs:
        assert theirs["machine"] == "aarch64"
        for method in METHODS:
            difference = np.abs(engine.upscale(pixels, method=method).astype(int) - theirs[method])
            print(f"{method}: {np.count_nonzero(difference)} of {difference.size} samples differ")
            assert difference.max() <= 1 and difference.mean() < 0.01, method
    print("The engine works on aarch64 under qemu.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kept", nargs="?", metavar="FOLDER", type=Path)
    kept = parser.parse_args().kept
    with tempfile.TemporaryDirectory() as scratch:
        check(*download((kept or Path(scratch)).resolve()), Path(scratch))


if __name__ == "__main__":
    main()
