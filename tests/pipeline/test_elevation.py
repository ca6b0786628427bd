"""GDAL finds a result where it finds the input, with the same holes."""

import numpy as np
import pytest
from rasterio import Affine, MemoryFile
from rasterio.control import GroundControlPoint

from tests.images.files import opened, tiff
from tests.pipeline.test_data import COLLAR, bands, by_gdal, collared
from tests.pipeline.test_indices import doubled, run

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

NORTH_UP = Affine(30, 0, 500_000, 0, -30, 4_000_000)
CORNERS = [(0, 0), (32, 0), (0, 24), (32, 24)]
PLACES = {
    "north up": {"transform": NORTH_UP},
    "turned": {"transform": NORTH_UP @ Affine.rotation(20)},
    "control points": {"gcps": [GroundControlPoint(y, x, *NORTH_UP @ (x, y)) for x, y in CORNERS]},
}
LEAST = float(np.finfo("f4").min)


def transform_of(data):
    with MemoryFile(data) as file, file.open() as grid:
        if not (points := grid.gcps[0]):
            return grid.transform
        pixels, ground = [(each.col, each.row, 1) for each in points], [(each.x, each.y) for each in points]
        return Affine(*np.linalg.lstsq(pixels, ground)[0].T.ravel())


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("raster_type", ["Area", "Point"])
@pytest.mark.parametrize(
    ("options", "to_source"),
    [
        ({"factor": 2}, Affine.scale(1 / 2)),
        ({"factor": 2.5}, Affine.scale(1 / 2.5)),
        ({"width": 16, "if_larger": "reduce"}, Affine.scale(2)),
        ({"width": 48, "height": 48, "fit": "cover"}, Affine.translation(4, 0) @ Affine.scale(1 / 2)),
        ({"factor": 2, "sampling": "point"}, Affine.translation(0.25, 0.25) @ Affine.scale(1 / 2)),
    ],
    ids=["2x", "2.5x", "reduced", "cropped", "point sampling"],
)
def test_a_result_lies_where_its_input_does(place, raster_type, options, to_source):
    with MemoryFile() as file:
        with file.open("GTiff", 32, 24, 1, dtype="f4", crs="EPSG:32633", **PLACES[place]) as grid:
            grid.update_tags(AREA_OR_POINT=raster_type)
            grid.write(bands("f4", 1)[..., 0], 1)
        source = file.read()
    result = run(source, method="bicubic", keep_metadata=True, **options)
    np.testing.assert_allclose(transform_of(result.data), transform_of(source) @ to_source, rtol=0, atol=1e-4)


def assert_same_holes(source, method, low, high):
    result = run(source, method=method)
    (_, valid, facts), (made, made_valid, made_facts) = by_gdal(source), by_gdal(result.data)
    assert np.array_equal(valid.all(axis=2), COLLAR)
    assert np.array_equal(made_valid, doubled(valid))
    assert made_facts["mask_flag_enums"] == facts["mask_flag_enums"]
    slack = (high - low) / 30
    assert low - slack <= made[made_valid].min() < made[made_valid].max() <= high + slack


@pytest.mark.parametrize("method", ["nearest", "lanczos", "auto"])
@pytest.mark.parametrize(
    ("dtype", "stored", "tag"),
    [
        ("f4", LEAST, "-3.40282e+38"),
        ("f4", LEAST, "-3.40282306073709653e+38"),
        ("f4", LEAST, "-3.4e+38"),
        ("f4", LEAST, "-3,40282e+38"),
        ("f4", -LEAST, "3.40282e+38"),
        ("f8", LEAST, "-3.40282346638529e+38"),
        ("f8", np.finfo("f8").min, "-1.79769e+308"),
        ("f8", np.float32(-9999.9), "-9999.9"),
        ("f4", 9.969209968386869e36, "9.969209e+36"),
    ],
)
def test_a_tag_with_fewer_digits_than_the_pixels_marks_the_same_holes(dtype, stored, tag, method):
    source = tiff(collared(bands(dtype, 1, 320, 680), stored), extratags=[(42113, "s", 0, tag)])
    assert_same_holes(source, method, 320, 680)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_new_value_that_gdal_would_take_for_no_data_is_moved_off_it(dtype):
    steps = np.tile(np.array([99.999, 100.001], dtype), (4, 4))
    source = tiff(steps, extratags=[(42113, "s", 0, "100")])
    made, valid, _ = by_gdal(run(source, method="bilinear", sampling="point").data)
    assert valid.all()
    assert np.abs(made - 100).min() < 2e-4


def with_no_data_values(dtype, values):
    pixels = np.where(COLLAR[..., None], bands(dtype, len(values), 10, 120), np.array(values, dtype))
    item = f'<GDALMetadata><Item name="NODATA_VALUES">{" ".join(map(str, values))}</Item></GDALMetadata>'
    layout = {"photometric": "rgb" if len(values) == 3 else "minisblack", "planarconfig": "contig"}
    return tiff(pixels, **layout, extratags=[(42112, "s", 0, item)])


@pytest.mark.parametrize("method", ["nearest", "lanczos", "auto"])
@pytest.mark.parametrize(
    ("dtype", "values"),
    [
        ("u1", (255, 255, 255)),
        ("u1", (255, 60, 255)),
        ("i2", (-9999, 0)),
        ("u2", (0, 65535, 0, 60, 9)),
        ("f4", (-9999, -1, 60)),
    ],
)
def test_a_pixel_with_all_of_the_nodata_values_is_a_hole(dtype, values, method):
    assert_same_holes(with_no_data_values(dtype, values), method, 10, 120)


def test_nodata_values_stay_out_of_the_filters_in_other_formats():
    result = run(with_no_data_values("u1", (255, 60, 255)), method="lanczos", format="png")
    made = np.asarray(opened(result.data))
    assert (made[~doubled(COLLAR)] == (255, 60, 255)).all()
    assert made[doubled(COLLAR)].max() < 125
    assert "no-data" in result.report.warnings[0]
