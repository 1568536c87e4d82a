"""A magnetometer's columns as a total field in nT, without its dropouts."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...io.dummies import USUAL
from ...io.text.numbers import read_numbers
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import in_teslas

#: The nT in each unit that a magnetometer may write.
UNITS = {"nT": 1.0, "pT": 1e-3, "µT": 1e3, "mT": 1e6, "T": 1e9, "mG": 100.0, "gauss": 1e5}
UNIT_IN_NAME = re.compile(r"(?:^|[\W_])(nT|pT|[uµμ]T|mG|gammas?|gauss|tesla)\W*$", re.IGNORECASE)
#: What instruments write for no reading. 88888 is an observatory's "not recorded".
NO_READING = np.union1d(USUAL[USUAL > 99_000], [88_888.0])
# As shares of the IGRF. Most of a survey lies within TOTAL, even over iron ore, and no reading
# outside POSSIBLE: the strongest anomaly known, at Kursk, is about three times the main field.
TOTAL = (0.5, 2.0)
POSSIBLE = (0.1, 5.0)
# A unit that nothing states is believed only if four fifths of the readings are this near the IGRF.
CLOSE = 0.05
FAR = 0.25  # a reading that is farther from the IGRF than this share is named
SUSPECT = 0.03  # and so is a survey whose median is: about 1,500 nT


def total_field(columns: Sequence[Column], igrf: Array, unit: str, progress: Progress) -> Array:
    """From one column or three components, in nT, with NaN for a dropout."""
    parts = np.array([read_numbers(column, len(igrf), progress) for column in columns])
    name = ", ".join(f'"{column.name}"' for column in columns)
    raw = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
    dropouts = (raw == 0) | np.isin(np.abs(parts), NO_READING).any(axis=0)
    shares = (raw / igrf)[~dropouts]
    shares = shares[np.isfinite(shares)]
    if not shares.size:
        raise RectharmError(
            f"No row has a place, a date and a reading of {name}. Check those columns."
        )
    if len({stated_size(column) for column in columns} - {None}) > 1 and not unit:
        raise RectharmError(f"{name} are in different units. Convert them to one.")
    size = unit_size(columns[0], shares, unit, progress)
    if size is None:
        usual = np.nanmedian(raw[~dropouts])
        raise RectharmError(
            f"The field of {name} is typically {usual:.6g}, but the Earth's is "
            f"{np.nanmedian(igrf):,.0f} nT there. If it is an anomaly already, it needs no "
            "reduction. If not, choose the column of the total field, or give its "
            f"unit{with_setting('unit')}."
        )
    total = raw * size
    dropouts |= (total < POSSIBLE[0] * igrf) | (total > POSSIBLE[1] * igrf)
    if dropouts.any():
        row = dropouts.argmax()
        progress.warn_of(
            "dummy",
            f"Left out {counted(dropouts.sum(), 'dropout')} of {name}, such as {raw[row]:.8g} in "
            f"row {row + 1}.",
        )
        total[dropouts] = np.nan
    _warn_if_far(total, igrf, name, progress)
    return total


def unit_size(column: Column, shares: Array, unit: str, progress: Progress) -> float | None:
    """The nT in one of the column's values, which are these `shares` of the IGRF in nT.

    None if they are no total field in the given `unit`, or in any.
    """
    usual = float(np.median(shares))
    if unit and not _size_of(unit):
        raise RectharmError(f'"{unit}" is no unit of the field. Choose from: {", ".join(UNITS)}.')
    for size in [_size_of(unit)] if unit else [stated_size(column), 1.0]:
        if size and TOTAL[0] < usual * size < TOTAL[1]:
            if size != 1:
                progress.info(f'"{column.name}" is multiplied by {size:g}, to give nT.')
            return size
    for name, size in () if unit else UNITS.items():
        if np.quantile(np.abs(shares * size - 1), 0.8) < CLOSE:
            progress.warn_of(
                "unit",
                f'"{column.name}" is taken to be in {name}, since it then matches the IGRF. If it '
                "is not a total field in that unit, this result is wrong.",
            )
            return size
    return None


def stated_size(column: Column) -> float | None:
    """The nT in the unit that a column declares, or that ends its name."""
    named = UNIT_IN_NAME.search(column.name)
    return _size_of(column.unit) or (_size_of(named[1]) if named else None)


def _size_of(unit: str) -> float | None:
    if teslas := in_teslas(unit):
        return round(teslas * 1e9, 6)
    return next((size for name, size in UNITS.items() if name.lower() == unit.lower()), None)


def _warn_if_far(total: Array, igrf: Array, name: str, progress: Progress) -> None:
    excess = total - igrf
    usual = np.nanmedian(excess)
    if abs(usual) > SUSPECT * np.nanmedian(igrf):
        progress.warn_of(
            "mismatch",
            f"The field of {name} is typically {usual:+,.0f} nT from the IGRF. Unless the rocks "
            "are that magnetic, check the CRS, the signs of the coordinates, the date and the "
            "sensor's calibration.",
        )
    if (far := np.abs(excess - usual) > FAR * igrf).any():
        row = far.argmax()
        progress.warn_of(
            "spike",
            f"The field of {name} is over {FAR:.0%} from its usual value at "
            f"{counted(far.sum(), 'point')}, such as {total[row]:,.0f} nT in row {row + 1}. These "
            "are kept. Unless they are over iron or ore, the sensor had lost its lock.",
        )
