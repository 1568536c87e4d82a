"""The continued field, its gradients and its Hilbert transform, as recipes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from ...datatypes.products import COMPONENTS, Product
from ...harmonics.gains import vertical_integral
from ...numerics.grid import Array
from ...pipeline.derivatives import at_height, compute, describe, height_in_words
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe
from ...runtime.progress import Progress


def product_recipe(
    products: Collection[Product], height: float, z_down: bool, noise: float | None
) -> Recipe:
    outputs = {}
    for product in products:
        where = height_in_words(height) if height or not product.short else ""
        band = product_map(product, describe(product, z_down, where))
        outputs[product.key] = Output(product.kind, [band])
    arrays = min(len(products), 4)
    if any(product.derivative is None for product in products):  # it combines several derivatives
        arrays += 2
    return Recipe(outputs, height, z_down, noise, arrays=arrays, by_rows=True)


def product_map(product: Product, description: str) -> Map:
    band = Map(description, partial(compute, product), product.unit, product=product)
    if product.derivative is None:
        return band
    return replace(band, gain=partial(Field.gain, axes=product.derivative))


def hilbert_recipe(height: float, z_down: bool, noise: float | None) -> Recipe:
    def output(key: str, axis: str) -> Output:
        description = at_height(COMPONENTS[key].lower(), height)
        along = partial(horizontal_component, axis)
        return Output("signed", [Map(description, along, gain=lambda f: _potential(f).gain(axis))])

    outputs = {"EAST": output("EAST", "x"), "NORTH": output("NORTH", "y")}
    return Recipe(outputs, height, z_down, noise, arrays=3)


def horizontal_component(axis: str, vertical: Field, progress: Progress) -> Array:
    """The gradient of the potential whose vertical derivative is this field."""
    return _potential(vertical).derivative(axis, progress)


def _potential(vertical: Field) -> Field:
    return vertical.through(vertical_integral(up=not vertical.z_down), -1)
