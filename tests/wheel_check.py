"""Install the project into a clean environment outside the checkout, and do its main job there.

    python -m tests.wheel_check          from a wheel built now
    python -m tests.wheel_check --git    from the last commit, by its git URL

It downloads the dependencies and compiles every loop, so it is not part of the test suite.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from tests.deploy.installed import PHOTO, check_service, run, serving
from tests.needs import ROOT
from tests.server import free_port


def build_wheel(folder):
    # By way of an sdist, so that a file which is not packaged cannot slip in from the checkout.
    run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--git", action="store_true")
    from_git = parser.parse_args().git

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = f"git+{ROOT.as_uri()}" if from_git else build_wheel(folder / "dist")
        ours = ("UPCUBIC_", "NUMBA_", "PYTHON")
        clean = {"cwd": folder, "env": {k: v for k, v in os.environ.items() if not k.startswith(ours)}}
        run(sys.executable, "-m", "venv", "venv", **clean)
        run(folder / "venv/bin/pip", "install", "--quiet", "-c", ROOT / "requirements.txt", source, **clean)

        upcubic, port = folder / "venv/bin/upcubic", free_port()
        with serving([upcubic, "serve", "--port", str(port)], port, **clean) as (_, client):
            result = check_service(client)
        (folder / "photo.jpg").write_bytes(PHOTO)
        run(upcubic, "run", "photo.jpg", "-o", "large.jpg", **clean)
        assert (folder / "large.jpg").read_bytes() == result
    print("The installed copy works.")


if __name__ == "__main__":
    main()
