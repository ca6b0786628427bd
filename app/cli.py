"""The `upcubic` command. Heavy modules are imported inside the commands, so that `--help` answers at once."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.errors import Problem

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
def worker() -> None:
    """Work on a shared queue, without serving HTTP. Settings come from UPCUBIC_* variables."""
    settings = _read_settings()
    from app.jobs.worker import work

    work(settings)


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
