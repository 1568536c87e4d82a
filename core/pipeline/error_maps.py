"""The error maps of a recipe: which simulations they take, and how they are made from those."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..harmonics.series import Gain
from ..io.writing import Band
from ..numerics.grid import Array
from ..runtime.progress import Progress
from .derivatives import mixed_error
from .field import Field
from .recipe import Map, Output, Recipe


@dataclass(frozen=True)
class Group:
    """`maps` by their band, whose `fields` share a damping, so that one simulation serves all."""

    maps: dict[int, Map]
    fields: dict[int, Field]

    @property
    def field(self) -> Field:
        return next(iter(self.fields.values()))

    @property
    def up_to_plane(self) -> bool:
        return all(each.up_to_plane for each in self.maps.values())

    @property
    def gains(self) -> list[Gain]:
        """The linear maps', and then the three slopes' at each height that has other maps."""
        own = [each.gain(self.fields[band]) for band, each in self.maps.items() if each.gain]
        return own + [field.gain(axis) for field in self._mixing.values() for axis in "xyz"]

    def errors(self, sigmas: list[Array]) -> dict[int, Array]:
        """By band, from the standard deviation of each of `gains`."""
        found = dict(zip((band for band, each in self.maps.items() if each.gain), sigmas))
        starts = {height: len(found) + 3 * index for index, height in enumerate(self._mixing)}
        for band, each in self.maps.items():
            if each.product and not each.gain:
                field = self.fields[band]
                found[band] = mixed_error(each.product, field, sigmas[starts[field.height] :][:3])
        return found

    @property
    def _mixing(self) -> dict[float, Field]:
        fields = (self.fields[band] for band, each in self.maps.items() if not each.gain)
        return {field.height: field for field in fields}


#: Gives the standard deviations of a group's gains, from its place among the groups.
Simulate = Callable[[int, Group, Progress], list[Array]]


def error_output(recipe: Recipe) -> Output:
    """Names and units for the errors of each map that has one: the linear ones, then the others."""
    maps = sorted((each for each in recipe.maps if each.has_error), key=lambda m: not m.gain)
    return Output("error", [replace(m, description=f"error of {m.description}") for m in maps])


def error_groups(recipe: Recipe, field: Field) -> list[Group]:
    maps = error_output(recipe).maps
    seen = [field if each.height is None else field.at(each.height) for each in maps]
    seen = [each.unmasked() for each in seen] if recipe.fills else seen
    groups = []
    for depth in sorted({min(each.height, 0) for each in seen}):  # each has its own damping
        fields = {band: each for band, each in enumerate(seen) if min(each.height, 0) == depth}
        groups.append(Group({band: maps[band] for band in fields}, fields))
    return groups


def _in_memory(index: int, group: Group, progress: Progress) -> list[Array]:
    return group.field.errors(group.gains, group.up_to_plane, progress)


def error_bands(
    recipe: Recipe, field: Field, progress: Progress, simulate: Simulate = _in_memory
) -> list[Band]:
    """The standard deviations that `error_output` names."""
    groups = error_groups(recipe, field)
    sigmas = dict[int, Array]()
    for index, group in enumerate(groups):
        sigmas.update(group.errors(simulate(index, group, progress.share(index, len(groups)))))
    return [
        Band(sigmas[band], each.description, each.unit(field.fit.survey.unit))
        for band, each in enumerate(error_output(recipe).maps)
    ]
