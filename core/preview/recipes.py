"""The recipe that each choice's algorithm follows, and its gain against wavelength."""

from __future__ import annotations

import numpy as np

from ..datatypes.products import FIELD, GRADIENTS
from ..harmonics.gains import continuation
from ..harmonics.series import Wavenumbers
from ..numerics.grid import Array
from ..pipeline.field import Field
from ..pipeline.recipe import Recipe
from ..tools.filters.passes import Pass
from ..tools.filters.recipes import derivative_recipe, pass_recipe, regional_recipe
from ..tools.transforms.recipes import product_recipe
from .choices import Settings


def recipe_for(settings: Settings) -> Recipe:
    """The recipe for these settings. It has one output, of one map."""
    product = settings.product
    if product == "FIELD":
        return product_recipe([FIELD], settings.height, False, None)
    if product == "FRACTIONAL":
        return derivative_recipe(settings.order, 0, 0.0, settings.lift, True, None)
    if product == "RESIDUAL":
        return regional_recipe(settings.regional, None).only(["RESIDUAL"])
    if product in GRADIENTS:
        return product_recipe([GRADIENTS[product]], settings.lift, True, None)
    return pass_recipe(_pass(settings)).only(["OUTPUT"])


def radial_gain(settings: Settings, field: Field, radial: Array) -> Array:
    """The gain's magnitude. For a product of several derivatives, that of each along its axis."""
    k = Wavenumbers(radial, 0 * radial)
    product = settings.product
    if product in ("LOW", "HIGH"):
        return _pass(settings)(k)
    moved = (field.damping or continuation(field.height))(k)
    if product == "RESIDUAL":
        return 1 - moved
    order = {"FIELD": 0, "FRACTIONAL": settings.order, "DZZ": 2}.get(product, 1)
    return np.asarray(moved * radial**order)


def _pass(settings: Settings) -> Pass:
    cut = settings.wavelength
    return Pass(shortest=cut) if settings.product == "LOW" else Pass(longest=cut)
