"""Maps that are reduced to the pole, made whole as the algorithms make them, and then kept.

The reduction refits the grid for the directions in its middle, so no excerpt could stand for it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..datatypes.products import FIELD, GRADIENTS, Product
from ..numerics.grid import Array, Window
from ..pipeline.derivatives import compute
from ..pipeline.field import Field
from ..pipeline.fit import Fit
from ..runtime.memory import require_memory
from ..runtime.progress import Progress
from ..tools.magnetics.directions import Magnetism
from ..tools.magnetics.recipes import reduction_recipe
from ..tools.magnetics.reduced_field import Reduced, refitted
from .choices import CHOICES, Settings


@dataclass(frozen=True)
class ReducedMaps:
    """The `maps` that have been made so far of a `field`, by their products' keys."""

    magnetism: Magnetism
    field: Field
    notes: list[str]
    maps: dict[str, Array]

    @classmethod
    def of(cls, fit: Fit, magnetism: Magnetism, progress: Progress) -> ReducedMaps:
        recipe = replace(reduction_recipe(magnetism, False, None), z_down=True)
        require_memory(
            recipe.arrays * fit.survey.grid.values.nbytes,
            None,
            f'Reducing "{fit.survey.title}" to the pole',
            "Zoom in and choose Current View, or run Reduce to the Pole, which works in tiles.",
        )
        notes: list[str] = []
        field, settings = recipe.applied_to(fit, replace(progress, warn=notes.append))
        if magnetism.date is not None:
            angles = "The IGRF's inclination is {INCLINATION}° and its declination {DECLINATION}°."
            notes.insert(0, angles.format(**settings))
        return cls(magnetism, field, notes, {})

    def on(self, product: Product, at: Window, progress: Progress) -> Array:
        """A product on a window within the fit's wanted cells."""
        if product.key not in self.maps:
            field = refitted(self.magnetism, self.field, progress)
            reduced = Reduced(self.magnetism, False, field)
            self.maps[product.key] = compute(product, reduced, progress)
        wanted = self.field.fit.survey.wanted
        return self.maps[product.key][at.moved(-wanted.row, -wanted.col).slices]


def magnetism_of(settings: Settings) -> Magnetism:
    return Magnetism(settings.inclination, settings.declination, settings.date)


def reduced_product(settings: Settings) -> Product:
    return GRADIENTS.get(CHOICES[settings.product].reduced, FIELD)
