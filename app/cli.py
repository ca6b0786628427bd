"""The `upcubic` command. Heavy modules are imported inside the commands, so that `--help` answers at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from app.errors import Problem
from app.images import WRITE_FORMATS

if TYPE_CHECKING:
    from app.settings import Settings

cli = typer.Typer(
    help="Enlarge images, as a web service or from the command line.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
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


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")] = 8000,
) -> None:
    """Serve the API and the page. Settings come from UPCUBIC_* variables."""
    settings = _read_settings()
    from app.api import server

    server.serve(settings, host, port)


@cli.command()
def worker(
    host: Annotated[str, typer.Option(help="Address to listen on, with --port.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Serve /healthz, /readyz and /metrics on this port.")
    ] = None,
) -> None:
    """Work on a shared queue, and take no uploads. Settings come from UPCUBIC_* variables."""
    settings = _read_settings()
    if port is None:
        from app.jobs.worker import work

        work(settings)
    else:
        from app.api import server

        server.work(settings, host, port)


class _WithMethods(TyperCommand):
    """Lists the table of methods, which is imported only when help is asked for."""

    def format_help(self, *arguments: Any) -> None:
        import engine

        rows = (f"  {method.name:10}{method.summary}" for method in engine.METHODS.values())
        self.epilog = "\n".join(["Methods:", *rows])
        super().format_help(*arguments)


def _option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def _flag(panel: str, names: str, text: str) -> Any:
    return typer.Option(names, help=text, show_default=False, rich_help_panel=panel)


@cli.command(cls=_WithMethods, no_args_is_help=True)
def run(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_FOLDER", readable=False, help="Folders are searched for images."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A folder; or, for one input, a file such as big.png."
        ),
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace results that exist.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each file.")] = False,
    factor: Annotated[float | None, _option("Size", "NUMBER", "From 1 to 16. Default: 2.")] = None,
    width: Annotated[
        int | None, _option("Size", "PIXELS", "Instead of a factor. Alone, keeps the aspect.")
    ] = None,
    height: Annotated[int | None, _option("Size", "PIXELS", "Likewise.")] = None,
    fit: Annotated[
        str | None, _option("Size", "KIND", "With both: fill (default) stretches; contain; cover crops.")
    ] = None,
    if_larger: Annotated[
        str | None, _option("Size", "KIND", "If the input is: refuse (default), keep or reduce.")
    ] = None,
    method: Annotated[str | None, _option("Method", "NAME", "One of those below. Default: auto.")] = None,
    effort: Annotated[
        str | None, _option("Method", "LEVEL", "For auto: fast, normal (default) or best.")
    ] = None,
    params: Annotated[str | None, _option("Method", "OBJECT", "The method's parameters, as JSON.")] = None,
    sampling: Annotated[str | None, _option("Method", "KIND", "area (default), or point for grids.")] = None,
    edges: Annotated[
        str | None, _option("Method", "KIND", "mirror (default), wrap for tiles, wrap_x for panoramas.")
    ] = None,
    alpha: Annotated[
        str | None, _option("Method", "KIND", "opacity (default), or data to keep the colour under it.")
    ] = None,
    example: Annotated[Path | None, _option("Method", "FILE", "A large image of a similar scene.")] = None,
    format: Annotated[
        str | None, _option("Result", "NAME", f"{', '.join(WRITE_FORMATS)}. Default: as OUT, or the input.")
    ] = None,
    quality: Annotated[int | None, _option("Result", "1-100", "For lossy formats. Default: 92.")] = None,
    lossless: Annotated[
        bool | None, _flag("Result", "--lossless/--lossy", "WebP, AVIF, JPEG XL. Default: as the input.")
    ] = None,
    compression: Annotated[str | None, _option("Result", "KIND", "fast (default) or small.")] = None,
    background: Annotated[
        str | None, _option("Result", "COLOUR", "Under alpha, in JPEG. Default: white.")
    ] = None,
    dpi: Annotated[
        str | None, _option("Result", "NUMBER", "Or scale, to keep the printed size. Default: as the input.")
    ] = None,
    dither: Annotated[bool, _flag("Result", "--dither", "For GIF: grain in place of bands.")] = False,
    keep_metadata: Annotated[
        bool, _flag("Result", "--keep-metadata", "Keep EXIF, XMP and the like, location included.")
    ] = False,
    metrics: Annotated[bool, _flag("Quality", "--metrics", "Estimate the result's quality.")] = False,
    reference: Annotated[
        Path | None, _option("Quality", "FILE", "The true large image, to score against.")
    ] = None,
) -> None:
    """Enlarge files and folders, with no server. Gives the same bytes as the API."""
    settings = _read_settings()
    from app.commands.run import enlarge_all, plan

    given = {
        "factor": factor,
        "width": width,
        "height": height,
        "fit": fit,
        "if_larger": if_larger,
        "method": method,
        "effort": effort,
        "params": params,
        "sampling": sampling,
        "edges": edges,
        "alpha": alpha,
        "format": format,
        "quality": quality,
        "lossless": lossless,
        "compression": compression,
        "background": background,
        "dpi": dpi,
        "dither": dither,
        "keep_metadata": keep_metadata,
        "metrics": metrics,
    }
    try:
        work = plan(paths, output, given, settings, overwrite=overwrite, reference=reference, example=example)
    except Problem as problem:
        typer.echo(f"upcubic: {problem}", err=True)
        raise typer.Exit(2) from None
    if not enlarge_all(work, as_json=json):
        raise typer.Exit(1)


def _read_settings() -> "Settings":
    from pydantic import ValidationError

    from app.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        # The values stay out of the message: some of them are keys and passwords.
        for fault in error.errors():
            name = f"UPCUBIC_{str(fault['loc'][0]).upper()} is" if fault["loc"] else "The settings are"
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            typer.echo(f"upcubic: {name} not valid: {reason}.", err=True)
        raise typer.Exit(2) from None


def main() -> None:
    try:
        cli(prog_name="upcubic")
    except Problem as problem:
        typer.echo(f"upcubic: {problem}", err=True)
        raise SystemExit(1) from None
