"""What `compression=small` costs in CPU time for a PNG at 2x, and what it saves beside Pillow."""

import io
import time

from PIL import Image

from app import pipeline
from app.limits import Limits
from app.pipeline.options import Options
from benchmarks.photos import saved
from benchmarks.tables import TARGET_HEADERS, at_least, at_most, print_table
from tests.needs import public_images

_PICTURES = 4


def _enlarge(image: bytes, compression: str) -> tuple[float, bytes]:
    began = time.process_time()
    options = Options(format="png", compression=compression, metrics=False)
    data = pipeline.run(pipeline.Task(image, options), Limits(), threads=1).data
    return time.process_time() - began, data


def main() -> None:
    rows = []
    for folder in ("kodak", "trial/comics", "trial/screens"):
        ratios, savings, possible = [], 0, 0
        for path in sorted(public_images(folder).glob("*.png"))[:_PICTURES]:
            image = path.read_bytes()
            fast_seconds, fast = min(_enlarge(image, "fast") for _ in range(2))
            small_seconds, small = _enlarge(image, "small")
            ratios.append(small_seconds / fast_seconds)
            savings += len(fast) - len(small)
            possible += len(fast) - len(saved(Image.open(io.BytesIO(fast)), "PNG", optimize=True).getvalue())
        rows.append(at_most(f"{folder}: CPU time over `fast`'s, at worst", round(max(ratios), 1), 15))
        rows.append(at_least(f"{folder}: saving over Pillow's", round(savings / possible, 2), 0.67))
    print_table(TARGET_HEADERS, rows)


if __name__ == "__main__":
    main()
