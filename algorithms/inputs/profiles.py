"""The line of a profile: its parameter, and reading it from a layer."""

from __future__ import annotations

from qgis.core import (
    QgsGeometry,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
)

from ...core.datatypes.selection import Line
from ...core.errors import RectharmError
from ..compat import LINES
from ..text import tr
from .arguments import Arguments
from .parameters import explained
from .rasters import wkt_of
from .vectors import VectorState

Vertices = list[tuple[float, float]]
# More parts than this are a network or a set of contours, and are not worth trying to join.
MOST_PARTS = 10_000


def profile_line(optional: bool = True) -> QgsProcessingParameterDefinition:
    return explained(
        QgsProcessingParameterFeatureSource("PROFILE", tr("Profile line"), [LINES], None, optional),
        tr('One line, in any CRS. If the layer has several, tick "Selected features only".'),
    )


def read_line(arguments: Arguments) -> Line | None:
    """The line in PROFILE, or None if there is none. Parts that meet end to end are joined."""
    source = arguments.vector("PROFILE")
    if source is None:
        if arguments.given("PROFILE"):
            raise RectharmError(
                tr("QGIS cannot open the profile line. Check its layer, or leave it out.")
            )
        return None
    parts = _parts(source)
    if not parts:
        raise RectharmError(tr('"{}" holds no line. Draw one, or select one.').format(source.name))
    raster = arguments.snapshot.rasters.get("INPUT")
    wkt = None if raster and source.crs == raster.crs else wkt_of(source.crs)
    return Line(tuple(_joined(parts, source.name)), wkt)


def _parts(source: VectorState) -> list[Vertices]:
    parts: list[Vertices] = []
    for feature in source.features([]):
        geometry = feature.geometry()
        if geometry.isEmpty():
            continue
        if geometry.constGet().dimension() != 1:
            complaint = tr('"{}" holds points or polygons. Choose a layer of lines.')
            raise RectharmError(complaint.format(source.name))
        straight = QgsGeometry(geometry.constGet().segmentize())
        parts += [[(v.x(), v.y()) for v in part.vertices()] for part in straight.constParts()]
        if len(parts) > MOST_PARTS:
            raise _several(source.name)
    return [part for part in parts if part]


def _joined(parts: list[Vertices], name: str) -> Vertices:
    """One chain, in the direction of the first part."""
    meeting: dict[tuple[float, float], list[int]] = {}
    for index, part in enumerate(parts):
        for end in (part[0], part[-1]):
            meeting.setdefault(end, []).append(index)
    chain = list(parts[0])
    unused = set(range(1, len(parts)))
    for _ in range(2):  # onward, and then back from the start
        while following := unused.intersection(meeting[chain[-1]]):
            part = parts[following.pop()]
            unused -= set(meeting[chain[-1]])
            chain += (part if part[0] == chain[-1] else part[::-1])[1:]
        chain.reverse()
    if unused or max(map(len, meeting.values())) > 2:
        raise _several(name)
    return chain


def _several(name: str) -> RectharmError:
    return RectharmError(
        tr(
            '"{}" holds several lines that do not join end to end. Select one, and tick "Selected '
            'features only". To split a feature, use "Multipart to singleparts".'
        ).format(name)
    )
