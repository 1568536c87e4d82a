"""How a map was made, which each job hands on to the next in its results' metadata."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..datatypes.points import Points
from ..datatypes.selection import Source
from .access import Dataset
from .provenance import settings_of

BETWEEN = " | "
MOST_STEPS = 24  # which keeps a raster that is fed to itself from growing without end
#: The standard maps share these settings, but their total gradient is not reduced.
DIRECTIONS = {
    "INCLINATION": "inclination {}°",
    "DECLINATION": "declination {}°",
    "IGRF_DATE": "from the IGRF of {}",
    "REMANENT_INCLINATION": "magnetised at an inclination of {}°",
    "REMANENT_DECLINATION": "and a declination of {}°",
}
#: The settings that a map's reader needs, in words.
WORDS = {
    **DIRECTIONS,
    "DENSITY": "density {}",
    "DENSITY_KG_M3": "density {} kg/m³",
    "KG_M3_PER_A_M": "{} kg/m³ for each A/m",
    "DAMPED_BELOW_M": "damped below a wavelength of {} m",
    "SURROUNDINGS": "with the surroundings {}",
}


@dataclass(frozen=True)
class History:
    """The `origin` is the file that the first job read, and `steps` are the jobs since then.

    `declination` is in degrees, if one of them used it.
    """

    origin: str = ""
    steps: tuple[str, ...] = ()
    declination: float | None = None

    @classmethod
    def of(cls, dataset: Dataset, source: Source) -> History:
        return cls.from_settings(settings_of(dataset), Path(source.file).name)

    @classmethod
    def of_points(cls, points: Points) -> History:
        file = Path(points.files[0]).name if points.files else points.name
        return cls.from_settings(dict(points.settings), file)

    @classmethod
    def from_settings(cls, settings: Mapping[str, str], file: str = "") -> History:
        """Those of a result of an earlier release tell its last step alone."""
        steps = tuple(filter(None, settings.get("HISTORY", "").split(BETWEEN)))
        origin = settings.get("ORIGIN") or settings.get("SOURCE") or file
        angle = settings.get("DECLINATION") or settings.get("SURVEY_DECLINATION", "")
        return cls(origin, steps or _step_of(settings), _number(angle))

    def then(self, words: str) -> History:
        return replace(self, steps=(*self.steps, step(words)))

    @property
    def settings(self) -> dict[str, str]:
        angle = "" if self.declination is None else f"{self.declination:g}"
        steps = BETWEEN.join(self.steps[-MOST_STEPS:])
        kept = {"ORIGIN": self.origin, "HISTORY": steps, "SURVEY_DECLINATION": angle}
        return {key: value for key, value in kept.items() if value}


NO_HISTORY = History()


def merged(histories: Sequence[History]) -> History:
    """Steps that not every grid had are said to be those of some."""
    steps = dict.fromkeys(each for history in histories for each in history.steps)
    said = [s if all(s in h.steps for h in histories) else f"{s}, in part" for s in steps]
    angles = {history.declination for history in histories}
    origins = "; ".join(dict.fromkeys(history.origin for history in histories))
    return History(origins, tuple(said), angles.pop() if len(angles) == 1 else None)


def with_own_step(settings: Mapping[str, str]) -> dict[str, str]:
    """A result's settings, with the job that they describe added to the history among them."""
    steps = filter(None, [settings.get("HISTORY"), *_step_of(settings)])
    history = BETWEEN.join(steps)
    return {**settings, "HISTORY": history} if history else dict(settings)


def step(words: str) -> str:
    """Any text as one step."""
    words = " ".join(words.replace("|", "¦").split())
    return words[:1].upper() + words[1:] if words[1:2].islower() and "/" not in words[:3] else words


def _step_of(settings: Mapping[str, str]) -> tuple[str, ...]:
    if settings.get("PRODUCT", "field") == "field":
        return ()
    unused = DIRECTIONS if settings["PRODUCT"].startswith("total gradient") else {}
    details = [
        words.format(settings[key])
        for key, words in WORDS.items()
        if key in settings.keys() - unused
    ]
    product = re.sub("^draped$", "on a drape", settings["PRODUCT"])
    product = re.sub(r"^(?=at |on a drape)", "gridded ", product)
    return (step(product + (f" ({', '.join(details)})" if details else "")),)


def _number(text: str) -> float | None:
    """The middle of a range such as "7.9 to 8.3" too."""
    try:
        ends = [float(end) for end in text.split(" to ")]
    except ValueError:
        return None
    return sum(ends) / len(ends)
