"""What the algorithms ask of the user interface, which they may not import."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsRasterLayer
from qgis.PyQt.QtWidgets import QWidget

from ..core.datatypes.results import Kind, Layer

if TYPE_CHECKING:
    from ..core.preview.contours import Contours

#: The properties of a layer that hold the job that made it, its kind of map, and its unit.
RUN = "rectharm/run"
KIND = "rectharm/kind"
UNIT = "rectharm/unit"
#: Of a shading layer and of its group: the id of the layer that is shaded.
SHADES = "rectharm/shades"
#: Of a layer of contours: the id of the layer that they were traced on.
CONTOURS_OF = "rectharm/contours-of"
#: Set on points and lines that a job found, such as Euler's depths, and not on readings.
FINDINGS = "rectharm/findings"
#: The scheme of links to the manual's pages.
MANUAL = "rectharm-manual"


class Arrival(NamedTuple):
    """A result is number `rank` among the outputs of a `run`, which may share a named `group`."""

    run: str
    rank: int
    group: str


@dataclass(frozen=True)
class Restyling:
    """`changes` are the fields of the remembered `Look` to replace, and `ramp` this kind's ramp.

    With no `kind`, it is the one that the layer was styled as before, or else a guess. A
    `given_unit` is the user's, and not the file's. Any `contours` replace those that it has.
    """

    band: int
    unit: str
    kind: Kind | None
    ramp: str | None
    changes: Mapping[str, Any]
    remember: bool
    given_unit: bool = True
    contours: Contours | None = None


class Replaced(NamedTuple):
    """The `layers` whose file now holds another `result`, which Processing may be about to load."""

    layers: list[QgsMapLayer]
    result: Layer | None
    will_load: bool


class Hooks(NamedTuple):
    """All are called on the main thread."""

    present: Callable[[Layer, Arrival, QgsMapLayer], None]
    restyle: Callable[[Restyling, QgsRasterLayer], None]
    dialog: Callable[[QgsProcessingAlgorithm, QWidget], QWidget | None]
    refresh: Callable[[Replaced, Callable[[str], None]], None]
