"""The readings of a table of points, projected and ready to be fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...datatypes.points import Column, Points
from ...datatypes.selection import Rectangle
from ...errors import RectharmError
from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice
from ...io.text.numbers import read_numbers
from ...io.transform import Affine
from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...pipeline.normal_gravity import EARTHLY, is_absolute_gravity, normal_gravity
from ...projection.footprint import middle_of
from ...projection.new_lattice import outline
from ...projection.placement import Placement, carried, geographic, is_placed, plain_globe
from ...projection.stereographic import distortion
from ...reading.plan import CONTINENTAL, MARGIN_SIDES, TOO_WIDE
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted, span
from .checks import FEWEST, check_spread
from .fit.design import Layout
from .fit.readings import Readings, groups

AXES = ("x", "y", "z", "-z")  # along which a component may be read


@dataclass(frozen=True)
class PointSurvey:
    """`readings` in the metres of a `frame`, whose cells are one of them wide.

    `places` are the table's. `taken` has a row for each column of values, with the reading that
    each point gave, or -1. If the readings were `absolute` gravity, normal gravity is out of them.
    `given` has their values as the table has them.
    """

    readings: Readings
    frame: Placement
    places: Array
    taken: Array
    absolute: bool
    given: Array

    @cached_property
    def rows(self) -> Array:
        """For each reading, the first row of the table that gave it."""
        used = self.taken >= 0
        _, rows = np.nonzero(used)
        _, first = np.unique(self.taken[used], return_index=True)
        return np.asarray(rows[first])

    @property
    def crs(self) -> str | None:
        return self.frame.lattice.crs

    def metres(self, x: Array, y: Array, crs: str | None) -> Array:
        return _metres(self.frame, x, y, crs)

    def placement(self, layout: Layout) -> Placement:
        """Where the cells of a fit to the readings are."""
        cell = layout.cell
        west = layout.west - cell / 2 + 0.5
        north = 0.5 - layout.north - cell / 2
        cells = self.frame.lattice.transform * Affine(cell, 0, west, 0, cell, north)
        return replace(self.frame, lattice=Lattice(layout.shape, cells, self.crs))

    def per_point(self, values: Array) -> Array:
        """Rearrange values, one for each reading, into the shape of `taken`."""
        return np.where(self.taken < 0, np.nan, values[self.taken])


def read_points(
    points: Points,
    columns: Mapping[str, Column],
    uncertainties: Column | None,
    rectangle: Rectangle | None,
    true_north: bool,
    progress: Progress,
) -> PointSurvey:
    """The keys of `columns` are "" for a field, or its components: "x", "y", and "z" or "-z"."""
    places = read_places(points, 0.0, progress)
    values = np.array([read_numbers(c, len(places), progress) for c in columns.values()])
    usable = np.isfinite(values) & np.isfinite(places).all(axis=1)
    variances = _variances(uncertainties, usable.any(axis=0), progress)
    usable &= np.isfinite(variances)
    _check_count(usable, points)
    crs = checked_crs(points, places[usable.any(axis=0)], progress)
    if rectangle:
        usable &= _near(rectangle, places, crs)
        _check_count(usable, points)

    kind, point = np.nonzero(usable)
    x, y, heights = places[point].T
    frame = _frame(x, y, crs, points.name, progress)
    plan = _metres(frame, x, y, crs)
    readings = Readings(np.column_stack([plan, heights]), values[usable], variances[point])
    absolute = False
    if "" not in columns:
        axes = _axes(frame, x, y, crs, true_north)
        chosen = np.array([AXES.index(key) for key in columns])[kind]
        scale = np.reshape(frame.scale(-plan[:, 1], plan[:, 0]), (-1, 1))
        readings = replace(readings, directions=axes[np.arange(len(x)), chosen] * scale)
    elif frame.centre:
        latitude = frame.degrees(-plan[:, 1], plan[:, 0])[1]
        absolute = is_absolute_gravity(readings.values, latitude, heights)
        if absolute:
            readings = replace(readings, values=readings.values - normal_gravity(latitude, heights))
    if "" in columns:
        _check_gravity(values[usable], absolute, points, progress)

    taken = np.full(usable.shape, -1)
    readings, index = _without_repeats(readings, kind, progress)
    taken[usable] = index
    given = np.empty((len(readings), 3))
    given[index] = np.column_stack([x, y, values[usable]])
    check_spread(readings, given[:, :2], points.name, progress)
    progress.info(
        f'Read {len(readings):,} readings of "{points.name}", at '
        f"a height of {span(f'{heights.min():.6g}', f'{heights.max():.6g}')} m."
    )
    return PointSurvey(readings, frame, places, taken, absolute, given[:, 2])


def _axes(frame: Placement, x: Array, y: Array, crs: str | None, true_north: bool) -> Array:
    """For each place, a unit vector in the frame along each of the AXES."""
    compass = geographic(crs) if true_north else crs
    x, y = carried(x, y, crs, compass)
    east, north = frame.directions(x, y, compass, (1, 1))
    axes = np.zeros((len(x), len(AXES), 3))
    axes[:, 0, :2] = np.column_stack(east)
    axes[:, 1, :2] = np.column_stack(north)
    axes[:, 2, 2] = 1
    axes[:, 3, 2] = -1
    return axes


def _metres(frame: Placement, x: Array, y: Array, crs: str | None) -> Array:
    rows, cols = frame.cells(x, y, crs)
    return np.column_stack([cols, -rows])


def _variances(column: Column | None, used: Array, progress: Progress) -> Array:
    if column is None:
        return np.ones(len(used))
    sigmas = read_numbers(column, len(used), progress)
    if (wrong := used & (sigmas < TINY)).any():
        raise RectharmError(
            f'{wrong.sum():,} uncertainties in "{column.name}" are zero or negative. Give each '
            "reading a positive standard deviation, or leave the field out."
        )
    return sigmas**2


def _check_gravity(values: Array, absolute: bool, points: Points, progress: Progress) -> None:
    if absolute and points.heights is None:
        progress.warn_of(
            "absolute-gravity",
            "The readings are absolute gravity, which falls by 0.31 mGal for each metre up, but "
            f"they have no heights. Give their heights{with_setting('height_field')}, or the "
            "result shows the terrain.",
        )
    for unit, per_mgal in (("µm/s²", 10), ("µGal", 1000)):
        if EARTHLY[0] < np.median(values) / per_mgal < EARTHLY[1]:
            progress.warn_of(
                "absolute-gravity",
                f"The readings look like absolute gravity in {unit}, whose fall with height spoils "
                f"the fit. Divide them by {per_mgal}: in mGal, normal gravity is allowed for.",
            )
    if not absolute and EARTHLY[0] < np.median(values) < EARTHLY[1]:
        progress.warn_of(
            "absolute-gravity",
            "The readings look like absolute gravity in mGal, but normal gravity cannot be taken "
            "out, so its fall with height spoils the fit. Check the layer's CRS and the heights.",
        )


def _check_count(usable: Array, points: Points) -> None:
    if (count := np.count_nonzero(usable.any(axis=0))) < FEWEST:
        raise RectharmError(
            f'Only {counted(count, "point")} of "{points.name}" had a place, a height and a '
            f"value, and {FEWEST} are needed. Check the fields, the selection and any rectangle."
        )


def _near(rectangle: Rectangle, places: Array, crs: str | None) -> Array:
    """Which places are in the rectangle, or in a margin around it."""
    x, y = outline(rectangle, crs)
    scale = Affine.scale(np.ptp(x), np.ptp(y))
    box = Lattice((1, 1), Affine.translation(x.min(), y.min()) * scale, crs)
    offsets = np.abs(Placement(box).cells(places[:, 0], places[:, 1], crs))
    return np.asarray((offsets <= 0.5 + MARGIN_SIDES).all(axis=0))


def _frame(x: Array, y: Array, crs: str | None, name: str, progress: Progress) -> Placement:
    """A stereographic projection about the points, rescaled so that its mean scale is 1."""
    cells = Affine(1, 0, -0.5, 0, -1, 0.5)
    own = parse_crs(crs or "metres")
    if not is_placed(crs):
        unit = Affine.scale(1 / own.axis_info[0].unit_conversion_factor)
        return Placement(Lattice((1, 1), unit * cells, crs))
    centre, radius = middle_of(plain_globe(own), y, x)
    if not radius <= TOO_WIDE:
        raise RectharmError(
            f'The points of "{name}" span nearly a hemisphere or more, or are not on the globe in '
            "their CRS. Check the CRS, remove any stray points, or pick a rectangle."
        )
    if radius > CONTINENTAL:
        progress.warn_of(
            "flat-earth",
            f"The survey is continental, and the method treats the Earth as flat: scale varies by "
            f"{distortion(radius):.1%} across it. A smaller rectangle avoids this.",
        )
    true_scale = 1 + distortion(radius) / 3
    return Placement(Lattice((1, 1), Affine.scale(true_scale) * cells, crs), centre, true_scale)


def _without_repeats(readings: Readings, kind: Array, progress: Progress) -> tuple[Readings, Array]:
    """Drop exact duplicates. Also gives each original reading's index among those kept."""
    place = groups(np.column_stack([readings.places, kind]))
    # In the order of their places, so that the random choices of a fit do not depend on the values.
    same = groups(np.column_stack([readings.values, place]))
    first = np.unique(same, return_index=True)[1]
    if repeats := len(readings) - len(first):
        progress.info(f"Left out {counted(repeats, 'exact duplicate')} of other readings.")
    if rivals := len(first) - place.max() - 1:
        progress.info(
            f"{counted(rivals, 'reading repeats', 'readings repeat')} a place with another value. "
            "The fit takes the average there."
        )
    return readings[first], same
