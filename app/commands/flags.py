"""The flags that `run` and `compare` share, and functions that declare a flag."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.commands.help import USUAL


def option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def switch(panel: str, names: str, text: str) -> Any:
    return typer.Option(names, help=text, show_default=False, rich_help_panel=panel)


def _point_to_factor(given: str | None) -> None:
    if given is not None:
        typer.echo("upcubic: There is no --scale. Use --factor, as in --factor 4.", err=True)
        raise typer.Exit(2)


Factor = Annotated[float | None, option(USUAL, "NUMBER", "How many times larger, from 1 to 16. Default: 2.")]
Scale = Annotated[str | None, typer.Option(hidden=True, is_eager=True, callback=_point_to_factor)]
"""A hidden flag that points to `--factor`, which other upscalers call `--scale`."""
Width = Annotated[
    int | None, option("Size", "PIXELS", "The width, instead of a factor. Alone, it keeps the shape.")
]
Height = Annotated[int | None, option("Size", "PIXELS", "The height, in the same way.")]
Fit = Annotated[
    str | None,
    option(
        "Size",
        "KIND",
        "With both sides: fill (default) stretches, contain fits inside, cover crops, and pad pads.",
    ),
]
Gravity = Annotated[
    str | None, option("Size", "PLACE", "For cover and pad: centre (default), top, left, top_left and so on.")
]
IfLarger = Annotated[
    str | None,
    option("Size", "KIND", "For an input that is larger already: refuse (default), keep or reduce."),
]
TurnBox = Annotated[
    bool, switch("Size", "--turn-box", "Swap the width and the height for pictures that lie the other way.")
]
Effort = Annotated[str | None, option(USUAL, "LEVEL", "fast, normal (default) or best, for the method auto.")]
Sampling = Annotated[str | None, option("Method", "KIND", "area (default), or point for grids.")]
ModelsDir = Annotated[
    Path | None, option("Method", "FOLDER", "The models to offer as methods. Default: data/models.")
]
Reference = Annotated[Path | None, option("Quality", "FILE", "The true large image, to score against.")]
DataRange = Annotated[
    float | None, option("Quality", "NUMBER", "The peak for scores, such as 4095. Default: the type's.")
]
Alpha = Annotated[
    str | None, option("Method", "KIND", "opacity (default), or data to keep the colour under it.")
]
