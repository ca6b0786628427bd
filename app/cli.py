"""The `upcubic` command. Heavy modules are imported inside the commands, so that `--help` answers at once."""

import io
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.commands import flags
from app.commands.flags import option, switch
from app.commands.help import USUAL, Command, CommandWithMethods
from app.errors import Problem
from app.images import WRITE_FORMATS

if TYPE_CHECKING:
    from app.settings import Settings

cli = typer.Typer(
    help="Enlarge images, as a web service or from the command line.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(requested: bool) -> None:
    if requested:
        from importlib.metadata import version

        typer.echo(f"upcubic {version('upcubic')}")
        raise typer.Exit


@cli.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@cli.command(cls=Command, epilog="upcubic serve\nupcubic serve --host 0.0.0.0 --port 9000")
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Default: 127.0.0.1.")
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="NUMBER",
            envvar="PORT",
            show_envvar=False,
            help="The port to listen on. Default: $PORT, or else 8000.",
        ),
    ] = 8000,
    models_dir: flags.ModelsDir = None,
) -> None:
    """Serve the API and the page. Settings come from UPCUBIC_* variables."""
    _require_posix()
    settings = _read_settings(models_dir)
    from app.api import server

    server.serve(settings, host, port)


@cli.command(cls=Command, epilog="upcubic worker\nupcubic worker --port 9000")
def worker(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen, with --port. Default: 127.0.0.1.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="NUMBER", help="Serve /healthz, /readyz and /metrics on this port."
        ),
    ] = None,
    models_dir: flags.ModelsDir = None,
) -> None:
    """Work on a shared queue, and take no uploads. Settings come from UPCUBIC_* variables."""
    _require_posix()
    settings = _read_settings(models_dir)
    if port is None:
        from app.jobs.worker import work

        work(settings)
    else:
        from app.api import server

        server.work(settings, host, port)


