"""What enlarging with a model adds to the memory of an idle server's processes. Needs Linux."""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.memory import Meter
from benchmarks.photos import mosaic
from benchmarks.requests import encoded
from benchmarks.tables import TARGET_HEADERS, at_most, print_table
from tests.engine.models import public_model
from tests.server import Server

_MOST_ADDED_MB = 300
_WIDTH, _HEIGHT = 1632, 1224


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="small images, to try the script")
    parser.add_argument(
        "--model", default="realesr-general-x4v3.safetensors", help="one of the public models"
    )
    arguments = parser.parse_args()
    scale, file = 0.1 if arguments.smoke else 1, public_model(arguments.model)
    width, height = round(_WIDTH * scale), round(_HEIGHT * scale)

    added, own = [], []
    for rows in (height, 10 * height):
        photo = mosaic(width, rows)
        image = encoded(photo, "JPEG")
        # Each has a new server, so that each pays for making the network ready.
        with tempfile.TemporaryDirectory() as folder:
            (models := Path(folder) / "models").mkdir()
            shutil.copyfile(file, models / file.name)
            settings = {"slots": 1, "direct_slots": 1, "threads": 2, "job_timeout_seconds": 3600}
            with Server(folder, models_dir=models, **settings) as server:
                added.append(Meter(server).added_mb(image, "direct", method=file.stem, format="png")[0])
        own.append(photo.nbytes + 2 * len(image))

    print(f"A JPEG photograph at 4x to PNG by {file.stem}, on two threads: the peak, less the idle size\n")
    tall = (
        f"Ten times the height, {added[1]} MB less {added[0]} MB; "
        "against the input's pixels, and its file in the server and the child"
    )
    print_table(
        TARGET_HEADERS,
        [
            at_most(f"{width}x{height}", added[0], _MOST_ADDED_MB, " MB"),
            at_most(tall, added[1] - added[0], round((own[1] - own[0]) / 1e6), " MB"),
        ],
    )


if __name__ == "__main__":
    main()
