"""What the grids say that they hold: their unit, their reduction, and any normal gravity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...pipeline.normal_gravity import NormalField
from ...pipeline.surroundings.agreement import check_units
from ...runtime.progress import Progress
from .parts import Part


def shared_unit(parts: list[Part]) -> str:
    """The unit of those grids that state one. Different units are refused."""
    stating = [part for part in parts if part.unit]
    for other in stating[1:]:
        check_units(stating[0].title, other.title, (stating[0].unit, other.unit))
    return stating[0].unit if stating else ""


def unlike_reductions(first: Part, second: Part) -> str:
    """A sentence if only one of two grids is reduced, or if they are reduced differently."""
    if first.reduced == second.reduced:
        return ""
    reduced, other = (first, second) if first.reduced else (second, first)
    state = f"to the {other.reduced}" if other.reduced else "does not say that it is"
    return (
        f'"{reduced.title}" is reduced to the {reduced.reduced}, and "{other.title}" {state}, so '
        "their anomalies differ in shape and place. Merge the unreduced grids, and then reduce "
        "the result."
    )


def warn_of_reductions(parts: list[Part], progress: Progress) -> None:
    other = next((part for part in parts if part.reduced != parts[0].reduced), None)
    if other:
        progress.warn_of("mismatch", unlike_reductions(parts[0], other))


def without_normal_gravity(
    parts: list[Part], height: float, unit: str, progress: Progress
) -> tuple[list[Part], float]:
    """Let each grid of absolute gravity be read less the normal gravity at its own height.

    Returns:
        The grids, and the normal gravity that the result regains at this `height`. That is zero
        unless the first grid is absolute. Its change with latitude is harmonic, and so stays in.
    """
    absolute = [_normal_field(part, unit) for part in parts]
    found = [(part, field) for part, field in zip(parts, absolute) if field]
    if not found:
        return parts, 0.0
    reference, normal = found[0]
    progress.info(normal.description)
    if len(found) < len(parts):
        anomaly = parts[absolute.index(None)]
        progress.warn_of(
            "absolute-gravity",
            f'"{reference.title}" is absolute gravity and "{anomaly.title}" is not, so only one of '
            "them rises toward the pole. Make anomalies of both before merging.",
        )

    def normal_at(level: float) -> float:
        return float(normal.at(normal.elevation + level - reference.height))

    reduced = [
        replace(part, normal=normal_at(part.height)) if field else part
        for part, field in zip(parts, absolute)
    ]
    return reduced, normal_at(height) if absolute[0] else 0.0


def _normal_field(part: Part, unit: str) -> NormalField | None:
    level = float(np.nanmedian(part.sample))
    return NormalField.of(level, unit, part.footprint)
