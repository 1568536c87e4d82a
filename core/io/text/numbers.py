"""Numbers from a column that may hold text, in any of the ways in which people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import SILENT, Progress
from ...runtime.wording import counted
from ...units import in_metres
from ..crs.parsing import parse_crs
from ..dummies import DUMMY, USUAL, dummies_among
from .coordinates import words_of

BLANKS = {"", "null", "none", "nan", "na", "n/a", "#n/a", "*", "-", "--"}
BLANKS |= {"-nan", "1.#qnan", "-1.#ind", "#value!", "#div/0!", "#ref!", "#num!", "---", "n.a."}
#: Other minus signs, and the wide characters of East Asian keyboards.
PLAIN = {0x2212: "-", 0x2013: "-"} | {0xFEE0 + ord(each): each for each in "+,-.0123456789"}
SPACED = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
#: Fortran writes 1.5D+03. Without the point it is more likely a name.
D_EXPONENT = re.compile(r"([.,]\d*)[dD](?=[-+]?\d+\s*$)", re.MULTILINE)
NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
# The most of a grid's standard deviation that single precision may round away.
LOSS = 1e-5
#: Lengths that a column's name may hold, such as elevation_ft.
LENGTHS = ("ft", "feet", "foot", "ftus", "km", "fathom", "fathoms")
BRACKETED = re.compile(r".*[(\[]([^()\[\]]+)[)\]]")
OTHER = {".": ",", ",": "."}
#: For each decimal mark: a number that is written with it, and with the other between thousands.
FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in OTHER.items()
}


def read_numbers(column: Column, count: int, progress: Progress) -> Array:
    """Parse a column, with NaN for no number. The log counts what was converted or left out."""
    if len(column.values) != count:
        raise RectharmError(
            f'"{column.name}" has {len(column.values)} values for {count} points. Give one each.'
        )
    numbers, texts = _plain(column.values)
    spelt = {index: text for index, text in texts.items() if text.lower() not in BLANKS}
    if not (numbers < 0).any() and not any(text.startswith("-") for text in spelt.values()):
        spelt |= _accountants_negatives(spelt, column, progress)
    if spelt:
        numbers[list(spelt)] = _parsed(list(spelt.values()), column, progress)
    unread = [text for index, text in spelt.items() if math.isnan(numbers[index])]
    if len(unread) > np.count_nonzero(~np.isnan(numbers)):
        raise RectharmError(
            f'"{column.name}" does not hold numbers: it has "{unread[0][:40]}", for one. Choose '
            "another field, or take any units and remarks out of this one."
        )
    if unread:
        progress.warn_of(
            "left-out",
            f'"{column.name}" has {counted(len(unread), "value")} with no number, such as '
            f'"{unread[0][:40]}". Such values are left out.',
        )
    if empty := np.count_nonzero(np.isnan(numbers)) - len(unread):
        progress.info(f'Left out {counted(empty, "NULL or empty value")} of "{column.name}".')
    if (dummies := np.abs(numbers) >= DUMMY).any():
        numbers[dummies] = np.nan
        progress.warn_of(
            "dummy",
            f'"{column.name}" is infinite or a dummy such as -1e32 at '
            f"{counted(dummies.sum(), 'point')}. Such values are left out.",
        )
    for value, points in dummies_among(numbers):
        some = counted(points, "point")
        progress.warn_of(
            "dummy",
            f'"{column.name}" is exactly {value:.10g} at {some}, '
            "which is a dummy for no data. Such values are left out.",
        )
        numbers[numbers == value] = np.nan
    return numbers


def length_unit(column: Column) -> str | None:
    """The unit of length that a column declares, or else that its name holds."""
    if in_metres(column.unit):
        return column.unit
    if (bracketed := BRACKETED.fullmatch(column.name)) and in_metres(bracketed[1]):
        return bracketed[1]
    return next((word for word in words_of(column.name) if word in LENGTHS), None)


def read_lengths(column: Column, count: int, progress: Progress) -> Array:
    """In metres, whatever the column's `length_unit`."""
    numbers = read_numbers(column, count, progress)
    unit = length_unit(column) or "m"
    if (factor := in_metres(unit) or 1) != 1:
        progress.info(f'The values of "{column.name}" are converted from {unit} to metres.')
    return numbers * factor


def to_axis_unit(column: Column, crs: str | None, progress: Progress) -> float:
    """The factor that takes coordinates to the unit of their CRS, or to metres if there is none."""
    unit = length_unit(column)
    system = parse_crs(crs) if crs else None
    if not unit or (system and system.is_geographic):
        return 1
    factor = (in_metres(unit) or 1) / (system.axis_info[0].unit_conversion_factor if system else 1)
    if abs(factor - 1) < 1e-4:  # "feet" are whichever kind the CRS has
        return 1
    own = system.axis_info[0].unit_name if system else "metre"
    progress.info(f'"{column.name}" is in {unit}, and is converted to the unit of the map ({own}).')
    return factor


