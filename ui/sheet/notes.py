"""The notes in a page's margin: the coordinates, and how its maps were made."""

from __future__ import annotations

import math
import re

from qgis.core import QgsHillshadeRenderer

from ...algorithms.inputs.rasters import wkt_of
from ...algorithms.text import tr
from ...core.errors import present
from ..look.tree import shadings_of
from .north import Norths
from .pen import BODY, HEADING, Pen, Point
from .subject import Subject

#: The abbreviations in the names of results, which a client may not know.
MEANINGS = {
    "RTP": "reduced to the pole",
    "RTE": "reduced to the equator",
    "1VD": "first vertical derivative, positive over a high",
    "2VD": "second vertical derivative",
    "THG": "total horizontal gradient",
    "TGA": "total gradient amplitude",
    "NSS": "normalised source strength",
}
SQUARE = 0.01  # the share by which the sides of a cell may differ, and be told as one
SETTINGS = re.compile(r"(?P<product>.+) \((?P<settings>[^()]{20,})\)")


def draw_note(pen: Pen, at: Point, width: float, heading: str, paragraphs: list[str]) -> float:
    x, y = at
    y += pen.text(heading, at, width, HEADING) + 0.6
    for paragraph in paragraphs:
        y += pen.text(paragraph, (x, y), width, BODY) + 0.6
    return y - at[1] - 0.6


def coordinates_of(subjects: list[Subject]) -> list[str]:
    names: dict[tuple[str, ...], list[str]] = {}
    for subject in subjects:
        names.setdefault(subject.face.notes, []).append(subject.layer.name())
    if len(names) == 1:
        return ["\n".join(subjects[0].face.notes)]
    return [f"{', '.join(some)}: {'. '.join(notes)}" for notes, some in names.items()]


def processing_of(subjects: list[Subject]) -> list[str]:
    """The steps that all the maps share are told once."""
    origins = dict.fromkeys(filter(None, (each.history.origin for each in subjects)))
    found = [tr("Source: {}").format(", ".join(origins))] if origins else []
    histories = [each.history.steps for each in subjects]
    shared = 0
    for steps in zip(*histories):
        if len(set(steps)) > 1:
            break
        shared += 1
    found += [f"{number}. {step}" for number, step in enumerate(histories[0][:shared], 1)]
    told: set[str] = set()
    for subject, steps in zip(subjects, histories):
        if own := [_briefly(step, told) for step in steps[shared:]]:
            found.append(f"{subject.layer.name()}: {'; '.join(own)}")
    found += _if_shared([_cells(each) for each in subjects])
    found += _if_shared([words for words in map(_sun, subjects) if words])
    words = {word for each in subjects for word in re.split(r"\W+", each.layer.name())}
    if meanings := [f"{short}: {tr(long)}." for short, long in MEANINGS.items() if short in words]:
        found.append(" ".join(meanings))
    return found


def _briefly(step: str, told: set[str]) -> str:
    """A step's settings are spelt out where they differ from those `told` last, and only there."""
    found = SETTINGS.fullmatch(step)
    if found is None:
        return step
    if found["settings"] in told:
        return tr("{} (as above)").format(found["product"])
    told.clear()
    told.add(found["settings"])
    return step


def _if_shared(sentences: list[str]) -> list[str]:
    return sentences[:1] if len(set(sentences)) == 1 and sentences[0] else []


def _cells(subject: Subject) -> str:
    from ...core.projection.globe import ground_sides

    layer = subject.layer
    face = subject.face
    if not layer.width():
        return ""
    sides = layer.rasterUnitsPerPixelX(), layer.rasterUnitsPerPixelY()
    if face.axes is None:
        return tr("Cell size: {}").format(_by([side * _degrees(subject) for side in sides], "°"))
    size = _by(list(sides), " " + face.axes[0].rstrip("EWNS"))
    if not face.scale_note:  # so the grid's lengths are the ground's
        return tr("Cell size: {}").format(size)
    centre = layer.extent().center()
    width, height = ground_sides(present(wkt_of(layer.crs())), (centre.x(), centre.y()), sides)
    told = [width] if math.isclose(width, height, rel_tol=SQUARE) else [width, height]
    ground = _by([float(f"{side:.3g}") for side in told], " m")
    return tr("Cell size: {} in the grid, {} on the ground at the centre").format(size, ground)


def _by(sides: list[float], unit: str) -> str:
    figures = (f"{float(f'{side:.5g}'):g}{unit}".strip() for side in sides)
    return tr(" by ").join(dict.fromkeys(figures))


def _degrees(subject: Subject) -> float:
    """In one unit of a geographic CRS."""
    from ...core.projection.globe import degrees_per_unit

    return degrees_per_unit(present(wkt_of(subject.layer.crs())))


def _sun(subject: Subject) -> str:
    for shading in shadings_of(subject.layer.id(), subject.layer.project()):
        if isinstance(sun := shading.renderer(), QgsHillshadeRenderer):
            words = tr("Sun shading: azimuth {}, altitude {:g}°")
            return words.format(_bearing(subject, sun.azimuth()), sun.altitude())
    return ""


def _bearing(subject: Subject, azimuth: float) -> str:
    """QGIS's `azimuth` is from the top of the page, and in the raster's own coordinates."""
    norths = Norths.of(subject, None)
    if "GN" in norths.arrows:
        return tr("{:g}° from grid north").format(azimuth)
    if subject.face.axes is None:  # a degree of longitude is the shorter on the ground
        latitude = math.radians(subject.layer.extent().center().y() * _degrees(subject))
        angle = math.radians(azimuth)
        azimuth = math.degrees(math.atan2(math.sin(angle) * math.cos(latitude), math.cos(angle)))
    clockwise = azimuth - present(norths.true)
    bearing = round(-clockwise if norths.mirrored else clockwise) % 360
    return tr("{}° from true north at the centre").format(bearing)
