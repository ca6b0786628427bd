"""Chooses the resolution that a result is marked with, and so the size at which it prints."""

from dataclasses import replace

from app.images.metadata.exif import Dpi, Metadata, as_densities
from app.pipeline.options import DPI_RANGE
from app.pipeline.planning import TaskPlan


def of_result(plan: TaskPlan, metadata: Metadata, warnings: list[str]) -> Metadata:
    """Return the input's metadata with the resolution, or else the pixels' shape, that is to be written."""
    dpi, densities = _dpi(plan, metadata.dpi, warnings), metadata.densities
    if densities and plan.stretches:
        stretched = densities[0] * plan.layout.factors[0], densities[1] * plan.layout.factors[1]
        densities = None if _is_square(stretched) else as_densities(stretched)
    if densities and (dpi or not plan.output.row.dpi):
        cause = "one dpi cannot say so" if dpi else f"{plan.output.row.label} has no place for that"
        warnings.append(
            f"The pixels are not square ({densities[1]}:{densities[0]}), and {cause}, so the result is out "
            "of shape. Give a width and height that make them square."
        )
        densities = None
    return replace(metadata, dpi=dpi, densities=densities)


def _dpi(plan: TaskPlan, input_dpi: Dpi | None, warnings: list[str]) -> Dpi | None:
    """Return the resolution to write, from the `dpi` option and the input's own."""
    requested = plan.options.dpi
    if requested and not plan.output.row.dpi:
        warnings.append(f"{plan.output.row.label} holds no resolution, so dpi was not written.")
        return None
    if input_dpi is None:
        if requested == "scale":
            warnings.append("The input has no resolution for dpi=scale to scale. Give dpi as a number.")
        return (requested, requested) if isinstance(requested, float) else None

    across, down = plan.layout.factors
    same_print = input_dpi[0] * across, input_dpi[1] * down
    if isinstance(requested, float):
        if not _is_square(input_dpi) and not _is_square(same_print):
            warnings.append(
                f"The input's pixels are not square ({input_dpi[0]:g}x{input_dpi[1]:g} dpi), so with one dpi "
                "it prints out of shape. Use dpi=scale, or a width and height that make them square."
            )
        return requested, requested
    if requested == "scale":
        return _storable(same_print, warnings)
    if plan.stretches and not _is_square(input_dpi):
        # As when a fax is made square, the side that was scaled less keeps its dpi, and the other follows.
        least = min(across, down)
        return _storable((same_print[0] / least, same_print[1] / least), warnings)
    return input_dpi


def _is_square(dpi: Dpi) -> bool:
    return max(dpi) <= 1.01 * min(dpi)


def _storable(dpi: Dpi, warnings: list[str]) -> Dpi | None:
    least, most = DPI_RANGE
    if least <= min(dpi) and max(dpi) <= most:
        return round(dpi[0], 2), round(dpi[1], 2)
    warnings.append(f"No resolution was written: {dpi[0]:g}x{dpi[1]:g} dpi is outside {least} to {most}.")
    return None
