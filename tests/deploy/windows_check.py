"""Run the command line on CPython for Windows, under Wine.

    python -m tests.deploy.windows_check [FOLDER]

Needs Debian's wine, wine64 and binutils-mingw-w64-x86-64, and micromamba, which fetches conda-forge's Python.
Name a FOLDER to keep the downloads for the next run. It takes minutes, so it is not part of the test suite.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

from tests.deploy import foreign
from tests.deploy.installed import PHOTO, check_enlarged, run

PYTHON = "3.12"
NAMES = ("写真", "café", "plain")


def download(folder):
    """Returns the folder of the packages."""
    python = folder / "python"
    if not (python / "python.exe").exists():
        channel = ("--override-channels", "--channel=conda-forge", "--platform=win-64")
        run("micromamba", "create", "--yes", "--quiet", "--prefix", python, *channel, f"python={PYTHON}")
    packages = python / "Lib" / "site-packages"
    wanted = foreign.pins(PYTHON, sys_platform="win32", platform_system="Windows", os_name="nt")
    foreign.install_wheels(packages, wanted, PYTHON, ["win_amd64"])
    return packages


def add_what_wine_lacks(python):
    """Make up for two gaps in Debian 12's Wine."""
    # The `platform` module would crash in WMI, and has another way without it.
    (python / "DLLs" / "_wmi.pyd").unlink(missing_ok=True)
    # Wheels written in Rust call ProcessPrng, which is there only under an older name.
    (python / "prng.def").write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
    run(
        "x86_64-w64-mingw32-ld", "--shared", "--entry=0", "prng.def", "-o", "bcryptprimitives.dll", cwd=python
    )


def check(folder, work):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")} | {
        "WINEPREFIX": str(folder / "wine"),
        "WINEDEBUG": "-all",
        # Wine's own C runtime lacks functions that NumPy calls, and conda-forge brings Microsoft's.
        "WINEDLLOVERRIDES": "ucrtbase=n,b",
        "WINEPATH": str(folder / "python" / "Library" / "bin"),
        "LC_ALL": "C.UTF-8",
    }

    def upcubic(*arguments, status=0, given=b""):
        command = ["wine", folder / "python" / "python.exe", "-m", "app", *arguments]
        print("+", *command, flush=True)
        done = subprocess.run(command, cwd=work, env=environment, input=given, capture_output=True)
        assert done.returncode == status, done.stderr.decode(errors="replace")
        assert b"Traceback" not in done.stderr, done.stderr.decode(errors="replace")
        return done

    assert b"WSL" in upcubic("serve", status=1).stderr

    (work / "photos").mkdir()
    for name in NAMES:
        (work / "photos" / f"{name}.jpg").write_bytes(PHOTO)
    # Into a pipe, Python on Windows writes cp1252, which has no Japanese.
    lines = upcubic("run", "photos", "-o", "large", "--deblur=off", "--keep-date").stdout.splitlines()
    assert len(lines) == len(NAMES), lines
    for name in NAMES:
        (result,) = (work / "large").glob(f"{name}*")
        check_enlarged(result.read_bytes(), "jpeg")

    for format in ("png", "webp", "avif", "tiff", "gif"):
        piped = upcubic("run", "-", "-o", "-", f"--format={format}", "--deblur=off", given=PHOTO)
        check_enlarged(piped.stdout, format)

    (work / "cut.jpg").write_bytes(PHOTO[: len(PHOTO) // 2])
    refused = json.loads(upcubic("run", "cut.jpg", "--json", status=1).stdout)
    assert refused["error"]["code"] == "damaged_image", refused
    assert b"lanczos" in upcubic("compare", "photos/plain.jpg", "--methods=bicubic,lanczos").stdout
    print("The command line works under Wine.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kept", nargs="?", metavar="FOLDER", type=Path)
    kept = parser.parse_args().kept
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as work:
        folder = (kept or Path(scratch)).resolve()
        foreign.install_upcubic(download(folder))
        add_what_wine_lacks(folder / "python")
        check(folder, Path(work))


if __name__ == "__main__":
    main()