@cli.command(
    cls=CommandWithMethods,
    no_args_is_help=True,
    epilog="upcubic run photo.jpg\n"
    "upcubic run photo.jpg --factor 4 --effort best -o large.png\n"
    "upcubic run holiday/ -o prints/ --width 3508 --height 2480 --fit cover --turn-box",
)
def run(
    context: typer.Context,
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...", help="Folders are searched for images; - is standard input."
        ),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A folder; for one input, a file such as big.png, or - to pipe. Default: beside the input.",
            rich_help_panel=USUAL,
        ),
    ] = None,
    overwrite: Annotated[bool, switch("Files", "--overwrite", "Replace results that exist.")] = False,
    skip_existing: Annotated[
        bool, switch("Files", "--skip-existing", "Leave results that exist, and go on.")
    ] = False,
    keep_date: Annotated[
        bool, switch("Files", "--keep-date", "Give each result its input's modification time.")
    ] = False,
    json: Annotated[bool, switch("Files", "--json", "Print a line of JSON for each file.")] = False,
    factor: flags.Factor = None,
    scale: flags.Scale = None,
    width: flags.Width = None,
    height: flags.Height = None,
    fit: flags.Fit = None,
    gravity: flags.Gravity = None,
    if_larger: flags.IfLarger = None,
    method: Annotated[str | None, option("Method", "NAME", "One of those below. Default: auto.")] = None,
    effort: flags.Effort = None,
    denoise: Annotated[
        str | None,
        option(
            USUAL, "LEVEL", "Remove noise, dither and JPEG artefacts: auto, off, light, medium or strong."
        ),
    ] = None,
    deblur: Annotated[
        str | None,
        option(
            USUAL, "LEVEL", "Undo softness, at the same levels. auto also softens halos; sharpen does not."
        ),
    ] = None,
    params: Annotated[str | None, option("Method", "OBJECT", "The method's parameters, as JSON.")] = None,
    sampling: flags.Sampling = None,
    edges: Annotated[
        str | None, option("Method", "KIND", "mirror (default), wrap for tiles, wrap_x for panoramas.")
    ] = None,
    alpha: flags.Alpha = None,
    example: Annotated[Path | None, option("Method", "FILE", "A large image of a similar scene.")] = None,
    format: Annotated[
        str | None, option(USUAL, "NAME", f"{', '.join(WRITE_FORMATS)}. Default: as OUT, or the input.")
    ] = None,
    pages: Annotated[
        str | None,
        option("Result", "WHICH", "first or all. Default: the first of a TIFF, all of a CBZ or ZIP."),
    ] = None,
    quality: Annotated[int | None, option("Result", "1-100", "For lossy formats. Default: 92.")] = None,
    lossless: Annotated[
        bool | None,
        switch("Result", "--lossless/--lossy", "For WebP, AVIF and JPEG XL. Default: as the input."),
    ] = None,
    compression: Annotated[
        str | None, option("Result", "KIND", "fast (default), or small for a smaller file, more slowly.")
    ] = None,
    background: Annotated[
        str | None, option("Result", "COLOUR", "For padding, and flattened transparency. Default: white.")
    ] = None,
    flatten: Annotated[
        bool, switch("Result", "--flatten", "Lay transparency on the background, in every format.")
    ] = False,
    dpi: Annotated[
        str | None, option("Result", "NUMBER", "The resolution to write, or scale to keep the printed size.")
    ] = None,
    dither: Annotated[bool, switch("Result", "--dither", "For GIF: grain in place of banding.")] = False,
    keep_metadata: Annotated[
        bool, switch("Result", "--keep-metadata", "Keep EXIF, XMP and the like, location included.")
    ] = False,
    metrics: Annotated[
        bool, switch("Quality", "--metrics", "Say whether each result is good, fair or poor.")
    ] = False,
    fail_on: Annotated[
        str | None,
        option("Quality", "VERDICT", "poor or fair: exit with 3 if a result is that bad. Implies --metrics."),
    ] = None,
    reference: flags.Reference = None,
    data_range: flags.DataRange = None,
    turn_box: flags.TurnBox = False,
    models_dir: flags.ModelsDir = None,
) -> None:
    """Enlarge files and folders, with no server. Gives the same bytes as the API."""
    settings = _read_settings(models_dir)
    from app.commands.arguments import check_arguments, failing_verdicts
    from app.commands.run import enlarge_all
    from app.pipeline.options import Options

    with _exit_on_problem(status=2):
        failing = failing_verdicts(fail_on)
        checked = check_arguments(
            paths,
            output,
            _api_options(context, Options.model_fields) | {"metrics": metrics or bool(failing)},
            settings,
            overwrite=overwrite,
            skip_existing=skip_existing,
            keep_date=keep_date,
            reference=reference,
            example=example,
        )
    failed, verdicts = enlarge_all(checked, as_json=json)
    if failed or any(verdicts[verdict] for verdict in failing):
        raise typer.Exit(1 if failed else 3)


@cli.command(
    cls=CommandWithMethods,
    no_args_is_help=True,
    epilog="upcubic compare photo.jpg\n"
    "upcubic compare small.png --reference large.png --methods 5pcc,dcci,auto\n"
    "upcubic compare kodak/ --factor 4",
)
def compare(
    context: typer.Context,
    path: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Several images end with each method's means; - is standard input.",
        ),
    ],
    json: Annotated[bool, switch(USUAL, "--json", "Print the API's answer, not a table.")] = False,
    factor: flags.Factor = None,
    scale: flags.Scale = None,
    width: flags.Width = None,
    height: flags.Height = None,
    fit: flags.Fit = None,
    gravity: flags.Gravity = None,
    if_larger: flags.IfLarger = None,
    methods: Annotated[
        str | None,
        option(USUAL, "NAMES", "The methods to try, with commas between. Default: all but models."),
    ] = None,
    effort: flags.Effort = None,
    sampling: flags.Sampling = None,
    alpha: flags.Alpha = None,
    reference: flags.Reference = None,
    data_range: flags.DataRange = None,
    turn_box: flags.TurnBox = False,
    models_dir: flags.ModelsDir = None,
) -> None:
    """Rank the methods on images: against a reference, or by an estimate of their quality."""
    settings = _read_settings(models_dir)
    from app.commands.compare import compare_all, compare_one, find_images, names_one_file
    from app.pipeline.options import CompareOptions, parse_compare_options

    with _exit_on_problem(status=2):
        options = parse_compare_options(_api_options(context, CompareOptions.model_fields))
        images = find_images(path, reference)
    with _exit_on_problem(status=1):
        if names_one_file(path):
            compare_one(images[0], options, settings, reference, as_json=json)
        elif not compare_all(images, options, settings, reference, as_json=json):
            raise typer.Exit(1)


