import itertools
import math
from fractions import Fraction

import pytest

from app.errors import Problem
from app.pipeline.options import parse_compare_options, parse_options


def test_defaults_are_the_documented_ones():
    assert parse_options({}).model_dump(exclude_none=True) == {
        "factor": 2,
        "method": "auto",
        "effort": "normal",
        "dither": False,
        "fit": "fill",
        "gravity": "centre",
        "flatten": False,
        "turn_box": False,
        "if_larger": "refuse",
        "sampling": "area",
        "edges": "mirror",
        "alpha": "opacity",
        "quality": 92,
        "compression": "fast",
        "background": "white",
        "keep_metadata": False,
        "metrics": False,
    }


def test_names_and_values_match_in_any_case():
    options = parse_options(
        {"Method": "Bicubic", "FORMAT": "JPG", "params": '{"Alpha": -1}', "Metrics": "TRUE"}
    )
    assert options == parse_options(
        {"method": "bicubic", "format": "jpeg", "params": {"alpha": -1}, "metrics": True}
    )


def test_blank_fields_are_unset():
    assert parse_options({"factor": "", "width": "96", "format": " "}) == parse_options({"width": 96})


@pytest.mark.parametrize(
    "given",
    [{}, {"width": 99, "dpi": "300"}, {"dpi": "Scale"}, {"method": "bicubic", "params": '{"alpha": -0.75}'}],
)
def test_options_survive_being_stored(given):
    options = parse_options(given)
    assert parse_options(options.model_dump(mode="json")) == options


@pytest.mark.parametrize(
    ("given", "size"),
    [
        ({}, (10, 6)),
        ({"factor": 1.5}, (8, 5)),
        ({"width": 12}, (12, 7)),
        ({"height": 5}, (8, 5)),
        ({"width": 5, "height": 40}, (5, 40)),
    ],
)
def test_sizes_round_half_up_and_keep_the_aspect(given, size):
    assert parse_options(given).layout_for(5, 3).size == size


def test_an_exact_half_rounds_up_despite_floating_point():
    for width, height in itertools.product(range(1, 60), range(1, 30)):
        half_up = math.floor(Fraction(height * (width + 3), width) + Fraction(1, 2))
        assert parse_options({"width": width + 3}).layout_for(width, height).size == (width + 3, half_up)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"factor": "0.5"}, "factor cannot be '0.5'"),
        ({"factor": "17"}, "16"),
        ({"factor": "nan"}, "finite"),
        ({"factor": "2x"}, "number"),
        ({"factor": 2, "width": 100}, "not both"),
        ({"width": "9" * 5000}, "width"),
        ({"method": "magic"}, "lanczos"),
        ({"format": "bmp"}, "png, jpeg"),
        ({"quality": "0"}, "quality"),
        ({"fit": "inside"}, "'cover' or 'pad'"),
        *(({"dpi": value}, "from 1 to 65535, or scale") for value in ("0", "nan", "70000", "high")),
        ({"background": "blurple"}, "background"),
        ({"params": "[1]"}, "JSON object"),
        ({"params": "{alpha: 1}"}, "JSON object"),
        ({"params": "[" * 5000}, "JSON object"),
        ({"method": "bicubic", "params": '{"alpha": NaN}'}, "JSON object"),
        ({"method": "bicubic", "params": '{"beta": 1}'}, "alpha"),
        ({"method": "sensor", "params": '{"radius": 100000}'}, "radius"),
    ],
)
def test_a_wrong_value_is_named_with_its_remedy(given, words):
    with pytest.raises(Problem) as raised:
        parse_options(given)
    assert (raised.value.status, raised.value.code) == (422, "invalid_option")
    assert words in raised.value.detail
    assert len(raised.value.detail) < 600


@pytest.mark.parametrize(("name", "words"), [("facter", "Did you mean 'factor'"), ("zzz", "keep_metadata")])
def test_an_unknown_option_is_refused_even_when_blank(name, words):
    with pytest.raises(Problem, match=words) as raised:
        parse_options({name: ""})
    assert raised.value.code == "unknown_option"


def test_methods_to_compare_are_listed_once_each():
    assert parse_compare_options({"methods": "Lanczos, dcci,lanczos"}).methods == ("lanczos", "dcci")
