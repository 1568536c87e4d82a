"""The usual set of maps of a survey, from one fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ..datatypes.products import FIELD, GRADIENTS, QUANTITIES, STANDARD_MAPS, Product
from ..datatypes.results import Result
from ..datatypes.selection import Selection
from ..errors import RectharmError, check_choice
from ..io.opening import open_source
from ..io.outputs import PathLike
from ..io.provenance import reduction_of
from ..io.read_cells import unit_of
from ..numerics.grid import Array
from ..pipeline.derivatives import compute, describe, height_in_words
from ..pipeline.field import Field
from ..pipeline.recipe import Map, Output, Recipe, check_settings
from ..pipeline.run import run_recipe
from ..reading.plan import measure_rectangle
from ..runtime.naming import setting
from ..runtime.progress import LOGGED, Progress
from ..units import in_teslas
from .magnetics.directions import Magnetism
from .magnetics.recipes import reduction_recipe
from .magnetics.reduced_field import Reduced, refitted

# The default height: so many cells, or this share of the shorter side if that is less.
CELLS = 10
SIDE = 0.05


def standard_maps(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    magnetism: Magnetism | None = None,
    *,
    quantity: str = "unstated",
    height: float | None = None,
    noise: float | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Make a survey's usual maps. Magnetic ones are reduced to the pole.

    The total gradient is left unreduced because its merit is to depend little on the directions.

    Returns:
        Each raster by its key: FIELD and UP in the input's unit, DZ and TGA in that unit per
        metre, and TILT in degrees.

    Args:
        outputs: The file for each raster that is wanted: FIELD, DZ (the 1VD, with z down), TILT,
            TGA or UP.
        quantity: "magnetic", "gravity" (for any field that needs no reduction), or "unstated" to
            go by the unit and by whether directions are given.
        height: Metres up to the continued map. By default, about ten cells, or a twentieth of the
            shorter side if that is less.
    """
    check_choice(quantity, QUANTITIES, "quantity")
    magnetism = _to_reduce(selection, quantity, magnetism or Magnetism(), progress)
    if height is None:
        window, ground = measure_rectangle(selection)
        cell = math.sqrt(ground.dx * ground.dy)
        height = float(f"{cell * min(CELLS, SIDE * min(window.shape)):.1g}")
    check_settings(height)
    if height <= 0:
        raise RectharmError(f"The height is {height:g}. Give metres above the survey, or none.")
    return run_recipe(_recipe(magnetism, height, noise), selection, outputs, progress)


def _to_reduce(
    selection: Selection, quantity: str, magnetism: Magnetism, progress: Progress
) -> Magnetism | None:
    directed = magnetism != Magnetism()
    title = selection.source.title
    if quantity == "gravity":
        if directed:
            raise RectharmError(
                "A direction or date is given for a field that needs no reduction. Set "
                f"{setting('quantity')} to magnetic, or leave them out."
            )
        return None
    with open_source(selection.source) as dataset:
        unit = unit_of(dataset, selection.source)
        reduced = reduction_of(dataset, selection.source.band)
    if reduced:
        say = partial(progress.warn_of, "reduced-already") if directed else progress.info
        say(f'"{title}" is reduced to the {reduced} already, so it is not reduced again.')
        return None
    if directed:
        return magnetism
    if quantity == "magnetic" or in_teslas(unit):
        raise RectharmError(
            f'"{title}" is magnetic. To reduce it to the pole, give the survey\'s date, or the '
            "field's inclination and declination. If it is reduced already, set "
            f"{setting('quantity')} as for gravity."
        )
    if not unit:
        progress.warn_of(
            "unit",
            f'"{title}" states no unit, so it is not reduced to the pole. If it is magnetic, give '
            "the survey's date, or the field's inclination and declination.",
        )
    return None


def _recipe(magnetism: Magnetism | None, height: float, noise: float | None) -> Recipe:
    base = reduction_recipe(magnetism, False, noise) if magnetism else Recipe({}, noise=noise)

    def output(key: str) -> Output:
        product = GRADIENTS.get(key, FIELD)
        up = height if key == "UP" else 0.0
        reduction = None if key == "TGA" else magnetism
        words = [base.maps[0].description] if reduction else []
        words.append(describe(product, True, height_in_words(up) if up else ""))
        name = ", ".join(filter(None, words)) or "field"
        band = Map(name, partial(_map, reduction, product, up), product.unit)
        return Output(product.kind, [band])

    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        field.at(height, progress)  # which warns if that is far
        return {**base.review(field, progress), "UP_M": repr(float(height))}

    outputs = {key: output(key) for key in STANDARD_MAPS}
    return replace(base, outputs=outputs, z_down=True, review=review, arrays=base.arrays + 5)


def _map(
    magnetism: Magnetism | None, product: Product, height: float, field: Field, progress: Progress
) -> Array:
    if magnetism:
        field = refitted(magnetism, field, progress.part(0, 0.5))
    field = field.at(height) if height else field
    seen = Reduced(magnetism, False, field) if magnetism else field
    return compute(product, seen, progress.part(0.5, 1))
