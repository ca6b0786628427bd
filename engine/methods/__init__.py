"""The one table of methods. Validation, the API, the page, the command line and the shared tests read it."""

from collections.abc import Mapping
from types import MappingProxyType

from engine.errors import InputError
from engine.methods import classics, cubics, directional, kernels, neural, oriented, pixelart, sensor
from engine.methods.degradation import RESTORING_PARAMS, DegradationParams
from engine.methods.method import Method, Params, RepeatParams

# The rows that the selection can pick have names of their own.
ORIENTED = Method(
    "oriented",
    "Filters picked per pixel by the shape of the edge there: sharp and quick.",
    oriented.OrientedParams,
    oriented.plan,
)
NEURAL = Method(
    "neural",
    "A small network that also undoes compression, blur and noise: the sharpest.",
    neural.NeuralParams,
    neural.plan,
    restoring_params=lambda degradation, *_: {name: getattr(degradation, name) for name in RESTORING_PARAMS},
    for_points=ORIENTED,
    for_effort=lambda effort: {"size": "large" if effort == "best" else "small"},
)
SENSOR = Method(
    "sensor",
    "Wiener filters that undo the camera's blur.",
    sensor.SensorParams,
    sensor.plan,
    restoring_params=sensor.restoring_params,
)
LANCZOS = Method("lanczos", "Windowed sinc with three lobes.", Params, classics.separable(kernels.LANCZOS))
PIXELART = Method(
    "pixelart",
    "Smooth outlines in the input's own colours: for sprites and 1-bit scans.",
    RepeatParams,
    pixelart.plan,
    keeps_colours=True,
)
NEAREST = Method(
    "nearest",
    "Repeats pixels: for pixel art and masks.",
    Params,
    classics.nearest,
    keeps_colours=True,
    repeats_pixels=True,
)

_ROWS = [
    Method(
        "auto", "A fixed rule: usually `neural`, or `oriented` with `effort=fast`.", DegradationParams, None
    ),
    NEURAL,
    ORIENTED,
    SENSOR,
    Method(
        "hybrid",
        "5PCC on texture and DCCI on edges, tile by tile.",
        directional.HybridParams,
        directional.hybrid,
        has_tiles=True,
        plan_bytes=84,
    ),
    Method(
        "dcci",
        "Cubic convolution along edges rather than across them.",
        directional.DcciParams,
        directional.dcci,
    ),
    Method(
        "5pcc",
        "A non-separable cubic with five parameters, fitted to each tile.",
        cubics.Pcc5Params,
        cubics.plan,
        takes_example=True,
        has_tiles=True,
    ),
    Method(
        "3pcc",
        "A non-separable cubic with three parameters, alike in x and y.",
        cubics.Pcc3Params,
        cubics.plan,
        takes_example=True,
        has_tiles=True,
    ),
    Method(
        "2pcc",
        "A non-separable cubic with two parameters.",
        cubics.Pcc2Params,
        cubics.plan,
        takes_example=True,
        has_tiles=True,
    ),
    Method(
        "omoms",
        "Cubic o-MOMS interpolation, the most accurate cubic on smooth data.",
        Params,
        classics.separable(kernels.OMOMS),
        plan_bytes=112,
    ),
    Method(
        "bspline", "Interpolating cubic B-spline.", Params, classics.separable(kernels.BSPLINE), plan_bytes=96
    ),
    LANCZOS,
    Method("bicubic", "Keys' cubic convolution.", classics.BicubicParams, classics.bicubic),
    Method(
        "bilinear",
        "Straight lines between samples: soft, and never overshoots.",
        Params,
        classics.separable(kernels.TRIANGLE),
    ),
    PIXELART,
    NEAREST,
]

METHODS: Mapping[str, Method] = MappingProxyType({row.name: row for row in _ROWS})


def find_method(name: object) -> Method:
    """The method of that name. A `Method`, such as a model, stands for itself."""
    if isinstance(name, Method):
        return name
    if (method := METHODS.get(str(name).lower())) is None:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return method