@cli.command(
    cls=Command, no_args_is_help=True, epilog="upcubic sign shop/shoes/red.jpg width=800 format=auto"
)
def sign(
    image: Annotated[
        str, typer.Argument(metavar="SOURCE/PATH", help="Such as shop/shoes/red.jpg, unescaped.")
    ],
    options: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="Such as width=800 format=auto.")
    ] = None,
    expires_in: Annotated[
        int | None, typer.Option(min=1, max=10**10, metavar="SECONDS", help="By default it never expires.")
    ] = None,
    models_dir: flags.ModelsDir = None,
) -> None:
    """Print an image URL, signed with the first of UPCUBIC_SIGNING_KEYS."""
    settings = _read_settings(models_dir)
    from app.commands import sign

    with _exit_on_problem(status=2):
        typer.echo(sign.sign(settings, image, options or (), expires_in))


@cli.command(cls=Command, no_args_is_help=True, epilog="upcubic convert data/models/RealESRGAN_x4plus.pth")
def convert(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A .pth or .safetensors file.")],
    overwrite: Annotated[bool, switch(USUAL, "--overwrite", "Replace an .onnx file that exists.")] = False,
) -> None:
    """Write an .onnx file beside a PyTorch model, and check it. Needs the extra convert."""
    from app.commands.console import printable
    from app.commands.convert import check_arguments, convert

    with _exit_on_problem(status=2):
        target = check_arguments(path, overwrite=overwrite)
    with _exit_on_problem(status=1):
        typer.echo(printable(convert(path, target)))


def _api_options(context: typer.Context, options: Container[str]) -> dict[str, Any]:
    """Return the values of those flags that are also options of the API."""
    return {name: value for name, value in context.params.items() if name in options}


@contextmanager
def _exit_on_problem(status: int) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        from app.commands.console import printable

        typer.echo(printable(f"upcubic: {problem}"), err=True)
        raise typer.Exit(status) from None


def _require_posix() -> None:
    from importlib.util import find_spec

    if find_spec("fcntl") is None:
        raise Problem(
            503,
            "unsupported_system",
            "The server needs Linux or another POSIX system. On Windows, run it with Docker or in WSL, "
            "or use `upcubic run`, which needs no server.",
        )


def _read_settings(models_dir: Path | None) -> "Settings":
    """Read the settings, and offer the models that they name as methods."""
    from pydantic import ValidationError

    from app.pipeline import catalogue
    from app.settings import Settings

    try:
        settings = Settings(models_dir=models_dir) if models_dir else Settings()
    except ValidationError as error:
        # The values stay out of the message: some of them are keys and passwords.
        for fault in error.errors():
            name = f"UPCUBIC_{str(fault['loc'][0]).upper()} is" if fault["loc"] else "The settings are"
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            typer.echo(f"upcubic: {name} not valid: {reason}.", err=True)
        raise typer.Exit(2) from None
    catalogue.install(catalogue.Catalogue(settings))
    return settings


def main() -> None:
    # A file's name may have letters that the output's encoding lacks, as Windows' cp1252 lacks most.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        cli(prog_name="upcubic")
    except Problem as problem:
        typer.echo(f"upcubic: {problem}", err=True)
        raise SystemExit(1) from None
