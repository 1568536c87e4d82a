"""Checks of the product, part, reach and heights that are asked of a saved model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...datatypes.products import PARTS, PRODUCTS, Product
from ...errors import RectharmError
from ...harmonics.wiener import damping_for, sensible_depth
from ...numerics.grid import Array
from ...pipeline.field import FAR, describe_damping
from ...projection.placement import is_placed
from ...runtime.progress import Progress
from .saved import SavedModel


def chosen_product(key: str) -> Product:
    if key not in PRODUCTS:
        raise RectharmError(f'There is no product "{key}". Choose from: {", ".join(PRODUCTS)}.')
    return PRODUCTS[key]


def chosen_part(model: SavedModel, part: str) -> SavedModel:
    """The model of all the sources, or of those on one side."""
    if part not in PARTS:
        raise RectharmError(f'There is no part "{part}". Choose from: {", ".join(PARTS)}.')
    if part == "total":
        return model
    volume = model.volume.only(part == "external")
    if not volume.parts:
        raise RectharmError(
            f'The model of "{model.title}" has no {part} sources. Fit it with both kinds, or '
            "choose the total field."
        )
    return replace(model, volume=volume, normal_gravity=model.normal_gravity and part == "internal")


def chosen_reach(model: SavedModel, reach: float | None) -> float:
    """How far beyond the data to give values, in metres."""
    if reach is not None and not 0 <= reach <= model.farthest:
        raise RectharmError(
            f"The reach is {reach:g} m. This model goes from 0 to {model.farthest:.0f} m beyond "
            "its data. Give a distance in that range, or leave it out."
        )
    return model.a_little if reach is None else reach


def check_place(model: SavedModel, crs: str | None, progress: Progress) -> None:
    if is_placed(crs) != is_placed(model.grid.crs):
        progress.warn_of(
            "crs",
            "Only one of the model and the target has a CRS, so both are taken to have the same "
            "coordinates.",
        )


def check_heights(model: SavedModel, heights: Array | float, progress: Progress) -> None:
    """Refuse heights at which nothing is known, and say what happens at doubtful ones."""
    if not np.all(np.abs(heights) < 1e9):
        raise RectharmError(f"The height is {np.max(heights)}. Give a number of metres.")
    for part in model.volume.parts:
        away = np.asarray(part.away(heights))
        width = part.model.width
        depth = -float(away.min())
        beyond = "above the highest" if part.external else "below the lowest"
        where = f"{depth:g} m {beyond} reading, which is at {part.height:g} m"
        if depth > width / 2 or (depth > 0 and damping_for(part.model, depth).cutoff > 2 * width):
            raise RectharmError(
                f'Nothing of "{model.title}" survives {where}. Choose heights nearer to it, on the '
                "same datum."
            )
        if depth > 1e-3 * min(model.volume.cell):
            damping = damping_for(part.model, depth)
            progress.info(f"The field is continued to {where}. {describe_damping(damping)}")
            if depth > (sensible := sensible_depth(part.model)):
                progress.warn_of(
                    "too-deep",
                    f"{where}, is farther than the model supports (about {sensible:.0f} m). The "
                    "result there is a smoothed picture, in which shallow sources are missing.",
                )
        if away.max() > FAR * width and len(model.volume.parts) == 1:
            progress.warn_of(
                "too-high",
                f"From {away.max():g} m away, the field depends mostly on ground outside this "
                f"{width:.0f} m of data. Check that the heights are on the model's datum.",
            )
