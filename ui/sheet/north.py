"""The arrows of grid, true and magnetic north, with the angles between them in words."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...algorithms.text import tr
from .pen import BODY, HEADING, SMALL, Pen, Point
from .subject import Declination, Subject

LENGTH = 19.0  # millimetres
LEAST_ANGLE = 17.0  # degrees between two arrows, so that their letters stay apart
SAME = 0.05  # degrees, which the words would round to nothing
DIAGRAM_WIDTH = 28.0
HEIGHT = LENGTH + 5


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
        return cls(face.axes is not None, face.place.north, declination, face.place.mirrored)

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
            found.append(tr("Grid north (GN) is {} of true north (TN).").format(_side(-self.true)))
        else:
            found.append(tr("TN is true north."))
        if self.declination:
            words = tr("Magnetic north (MN) is {} of {}, {}.")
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


def draw_norths(pen: Pen, at: Point, width: float, norths: Norths) -> float:
    x, y = at
    angles = spread(norths.arrows)
    tips = [_ahead((0, 0), angle, LENGTH + 3) for angle in angles.values()]
    xs, ys = zip((0.0, 0.0), *tips)
    size = min(
        (DIAGRAM_WIDTH - 5) / (max(xs) - min(xs) or 1), (HEIGHT - 2) / (max(ys) - min(ys) or 1), 1
    )
    foot = (
        x + DIAGRAM_WIDTH / 2 - size * (max(xs) + min(xs)) / 2,
        y + HEIGHT / 2 - size * (max(ys) + min(ys)) / 2 + 1,
    )
    for letters, angle in angles.items():
        _draw_arrow(pen, foot, angle, size * LENGTH, letters)
    left = x + DIAGRAM_WIDTH + 2
    room = width - DIAGRAM_WIDTH - 2
    bottom = y + 1
    for sentence in norths.sentences:
        bottom += pen.text(sentence, (left, bottom), room, BODY) + 1
    if len(angles) > 1:
        words = tr("At the map's centre. The arrows' angles are not to scale.")
        bottom += pen.text(words, (left, bottom), room, SMALL)
    return max(bottom - y, HEIGHT)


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


def _draw_arrow(pen: Pen, foot: Point, angle: float, length: float, letters: str) -> None:
    """By custom, true north ends in a star, and magnetic north in half an arrowhead."""
    tip = _ahead(foot, angle, length)
    neck = _ahead(tip, angle, -3.6)
    pen.line([foot, neck], 0.25)
    if letters == "TN":
        centre = _ahead(tip, angle, -1.9)
        pen.line([neck, centre], 0.25)
        star = [_ahead(centre, angle + 36 * i, 0.75 if i % 2 else 1.9) for i in range(10)]
        pen.shape(star, "black")
    elif letters == "MN":
        pen.shape([tip, _ahead(neck, angle + math.copysign(90, angle), 1.4), neck], "black")
    else:
        pen.shape([tip, _ahead(neck, angle + 90, 1.0), _ahead(neck, angle - 90, 1.0)], "black")
    pen.centred(letters, _ahead(tip, angle, 2.2), HEADING)


def _ahead(start: Point, angle: float, length: float) -> Point:
    turn = math.radians(angle)
    return start[0] + length * math.sin(turn), start[1] - length * math.cos(turn)


def _side(degrees: float) -> str:
    return (tr("{:.1f}° west") if degrees < 0 else tr("{:.1f}° east")).format(abs(degrees))
