"""The `upcubic` command. Tests run it in this process, but for those about the process itself."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pytest
from PIL import Image
from typer.main import get_command
from typer.testing import CliRunner

import engine
from app.cli import cli
from app.pipeline.options import Options
from tests.commands.command import PHOTO, folder, listing, put, run  # noqa: F401
from tests.pictures import encoded, picture


def test_run_has_every_option_of_the_api():
    flags = {parameter.name for parameter in get_command(cli).commands["run"].params}
    files = {"paths", "output", "overwrite", "skip_existing", "keep_date", "reference", "example"}
    assert flags - files - {"json", "scale", "fail_on", "models_dir"} == set(Options.model_fields)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--factor 2.5 --method DCCI --sampling point",
            {"factor": 2.5, "method": "dcci", "sampling": "point"},
        ),
        ("--width 200 --height 100 --format jpg", {"width": 200, "height": 100, "format": "jpeg"}),
        ("--format webp --lossy --quality 60", {"format": "webp", "lossless": False, "quality": 60}),
        ("--format jpeg --background navy", {"format": "jpeg", "background": "navy"}),
        ("--compression small --keep-metadata", {"compression": "small", "keep_metadata": True}),
        ('--method bicubic --params {"alpha":-1}', {"method": "bicubic", "params": '{"alpha":-1}'}),
        ("--metrics --reference large.png", {"metrics": True}),
        ("--method 5pcc --example large.png", {"method": "5pcc"}),
    ],
)
def test_the_bytes_and_the_report_are_the_apis(server, flags, options):
    image, exif = picture(), Image.Exif()
    image.putalpha(picture(seed=1).convert("L"))
    exif[0x010F] = "a camera"
    upload, large = encoded(image, exif=exif), encoded(picture(192, 128))
    put({"in.png": upload, "large.png": large})

    done = run("in.png", "-o", "out", "--json", *flags.split())
    line = json.loads(done.stdout)
    extras = {part: large for part in ("reference", "example") if part in flags}
    answer = server.client.post("/v1/upscale", files={"file": upload, **extras}, data=options)

    assert (done.exit_code, line["file"], line["error"]) == (0, "in.png", None)
    assert Path(line["output"]).read_bytes() == answer.content
    report = json.loads(answer.headers["Upscale-Report"])
    assert {**line["report"], "timings_ms": None} == {**report, "timings_ms": None}


def test_the_outputs_extension_sets_the_format():
    done = run("photo.png", "-o", "new/big.JPG", "--method", "lanczos")
    assert done.stdout == "photo.png -> new/big.JPG (192x128, lanczos)\n"
    assert Image.open("new/big.JPG").format == "JPEG"


def test_a_folder_keeps_its_layout_and_its_own_results_are_not_taken_again():
    put({"in/a.png": PHOTO, "in/deep/b.PNG": PHOTO, "in/._a.png": b"", "in/notes.txt": b"text"})
    Path("in/loop").symlink_to(".")
    assert run("in", "in/a.png", "-o", "in/out").exit_code == 0
    assert run("in", "-o", "in/out", "--overwrite").exit_code == 0
    assert listing("in/out") == ["a.png", "deep/b.png"]


@pytest.mark.parametrize("out", [[], ["-o", "out"], ["-o", "in/out"]])
def test_a_folder_run_passes_over_its_own_results_wherever_the_next_go(out):
    put({"in/a.png": PHOTO, "in/b-upscaled-2x2.png": PHOTO})
    assert run("in").exit_code == 0
    done = run("in", "--json", "--overwrite", *out)
    assert [json.loads(line)["file"] for line in done.stdout.splitlines()] == [
        "in/a.png",
        "in/b-upscaled-2x2.png",
    ]
    assert "in/a-upscaled-192x128.png: skipped: it is the result of an earlier run." in done.stderr


def test_a_result_that_is_named_is_enlarged_again():
    run("photo.png")
    assert run("photo.png", "photo-upscaled-192x128.png", "-o", "out").exit_code == 0
    assert listing("out") == ["photo-upscaled-192x128.png", "photo.png"]


@pytest.mark.parametrize(("images", "status"), [({"in/a.png": PHOTO}, 0), ({}, 2)])
def test_what_a_folder_run_passes_over_is_named_with_the_reason(images, status):
    put(
        {"in/comic.CBZ": b"PK", "in/raw.nef": b"II", "in/notes\x1b.txt": b"text", "in/.hidden": b"", **images}
    )
    done = run("in", "-o", "out")
    assert done.exit_code == status
    assert done.stderr.splitlines()[:3] == [
        "in/comic.CBZ: skipped: it is an archive; name the file itself to enlarge it.",
        "in/notes\\x1b.txt: skipped: its extension is not an image's; name the file itself to try it.",
        "in/raw.nef: skipped: .nef files cannot be read; convert it first.",
    ]
    assert "hidden" not in done.stderr


def test_turn_box_fits_a_mixed_folder_to_one_paper():
    put({"in/wide.png": encoded(picture(60, 40)), "in/tall.png": encoded(picture(40, 50))})
    assert (
        run("in", "-o", "out", "--width", "150", "--height", "100", "--fit", "cover", "--turn-box").exit_code
        == 0
    )
    assert [Image.open(f"out/{name}.png").size for name in ("wide", "tall")] == [(150, 100), (100, 150)]


@pytest.mark.parametrize("command", ["run", "compare", "serve", "worker", "sign"])
def test_help_starts_with_an_example_and_shows_no_python_types(command):
    text = CliRunner().invoke(cli, [command, "--help"]).stdout
    assert text.index(f"Examples:\n  upcubic {command}") < text.index("  --")
    assert "<" not in text
    if command == "run":
        assert text.index("  --factor") < text.index("  --effort") < text.index("  --overwrite")


def test_it_goes_on_past_bad_files_and_then_fails():
    put({"cut.png": PHOTO[: len(PHOTO) // 2], "text.png": b"text"})
    done = run("cut.png", "missing.png", "text.png", "photo.png", "-o", "out", "--json")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.exit_code == 1
    assert [bool(line["error"]) for line in lines] == [True, True, True, False]
    assert "No such file" in lines[1]["error"]["detail"]
    assert "3 of 4 files failed" in done.stderr
    assert listing("out") == ["photo.png"]


def test_nothing_is_overwritten_unasked():
    put({"out/photo.png": b"precious"})
    done = run("photo.png", "-o", "out")
    assert (done.exit_code, Path("out/photo.png").read_bytes()) == (1, b"precious")
    assert "--overwrite" in done.stderr
    assert run("photo.png", "-o", "out", "--overwrite").exit_code == 0
    assert Image.open("out/photo.png").size == (192, 128)


@pytest.mark.parametrize("out", [".", "photo.png"])
def test_an_input_is_never_overwritten(out):
    assert run("photo.png", "-o", out, "--overwrite").exit_code == 1
    assert Path("photo.png").read_bytes() == PHOTO


def test_results_of_one_run_never_replace_each_other():
    put({"a.bmp": encoded(picture(10, 10), "BMP"), "a.png": PHOTO, "other/a.png": PHOTO})
    assert run("a.bmp", "a.png", "other/a.png", "-o", "out", "--overwrite").exit_code == 1
    sizes = {name: Image.open(f"out/{name}").size for name in listing("out")}
    assert sizes == {"a.png": (20, 20), "a.png.png": (192, 128)}


def test_a_result_that_cannot_be_written_leaves_nothing_behind():
    Path("out/photo.png").mkdir(parents=True)
    done = run("photo.png", "-o", "out", "--overwrite")
    assert (done.exit_code, listing("out")) == (1, [])
    assert "Cannot write out/photo.png" in done.stderr


def test_the_limits_are_the_settings(monkeypatch):
    monkeypatch.setenv("UPCUBIC_MAX_UPLOAD_BYTES", "100")
    assert json.loads(run("photo.png", "-o", "out", "--json").stdout)["error"]["code"] == "upload_too_large"


def test_a_name_cannot_steer_the_terminal():
    put({"in/\x1b[2J[bold]猫\n.png": PHOTO})
    assert run("in", "-o", "out").stdout.startswith("in/\\x1b[2J[bold]猫\\n.png -> ")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("photo.png -o out --factor 40", "factor"),
        ("photo.png -o out --factor 2 --width 300", "not both"),
        ("photo.png -o out --method magic", "lanczos"),
        ("photo.png -o out --params {", "JSON"),
        ("photo.png -o out.png --format jpeg", "does not fit"),
        ("photo.png -o out.bmp", "choose from"),
        ("photo.png -o big.PSD", ".psd files cannot be written"),
        ("photo.png -o big.heic", ".heic files cannot be written"),
        ("photo.png --scale 4", "Use --factor"),
        ("photo.png --overwrite --skip-existing", "not both"),
        ("photo.png other.png -o -", "Give a folder"),
        ("photo.png -o - --keep-date", "no date"),
        ("photo.png --output=", "empty"),
        ("photo.png -o empty/notes", "not a folder"),
        ("photo.png other.png -o out.png", "Give a folder"),
        ("photo.png other.png -o out --reference photo.png", "one image"),
        ("photo.png -o out --example missing.png", "No such file"),
        ("empty -o out", "no images"),
    ],
)
def test_wrong_arguments_stop_the_run_before_it_starts(arguments, cause):
    put({"empty/notes": b""})
    done = run(*arguments.split())
    assert (done.exit_code, listing(".")) == (2, ["empty/notes", "photo.png"])
    assert cause in done.stderr


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_a_bad_setting_is_named_without_its_value(command):
    done = CliRunner().invoke(cli, [command], env={"UPCUBIC_API_KEYS": "top secret"})
    assert done.exit_code == 2
    assert done.stderr.startswith("upcubic: UPCUBIC_API_KEYS is not valid: ")
    assert "secret" not in done.output


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        ("--version", [version("upcubic")]),
        ("--help", ["serve", "worker", "run", "compare"]),
        ("run --help", engine.METHODS),
    ],
)
def test_help_and_version_load_nothing_heavy(arguments, wanted):
    command = [sys.executable, "-X", "importtime", "-m", "app", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert all(word in done.stdout for word in wanted)
    assert "typer" in imported
    assert not imported & {"numba", "fastapi", "dbos", "imagecodecs"}


def test_a_terminal_gets_a_bar_while_a_pipe_gets_only_json():
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "app", "run", "photo.png", "-o", "out", "--json"]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while piece := os.read(screen, 4096):
                shown += piece
        os.close(screen)
        assert json.loads(process.stdout.read())["output"] == "out/photo.png"
    assert b"1/1 photo.png" in shown
    assert b"100%" in shown
