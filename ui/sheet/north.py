"""The arrows of grid, true and magnetic north, with the angles between them in words."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsLayoutItemMap

from ...algorithms.text import tr
from .arrows import RADIUS, draw_arrows
from .pen import BODY, SMALL, Pen, Point
from .subject import Declination, Subject

LEAST_ANGLE = 17.0  # degrees between two arrows, so that their letters stay apart
SAME = 0.05  # degrees, which the words would round to nothing
DIAGRAM_WIDTH = 28.0
HEIGHT = 2 * RADIUS


@dataclass(frozen=True)
class Norths:
    """`true` north, if that is known, is in degrees clockwise from the top of the page."""

    has_grid: bool
    true: float | None = None
    declination: Declination | None = None
    mirrored: bool = False

    @classmethod
    def of(cls, subject: Subject, declination: Declination | None) -> Norths:
        face = subject.face
        if face.place is None:
            return cls(True, None, declination)
        true = (face.place.north + subject.turn + 180) % 360 - 180
        return cls(face.axes is not None, true, declination, face.place.mirrored)

    @property
    def arrows(self) -> dict[str, float]:
        """Each arrow's letters, and its angle on the page."""
        arrows = {"GN": 0.0} if self.has_grid and self._is_upright else {}
        if self.true is not None:
            arrows["TN"] = self.true
        if self.declination:
            turn = -self.declination.degrees if self.mirrored else self.declination.degrees
            arrows["MN"] = (self.true or 0.0) + turn
        return arrows

    @property
    def sentences(self) -> list[str]:
        found = []
        if self.true is None:
            found.append(tr("Grid north (GN) is the grid's y axis."))
        elif "GN" in self.arrows:
            found.append(tr("Grid north (GN) is {} true north (TN).").format(_side(-self.true)))
        else:
            found.append(tr("TN is true north."))
        if self.declination:
            words = tr("Magnetic north (MN) is {} {}, {}.")
            of = tr("grid north") if self.true is None else tr("true north")
            found.append(words.format(_side(self.declination.degrees), of, self.declination.origin))
        return found

    @property
    def _is_upright(self) -> bool:
        """The top of the page is no north where the axes point south and west, or near a pole."""
        return not self.mirrored and abs(self.true or 0.0) < 90


def shared_norths(all_norths: list[Norths]) -> Norths | None:
    """Those of several maps, if one diagram is true of them all."""
    first = all_norths[0]
    for other in all_norths:
        alike = (other.has_grid, other.true is None) == (first.has_grid, first.true is None)
        if not alike or abs((other.true or 0.0) - (first.true or 0.0)) > SAME:
            return None
    known = [each for each in all_norths if each.declination]
    if len({round(each.declination.degrees, 1) for each in known if each.declination}) == 1:
        return known[0]
    return Norths(first.has_grid, first.true, None, first.mirrored)


def draw_norths(
    pen: Pen, at: Point, width: float, norths: Norths, views: list[QgsLayoutItemMap]
) -> float:
    """They turn with the first of the `views`, which may be empty while the pen only measures."""
    x, y = at
    angles = spread(merged(norths.arrows))
    if pen.layout is not None:
        draw_arrows(pen, (x + DIAGRAM_WIDTH / 2, y + HEIGHT / 2), angles, views[0])
    left = x + DIAGRAM_WIDTH + 2
    room = width - DIAGRAM_WIDTH - 2
    bottom = y + 1
    for sentence in norths.sentences:
        bottom += pen.text(sentence, (left, bottom), room, BODY) + 1
    if len(norths.arrows) > 1:
        words = tr("At the map's centre.")
        if len(angles) > 1:
            words += " " + tr("The arrows' angles are not to scale.")
        bottom += pen.text(words, (left, bottom), room, SMALL)
    return max(bottom - y, HEIGHT)


def merged(arrows: dict[str, float]) -> dict[str, float]:
    """Norths that lie the same way share one arrow, which has all their letters."""
    shared: dict[float, list[str]] = {}
    for letters, angle in arrows.items():
        alike = (other for other in shared if abs((angle - other + 180) % 360 - 180) < SAME)
        shared.setdefault(next(alike, angle), []).append(letters)
    return {" ".join(letters): angle for angle, letters in shared.items()}


def spread(arrows: dict[str, float]) -> dict[str, float]:
    """The same arrows in the same order, opened out from the first so that none hides another."""
    first = next(iter(arrows.values()))
    turns = {letters: (angle - first + 180) % 360 - 180 for letters, angle in arrows.items()}
    anchor, *others = turns
    opened = {anchor: first}
    for sign in (1, -1):
        reached = 0.0
        on_side = [letters for letters in others if (turns[letters] >= 0) == (sign > 0)]
        for letters in sorted(on_side, key=lambda each: abs(turns[each])):
            reached = max(abs(turns[letters]), reached + LEAST_ANGLE)
            opened[letters] = first + sign * reached
    return opened


def _side(degrees: float) -> str:
    if abs(degrees) < SAME:
        return tr("the same as")
    return (tr("{:.1f}° west of") if degrees < 0 else tr("{:.1f}° east of")).format(abs(degrees))
