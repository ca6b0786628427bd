"""Every method on awkward sizes, depths and channel counts. As a program, it saves the results."""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np

import engine
from tests.engine import models
from tests.engine.pictures import as_dtype, textured


def results():
    """(name, values in about 0..1)"""
    kinds = itertools.cycle(itertools.product([np.uint8, np.uint16, np.float32], [1, 2, 3, 4]))
    shapes = itertools.cycle([(1, 1), (70, 15), (9, 16), (5, 33), (3, 47), (12, 64), (2, 600)])
    factors = [
        (1, 1),
        (1.1, 16),
        (1.5, 1.5),
        (2, 2),
        (2.37, 2.37),
        (3, 3),
        (4, 4),
        (9.5, 9.5),
        (16, 1),
        (16, 16),
    ]
    for method, sampling, (across, down) in itertools.product(engine.METHODS, ["area", "point"], factors):
        (dtype, channels), (height, width) = next(kinds), next(shapes)
        image = as_dtype(textured(height, width, channels), dtype)
        options = {
            "size": (round(width * across), round(height * down)),
            "method": method,
            "sampling": sampling,
        }
        name = f"{method} {sampling} {across} {down}"
        yield name, engine.upscale(image, **options) / as_dtype(np.ones(1), dtype)
        yield f"{name} self-test", np.array(engine.metrics.self_test(image, **options).ssim or 0)
    for width, size, options in [
        (600, (7, 3), {}),
        (600, (301, 5), {"fit": "cover"}),
        (47, (40, 90), {"edges": "wrap"}),
        (47, (33, 150), {"fit": "cover", "alpha": "data", "edges": "wrap_x", "method": "hybrid"}),
    ]:
        yield f"{size}", engine.upscale(textured(20, width, 4), size=size, if_larger="reduce", **options)
    for width, channels in itertools.product([1, 10, 31, 32, 401], [1, 3]):
        image = as_dtype(textured(5, width, channels), np.uint8)
        yield (
            f"integers {width} {channels}",
            engine.upscale(image, method="5pcc", params={"alpha": -0.8}) / 255,
        )
        result = engine.upscale(image, method="5pcc", params={"back_project": 1 + width % 3})
        yield f"integers back-projected {width} {channels}", result / 255
    for method, (across, down) in itertools.product(["5pcc", "hybrid"], factors):
        (dtype, channels), (height, width) = next(kinds), next(shapes)
        image, size = (
            as_dtype(textured(height, width, channels), dtype),
            (round(width * across), round(height * down)),
        )
        result = engine.upscale(image, size=size, method=method, params={"back_project": 1 + width % 3})
        yield f"{method} back-projected {across} {down}", result / as_dtype(np.ones(1), dtype)
    for width, channels, factor in itertools.product([5, 16, 33, 47], [1, 3, 4], [2, 3, 4]):
        image, size = textured(9, width, channels), (factor * width - 3, factor * 9)
        image[:, width // 2 :] = 0.5
        for params in {}, {"noise": 5}, {"noise": 1}, {"blur": 0.1}:
            options = {"size": size, "fit": "cover", "method": "neural", "params": params}
            yield f"networks {width} {channels} {factor} {params}", engine.upscale(image, **options)
    with tempfile.TemporaryDirectory() as folder:
        for width, scale, colours in (5, 1, 1), (40, 4, 3):
            path = Path(folder, "model.safetensors")
            path.write_bytes(models.safetensors(models.compact(width, 2, scale, colours)))
            options = {"method": engine.load_model(path)}
            for (across, down), edges in zip(factors, itertools.cycle(["mirror", "wrap", "mirror"])):
                (dtype, channels), (high, wide) = next(kinds), next(shapes)
                image = as_dtype(textured(high, min(wide, 70), channels), dtype)
                size = round(image.shape[1] * across), round(high * down)
                result = engine.upscale(image, size=size, edges=edges, **options)
                yield f"model {width} {across} {down}", result / as_dtype(np.ones(1), dtype)
    yield "example", engine.upscale(textured(9, 9), method="5pcc", example=textured(40, 40))


if __name__ == "__main__":
    np.savez(sys.argv[1], **dict(results()))
