"""Warnings for options that were given, and changed nothing."""

from app.images import parse_colour
from app.pipeline.options import Options
from app.pipeline.planning import TaskPlan


def warnings(plan: TaskPlan, *, shows_background: bool) -> list[str]:
    """Warn of each option that is not at its default, and had no effect on this picture."""
    options, row, found = plan.options, plan.output.row, []
    defaults = {name: field.default for name, field in Options.model_fields.items()}
    if options.quality != defaults["quality"] and plan.output.lossless:
        if row.compression == "either":
            found.append(f"quality had no effect, as the {row.label} is lossless. Send lossless=false too.")
        else:
            found.append(
                f"quality had no effect, as {row.label} has no lossy form. "
                "Set format to jpeg, or to webp with lossless=false."
            )
    if plan.output.background != parse_colour(defaults["background"]) and not shows_background:
        stays_clear = (plan.header.has_alpha or plan.header.declares_nodata) and not options.flatten
        found.append(
            "background had no effect. Send flatten=true to lay transparency and padding on it."
            if stays_clear and row.alpha and not plan.output.alpha_is_data
            else "background had no effect, as there was no transparency to flatten and no padding to fill."
        )
    if options.fit == "pad" and not options.has_box:
        found.append("fit=pad had no effect, as it needs both width and height.")
    elif options.gravity != defaults["gravity"] and not (options.has_box and options.fit in ("cover", "pad")):
        found.append("gravity had no effect, as it needs width, height and a fit of cover or pad.")
    return found
