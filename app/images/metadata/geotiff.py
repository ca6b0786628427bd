"""GeoTIFF's tags (OGC 19-008), which tie pixels to places on the ground."""

import numpy as np

from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.metadata.placement import Placement

_SCALE, _TIEPOINTS, _MATRIX, _KEYS = 33550, 33922, 34264, 34735
TAGS = (_SCALE, _TIEPOINTS, _MATRIX, _KEYS, 34736, 34737)
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2


def move_tags(fields: dict[int, Field], placement: Placement) -> dict[int, Field]:
    """Return the tags for the result's pixels. Raises ValueError if they are malformed."""
    factors, offsets = np.array(placement.factors, float), np.array(placement.offsets, float)
    keys = fields[_KEYS].values.reshape(-1, 4)[1:] if _KEYS in fields else np.empty((0, 4))
    if _PIXEL_IS_POINT in keys[keys[:, 0] == _RASTER_TYPE, 3]:  # Positions then count from a pixel's centre.
        offsets += (factors - 1) / 2
    origin = -offsets / factors  # The result's, in the source's pixels.
    old = {tag: fields[tag].values.astype(float) for tag in (_SCALE, _TIEPOINTS, _MATRIX) if tag in fields}
    new = {}
    if _SCALE in old:
        new[_SCALE] = old[_SCALE].reshape(3) / [*factors, 1]
    if _TIEPOINTS in old:
        points = new[_TIEPOINTS] = old[_TIEPOINTS].reshape(-1, 6)
        if _SCALE in old and len(points) == 1:  # Many programs take it for the first pixel's.
            points[:, 3:5] += (origin - points[:, :2]) * old[_SCALE][:2] * [1, -1]
            points[:, :2] = 0
        else:
            points[:, :2] = points[:, :2] * factors + offsets
    if _MATRIX in old:
        to_source = np.diag([*(1 / factors), 1, 1])
        to_source[:2, 3] = origin
        new[_MATRIX] = old[_MATRIX].reshape(4, 4) @ to_source
    return fields | {tag: ifd.field(ifd.DOUBLE, values.ravel()) for tag, values in new.items()}
