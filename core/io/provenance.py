"""What a raster's metadata says has been done to it, and must not be done again."""

from __future__ import annotations

import re

from .access import Dataset

#: The setting that passes a reduction on to the results of later jobs.
REDUCED = "REDUCED_TO"
REDUCED_TAG = f"RECTHARM_{REDUCED}"
#: Most formats have no place for a band's unit, so it goes among the settings too.
UNIT = "UNIT"


def settings_of(dataset: Dataset) -> dict[str, str]:
    """The settings that made one of our results. netCDF puts words of its own before each name."""
    tags = dataset.tags().items()
    return {key.partition("RECTHARM_")[2]: value for key, value in tags if "RECTHARM_" in key}


def reduction_of(dataset: Dataset, band: int) -> str:
    """The "pole" or the "equator" if the band has been reduced to it, and otherwise ""."""
    settings = settings_of(dataset)
    return (
        settings.get(REDUCED, "")
        or reduction_in(settings.get("PRODUCT", ""))
        or reduction_in(dataset.bands[band - 1].description)
    )


def reduction_in(description: str) -> str:
    found = re.search(r"(?<!not )\breduced to (?:the )?(pole|equator)", description.lower())
    return found[1] if found else ""


def reduction_setting(reduced: str) -> dict[str, str]:
    return {REDUCED: reduced} if reduced else {}


def gridded_level(dataset: Dataset) -> float | None:
    """The height of a level grid that we made from readings, on their datum, or of its merge.

    The height of any other result is only how far it was moved.
    """
    settings = settings_of(dataset)
    if not ("GUESSED_RIM_M" in settings or {"BASIS", "NOISE"} <= settings.keys()):
        return None
    try:
        return float(settings.get("HEIGHT_M", ""))
    except ValueError:
        return None  # it is draped
