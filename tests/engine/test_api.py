"""The Python interface: its refusals, its progress, and the arrays that it takes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import METHODS, InputError, output_size, upscale
from engine import threads as threads_module
from tests.engine.pictures import as_dtype, textured

IMAGE = np.zeros((4, 6), np.uint8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pixels": IMAGE.astype(float)}, "uint8, uint16 or float32, not float64"),
        ({"pixels": np.zeros((4, 4, 5), np.uint8)}, "shape"),
        ({"pixels": IMAGE[:0]}, "some pixels"),
        ({"factor": 0.5}, "from 1 to 16"),
        ({"factor": float("nan")}, "from 1 to 16"),
        ({"factor": "2"}, "from 1 to 16"),
        ({"size": (5, 9)}, "smaller than the 6x4 input"),
        ({"size": (97, 9)}, "more than 16 times"),
        ({"size": (9.5, 9)}, "two whole numbers"),
        ({"pixels": np.zeros((1, 200_000), np.uint8)}, "side of more than"),
        ({"method": "magic"}, "Choose from auto"),
        ({"sampling": "both"}, "area or point"),
        (
            {"method": "dcci", "params": {"treshold": 1}},
            "no parameter 'treshold'. It takes threshold, exponent",
        ),
        ({"method": "sensor", "params": {"radius": 1000}}, "'radius' for sensor"),
        ({"method": "bicubic", "params": {"alpha": float("nan")}}, "'alpha' for bicubic"),
        ({"method": "bicubic", "params": [1]}, "Bad parameters"),
        ({"method": "dcci", "example": IMAGE}, "no use of an example"),
        ({"threads": 0}, "at least 1"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        upscale(**{"pixels": IMAGE} | options)


def test_sides_round_half_up():
    assert output_size(5, 3, 1.5) == (8, 5)
    assert output_size(5, 3, size=(np.int64(7), 9)) == (7, 9)


def test_any_layout_and_byte_order_is_taken_and_left_alone():
    image = as_dtype(textured(20, 30, 3), np.uint16)
    expected = upscale(image)
    for other in (
        np.asfortranarray(image),
        image.astype(">u2"),
        image[::-1].copy()[::-1],
        np.dstack([image] * 2)[..., :3],
    ):
        np.testing.assert_array_equal(upscale(other, method="AUTO", sampling="Area"), expected)
    assert image.flags.writeable
    np.testing.assert_array_equal(image, as_dtype(textured(20, 30, 3), np.uint16))


def test_progress_rises_to_one():
    seen = []
    upscale(textured(400, 20), threads=3, progress=seen.append)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_an_exception_from_progress_stops_the_work():
    seen = []

    def stop(fraction):
        seen.append(fraction)
        raise TimeoutError

    with pytest.raises(TimeoutError):
        upscale(textured(2000, 20), threads=2, progress=stop)
    assert len(seen) <= 2


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu.max": "max 100000\n"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 8),
        ({}, 8),
    ],
)
def test_cpu_count_follows_the_containers_limit(files, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(threads_module, "_CGROUP", tmp_path)
    monkeypatch.setattr(threads_module, "_quota", threads_module._quota.__wrapped__)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert engine.cpu_count() == cores


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    st.data(),
    st.sampled_from(list(METHODS)),
    st.sampled_from(["area", "point"]),
    st.integers(1, 40),
    st.integers(1, 70),
)
def test_any_size_gives_a_picture_near_the_inputs_range(data, method, sampling, height, width):
    size = data.draw(st.integers(width, 16 * width)), data.draw(st.integers(height, 16 * height))
    image = textured(height, width, data.draw(st.sampled_from([1, 3])))
    result = upscale(image, size=size, method=method, sampling=sampling)
    assert result.shape[:2] == size[::-1]
    assert image.min() - 0.15 < result.min() <= result.max() < image.max() + 0.15
