"""The verdicts of `upcubic run`, and `upcubic compare` on several files."""

import json

import pytest

from tests.commands.command import folder, listing, put, run  # noqa: F401
from tests.pictures import encoded, picture
from tests.verdict_pictures import mixed_files, sharp, truth


@pytest.fixture
def mixed():
    put({f"in/{name}": data for name, data in mixed_files().items()})


def test_each_file_has_its_verdict_and_the_run_a_count(mixed):
    done = run("in", "-o", "out", "--fail-on", "poor")
    assert done.exit_code == 3
    assert len(listing("out")) == 4
    lines = dict(line.split(" -> ") for line in done.stdout.splitlines())
    assert "(poor: motion_blur" in lines["in/smeared.png"]
    assert "(good" in lines["in/sharp.png"]
    assert "in/smeared.png: poor: The picture is smeared in one direction." in done.stderr
    assert done.stderr.endswith("upcubic: 1 good, 1 fair, 1 poor, 1 not judged.\n")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("in/smeared.png --metrics", 0),
        ("in/blocky.jpg --fail-on poor", 0),
        ("in/blocky.jpg --fail-on FAIR --json", 3),
        ("in/smeared.png missing.png --fail-on fair", 1),
        ("in/sharp.png --fail-on good", 2),
    ],
)
def test_the_exit_status(mixed, arguments, status):
    assert run(*arguments.split()).exit_code == status


def test_compare_ends_with_each_methods_mean():
    put({"in/a.png": encoded(sharp()), "in/b.png": encoded(picture()), "in/bad.png": b"text"})
    arguments = "in", "--methods", "nearest,bicubic"
    done = run(*arguments, "--json", command="compare")
    a, b, bad, last = map(json.loads, done.stdout.splitlines())
    assert (done.exit_code, bad["file"], bad["comparison"], last["images"]) == (1, "in/bad.png", None, 2)
    for rank, mean in enumerate(last["means"]):
        for name in "psnr", "ssim", "fidelity":
            both = [each["comparison"]["results"][rank][name] for each in (a, b)]
            assert mean[name] == pytest.approx(sum(both) / 2)

    title, header, best, _ = run(*arguments, command="compare").stdout.split("\n\n")[-1].splitlines()
    assert (title, "Fidelity" in header) == ("The means over 2 of 3 images", True)
    assert best.split()[0::3][:2] == ["bicubic", f"{last['means'][0]['psnr']:.2f}"]


def test_compare_finds_each_reference_in_a_folder():
    put({"in/a.png": encoded(sharp()), "in/b.png": encoded(sharp()), "true/a.bmp": encoded(truth(), "BMP")})
    done = run("in", "--methods", "lanczos", "--reference", "true", command="compare")
    assert "true has no reference named b" in done.stderr
    assert "of luma, before encoding" in done.stdout
    assert "The means over 1 of 2 images" in done.stdout
    refused = run("in", "--reference", "true/a.bmp", command="compare")
    assert (refused.exit_code, "give a folder" in refused.stderr) == (2, True)
