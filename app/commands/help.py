"""Formats `--help` with examples first and the options in groups. Typer's own help shows Python types."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperOption

USUAL = "Usual options"


class Command(TyperCommand):
    """A command whose `epilog` holds examples, one a line. An option's group is its `rich_help_panel`."""

    def sections(self, context: Any) -> dict[str, list[tuple[str, str]]]:
        found: dict[str, list[tuple[str, str]]] = defaultdict(list, {"Arguments": [], USUAL: []})
        for each in self.get_params(context):
            text = getattr(each, "help", None) or ""
            if not isinstance(each, TyperOption):
                found["Arguments"].append((each.metavar or "", text))
            elif not each.hidden:
                names = ", ".join([*sorted(each.opts, key=len), *each.secondary_opts])
                found[each.rich_help_panel or "Options"].append(
                    (f"{names} {each.metavar or ''}".strip(), text)
                )
        return found

    def format_help(self, context: Any, formatter: Any) -> None:
        arguments = [each.metavar or "" for each in self.params if not isinstance(each, TyperOption)]
        formatter.write_usage(context.command_path, " ".join(["[OPTIONS]", *arguments]))
        formatter.write_paragraph()
        formatter.write_text(self.help or "")
        with formatter.section("Examples"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")
        for title, rows in self.sections(context).items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class CommandWithMethods(Command):
    """A command whose help also lists the methods. The engine is imported only when help is asked for."""

    def sections(self, context: Any) -> dict[str, list[tuple[str, str]]]:
        import engine

        methods = [(method.name, method.summary.replace("`", "")) for method in engine.METHODS.values()]
        # Listing the models would mean loading the codecs, and reading every model's file.
        methods.append(("MODEL", "The name of a file in --models-dir: a model, which invents detail."))
        return super().sections(context) | {"Methods": methods}