def numbers_and_words(column: Column) -> tuple[Array, dict[int, str]]:
    """Its numbers, dummies too, with NaN for the rest; and its other texts by their index."""
    numbers, texts = _plain(column.values)
    spelt = {index: text for index, text in texts.items() if text.lower() not in BLANKS}
    numbers[list(spelt)] = _parsed(list(spelt.values()), column, SILENT)
    return numbers, {index: text for index, text in spelt.items() if math.isnan(numbers[index])}


def grid_numbers(column: Column, title: str) -> Array:
    """For the cells of a grid, among which a word is a fault. A blank is a gap."""
    numbers, words = numbers_and_words(column)
    if word := next(iter(words.values()), ""):
        raise RectharmError(
            f'"{title}" holds "{word[:40]}" among its numbers. Replace such cells with NaN, or '
            "with the grid's no-data value."
        )
    return numbers


def are_real(numbers: Array) -> Array:
    """Which are neither missing nor one of the usual dummies."""
    return np.asarray((np.abs(numbers) < DUMMY) & ~np.isin(numbers, USUAL))


def least_precision(values: Array) -> Array:
    """In single precision, unless that would round away some of the signal."""
    finite = values[np.abs(values) < DUMMY]
    if finite.size and np.abs(finite - finite.astype(np.float32)).max() > LOSS * finite.std():
        return values
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def is_blank(text: str) -> bool:
    return text.strip().lower() in BLANKS


def is_number(text: str) -> bool:
    """With either decimal mark. "5," is not one: that is a number and a separator."""
    tidy = _tidy(text)
    return not tidy.endswith(",") and any(form.fullmatch(tidy) for form in FORMS.values())


def with_e(text: str) -> str:
    """With E for the D of an exponent, on every line."""
    return D_EXPONENT.sub(r"\1E", text) if "D" in text or "d" in text else text


def _tidy(value: object) -> str:
    return with_e(SPACED.sub("", str(value).strip().lstrip("'").translate(PLAIN)))


def _accountants_negatives(
    texts: dict[int, str], column: Column, progress: Progress
) -> dict[int, str]:
    found = {i: f"-{m[1] or m[2]}" for i, text in texts.items() if (m := NEGATIVE.fullmatch(text))}
    if found:
        progress.warn_of(
            "format",
            f'"{column.name}" has "{texts[min(found)]}" and no leading minus signs, so values that '
            "are written so are taken as negative.",
        )
    return found


def _plain(values: Sequence[object]) -> tuple[Array, dict[int, str]]:
    """The values that are numbers already, and the others as tidied text by their index."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return np.ma.filled(values.astype(float), np.nan), {}
    numbers = np.full(len(values), np.nan)
    texts = {}
    for index, value in enumerate(values):
        if isinstance(value, (float, int, np.number)):
            numbers[index] = value
        else:
            texts[index] = _tidy(value)
    return numbers, texts


def _parsed(texts: list[str], column: Column, progress: Progress) -> list[float]:
    fitting = [tuple(mark for mark in FORMS if FORMS[mark].fullmatch(text)) for text in texts]
    either = [t for t, marks in zip(texts, fitting) if len(marks) == 2 and ("," in t or "." in t)]
    if column.decimal:
        fitting = [marks if column.decimal in marks else () for marks in fitting]
    shown = {
        (marks[0], OTHER[marks[0]] in t) for t, marks in zip(texts, fitting) if len(marks) == 1
    }
    usual = column.decimal or _usual_mark(shown, either, column)
    numbers = []
    commas = 0
    for text, marks in zip(texts, fitting):
        mark = marks[0] if len(marks) == 1 else usual or ("," if "," in text else ".")
        plain = text.replace(OTHER[mark], "").replace(",", ".")
        numbers.append(float(plain) if marks else math.nan)
        commas += bool(marks) and mark == "," and "," in text
    if read := sum(map(bool, fitting)):
        progress.info(
            f'Read {counted(read, "value")} of "{column.name}" from text, {commas:,} with a '
            "decimal comma."
        )
    return numbers


def _usual_mark(shown: set[tuple[str, bool]], either: list[str], column: Column) -> str | None:
    """The mark of texts such as "1,234" that can be read `either` way. None if each has its own.

    `shown` has the marks of the other texts, and whether they separate thousands.
    """
    marks = {mark for mark, _ in shown}
    parting = {mark for mark, parts in shown if parts}
    if len(marks) == 1 and parting:
        return marks.pop()
    for text in either:
        if parting or ("," if "," in text else ".") not in (marks or {"."}):
            raise RectharmError(
                f'"{column.name}" has "{text}", which could be a decimal or a number of '
                f"thousands. Choose the decimal mark{with_setting('decimal')}."
            )
    return None
