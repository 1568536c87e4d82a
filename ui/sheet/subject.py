"""What a sheet tells of a map: how it was made, where it lies, and its magnetic north."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import QgsRasterLayer

from ...algorithms.inputs.rasters import RasterState, wkt_of
from ...algorithms.text import tr
from ...core.errors import RectharmError
from ..look.rasters import band_of
from ..look.slices import name_with_depth
from .choices import SheetChoices

if TYPE_CHECKING:
    from ...core.io.history import History
    from ...core.projection.map_face import MapFace

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Subject:
    layer: QgsRasterLayer
    face: MapFace
    history: History
    unit: str

    @property
    def name(self) -> str:
        return name_with_depth(self.layer)

    @property
    def shape(self) -> float:
        """Its width over its height."""
        left, bottom, right, top = self.face.bounds
        return (right - left) / (top - bottom)

    @property
    def turn(self) -> float:
        """The degrees by which it is turned on the page, so that a south-up grid has north up."""
        axes, place = self.face.axes, self.face.place
        south_up = axes and axes[1].endswith("S") and place and abs(place.north) > 90
        return 180.0 if south_up else 0.0


class Declination(NamedTuple):
    """In `degrees` east of true north, with words for where the figure is from."""

    degrees: float
    origin: str


def subject_of(layer: QgsRasterLayer, warn: Warn) -> Subject:
    """Call it on the main thread, since it uses pyproj."""
    from ...core.io.history import History
    from ...core.io.opening import open_source
    from ...core.io.read_cells import unit_of
    from ...core.projection.map_face import map_face

    box = layer.extent()
    bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    face = map_face(wkt_of(layer.crs()), bounds)
    try:
        source = RasterState(layer).source(band_of(layer), None)
        with open_source(source) as dataset:
            return Subject(layer, face, History.of(dataset, source), unit_of(dataset, source))
    except RectharmError as error:
        warn(tr('The sheet cannot tell how "{}" was made. {}').format(layer.name(), error))
        return Subject(layer, face, History(), "")


def declination_of(subject: Subject, choices: SheetChoices) -> Declination | None:
    """The one that its jobs used, or else the one that was typed, or else that of the date."""
    if subject.history.declination is not None:
        return Declination(subject.history.declination, tr("as used in the processing"))
    if choices.declination.strip():
        return Declination(_angle(choices.declination), tr("as given"))
    if not choices.date.strip():
        return None
    import numpy as np

    from ...core.tools.magnetics.igrf import check_covered, igrf_field, read_date

    date = read_date(choices.date)
    check_covered(date, tr("give the declination instead"))
    if (place := subject.face.place) is None:
        words = tr(
            'The CRS of "{}" does not say where on Earth it is. Give the declination instead.'
        )
        raise RectharmError(words.format(subject.layer.name()))
    east, north, _ = igrf_field(date, np.array([place.longitude]), np.array([place.latitude]))
    degrees = math.degrees(math.atan2(east[0], north[0]))
    return Declination(degrees, tr("from the IGRF of {}").format(choices.date.strip()))


def _angle(text: str) -> float:
    try:
        degrees = float(text.strip().removesuffix("°").replace(",", "."))
    except ValueError:
        degrees = math.nan
    if not abs(degrees) <= 180:
        words = tr('The declination "{}" cannot be used. Give degrees east, from -180 to 180.')
        raise RectharmError(words.format(text))
    return degrees
