"""A recipe says which maps to make from a fitted raster, before anything is read.

A recipe knows no file. It can be run in four ways: files (`run.py`), tiles (`run_tiled.py`), arrays
(`core/arrays`) and the preview.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ..datatypes.products import Product
from ..datatypes.results import Kind
from ..errors import RectharmError
from ..harmonics.series import Gain
from ..io.writing import Band
from ..numerics.grid import Array
from ..runtime.progress import Progress
from .field import Field
from .fit import Fit


@dataclass(frozen=True)
class Map:
    """One band of a result. `unit` makes its unit from the input's.

    A linear map has a `gain`, from which its error follows: see `Field.gain`. One that is known
    only `up_to_plane` has the error of what is left without that plane. A map that
    mixes the first derivatives is that `product`. One of a stack has a `height` of its own.
    """

    description: str
    compute: Callable[[Field, Progress], Array]
    unit: Callable[[str], str] = str
    gain: Callable[[Field], Gain] | None = None
    up_to_plane: bool = False
    product: Product | None = None
    height: float | None = None

    @property
    def has_error(self) -> bool:
        return bool(self.gain or self.product)


@dataclass(frozen=True)
class Output:
    """One raster. It is called by its `description`, or else by that of its first map."""

    kind: Kind
    maps: Sequence[Map]
    description: str = ""

    @property
    def title(self) -> str:
        return self.description or self.maps[0].description

    def bands(self, field: Field, progress: Progress) -> list[Band]:
        unit = field.fit.survey.unit
        count = len(self.maps)
        return [
            Band(each.compute(field, progress.share(i, count)), each.description, each.unit(unit))
            for i, each in enumerate(self.maps)
        ]


def _nothing(field: Field, progress: Progress) -> Mapping[str, str]:
    return {}


@dataclass(frozen=True)
class Recipe:
    """The outputs by key, and how the `Field` that they are computed from sees the fit.

    `review` sees that field once, before any map. It may log, warn or refuse, and returns
    settings for the files to keep. `arrays` is how many maps' worth of memory the work takes.
    `untileable_reason` names an operation that needs the whole grid at once. `reach` is how many
    metres of a map around a cell its value depends on. `extension` grows the result by so many
    metres. A recipe that `fills` has values where the input has none. One that needs only
    derivatives, and no even plane of the fit, may take a raster in degrees `by_rows`. An input
    that states no unit has the `assumed_unit`.
    """

    outputs: Mapping[str, Output]
    height: float = 0.0
    z_down: bool = False
    noise: float | None = None
    review: Callable[[Field, Progress], Mapping[str, str]] = _nothing
    settings: Mapping[str, str] = dataclasses.field(default_factory=dict)
    arrays: int = 1
    untileable_reason: str = ""
    reach: float = 0.0
    extension: float = 0.0
    fills: bool = False
    by_rows: bool = False
    assumed_unit: str = ""

    def __post_init__(self) -> None:
        check_settings(self.height, self.noise)

    @property
    def maps(self) -> list[Map]:
        return [each for output in self.outputs.values() for each in output.maps]

    def only(self, keys: Collection[str]) -> Recipe:
        return replace(self, outputs={key: self.outputs[key] for key in keys})

    def applied_to(self, fit: Fit, progress: Progress) -> tuple[Field, dict[str, str]]:
        """The reviewed field, and the settings that a file made from it is to keep."""
        field = Field(fit, self.height, self.z_down, self.noise, progress)
        normal = fit.normal_field
        return field, {
            "HEIGHT_M": repr(float(self.height)),
            "Z_AXIS": "down" if self.z_down else "up",
            **field.damping_settings,
            **fit.settings,
            **({"NORMAL_GRADIENT": repr(float(normal.added(1)))} if normal else {}),
            **self.settings,
            **self.review(field, progress),
        }


def one_map(kind: Kind, only: Map) -> dict[str, Output]:
    """The outputs of a recipe that makes a single raster of a single band."""
    return {"OUTPUT": Output(kind, [only])}


def check_settings(height: float, noise: float | None = None) -> None:
    if not abs(height) < 1e9:
        raise RectharmError(f"The height is {height}. Give a number of metres.")
    if noise is not None and not 0 < noise < 1e20:
        raise RectharmError(f"The noise is {noise}. Give a positive number, or leave it out.")
