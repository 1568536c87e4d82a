"""Turning a table's coordinates into plain signed numbers, however they were written."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ..crs.parsing import parse_crs
from .angles import MINUTE, SECOND, read_angles, sexagesimal, unpacked
from .cells import kind_of
from .compass_points import LETTERS, letter_in_label, letters_of, names_hemisphere
from .coordinates import GEOGRAPHIC, PACKED, coordinate_kind, coordinate_words, find_coordinates
from .header import distinct
from .numbers import are_real, is_blank, is_number, numbers_and_words
from .table import Table

NAMES = ("longitude", "latitude")
PARTS = {"minutes": re.compile("m|mm|mins?|minut\\w*"), "seconds": re.compile("s|ss|se[cgk]\\w*")}
MARK = re.compile(rf"\s*([{MINUTE}{SECOND}]+|m|min|s|sec)$")
LIMITS = (360, 90)
# A local grid's 200S is south of its origin. A UTM northing's S is its hemisphere.
LOCAL = 1e5


def with_plain_coordinates(table: Table, progress: Progress) -> Table:
    """Columns of minutes and of hemispheres are taken into their coordinate, and dropped.

    A coordinate that has two readings joins the table's `doubts`.
    """
    return _Rewriter(table, progress).rewritten()


class _Rewriter:
    def __init__(self, table: Table, progress: Progress) -> None:
        self._table = table
        self._progress = progress
        self._names = list(table.columns)
        self._columns = dict(table.columns)
        self._units = dict(table.units)
        self._doubts = dict(table.doubts)
        #: For each coordinate's column: whether it is in degrees, and its axis.
        self._axes: dict[str, tuple[bool, int]] = {}
        self._letters: dict[str, Array] = {}
        #: The columns whose names would say something false of their new values.
        self._misnamed: set[str] = set()

    def rewritten(self) -> Table:
        chosen = self._find_axes()
        for name in self._axes:
            self._read_written(name)
        for step in (self._add_minutes, self._take_letters):
            for name in self._in_degrees():
                if name in self._columns:
                    step(name)
        self._unpack()
        for name in self._axes:
            if name in self._columns:
                self._sign(name)
        return self._renamed(chosen)

    def _in_degrees(self) -> list[str]:
        return [name for name, kind in self._axes.items() if kind[0] and name in self._columns]

    def _find_axes(self) -> list[str]:
        """Returns the pair that the user named or that letters show, if names alone do not."""
        table = self._table
        for name in self._names:
            if kind := coordinate_kind(name, self._units.get(name, "")):
                self._axes[name] = kind[:2]
        chosen = []
        with suppress(RectharmError):  # `Table.points` says so, if the places are needed
            if table.file.x_field and table.file.y_field:
                chosen = [table.column(n).name for n in (table.file.x_field, table.file.y_field)]
            elif not find_coordinates(dict.fromkeys(self._names, "") | self._units, False, ""):
                chosen = self._lettered_pair()
        crs = table.file.crs or table.crs
        for axis, name in enumerate(chosen):
            in_degrees = bool(crs and parse_crs(crs).is_geographic)
            self._axes.setdefault(name, (in_degrees or bool(self._beside(name, axis)), axis))
        return chosen

    def _lettered_pair(self) -> list[str]:
        """The one column whose numbers have E or W, and the one with N or S."""
        found: list[list[str]] = [[], []]
        for name, values in self._columns.items():
            texts = [text for text in map(str, values[:20]) if not is_blank(text)]
            kinds = set(map(kind_of, texts))
            letters = set(read_angles(texts).letters) if kinds == {"angle"} else {""}
            for axis in (0, 1):
                within = "" not in letters and letters <= set(LETTERS[axis])
                if within or (kinds == {"number"} and self._beside(name, axis)):
                    found[axis].append(name)
        return [*found[0], *found[1]] if len(found[0]) == len(found[1]) == 1 else []

    def _beside(self, name: str, axis: int) -> str | None:
        """The next column that is left, if it holds the hemispheres of this axis."""
        later = self._names[self._names.index(name) + 1 :]
        after = next((other for other in later if other in self._columns), None)
        return after if after and letters_of(self._columns[after], axis) is not None else None

    def _numbers(self, name: str) -> Array:
        """All NaN if they cannot be read, which is said when the column is used."""
        values = self._columns[name]
        try:
            return numbers_and_words(Column(name, values, self._table.decimal))[0]
        except RectharmError:
            return np.full(len(values), np.nan)

    def _set(self, name: str, numbers: Array, how: str) -> None:
        """Text that gave no number stays, so that it is warned of."""
        old = self._columns[name]
        new: list[object] = numbers.tolist()
        missing: list[int] = np.flatnonzero(np.isnan(numbers)).tolist()
        texts = {index: str(old[index]) for index in missing if isinstance(old[index], str)}
        unread = [i for i, text in texts.items() if not (is_blank(text) or is_number(text))]
        for index in unread:
            new[index] = old[index]
        self._columns[name] = new if unread else numbers  # type: ignore[assignment]
        self._progress.info(f'"{name}" of "{self._table.name}" is read {how}.')

    def _doubt(self, name: str, fault: str) -> None:
        self._doubts[name] = f'"{name}" of "{self._table.name}" {fault}'

    def _read_written(self, name: str) -> None:
        values = self._columns[name]
        if isinstance(values, np.ndarray):
            return
        angles = read_angles([value if isinstance(value, str) else "" for value in values])
        if not (read := np.isfinite(angles.values)).any():
            return
        numbers = np.where(read, angles.values, self._numbers(name))
        self._set(name, numbers, f'from text such as "{values[int(read.argmax())]}"')
        self._warn_of_unread(name)
        self._letters[name] = np.where(read, angles.letters, "")
        if angles.in_degrees:
            self._axes[name] = True, self._axes[name][1]
            self._units[name] = f"deg {self._units.get(name, '')}".strip()

    def _warn_of_unread(self, name: str) -> None:
        values = self._columns[name]
        if rows := [row for row, value in enumerate(values) if isinstance(value, str)]:
            self._progress.warn_of(
                "left-out",
                f'Row {rows[0] + 1} of "{self._table.name}" has "{str(values[rows[0]])[:40]}" for '
                f'"{name}", which is no coordinate. That leaves {counted(len(rows), "such row")} '
                "with no place. Minutes and seconds must be under 60.",
            )

    def _add_minutes(self, name: str) -> None:
        axis = self._axes[name][1]
        minutes = self._part_of(name, axis, "minutes", 1)
        if not minutes:
            return
        degrees = self._numbers(name)
        if (degrees[are_real(degrees)] % 1).any():
            return
        seconds = self._part_of(name, axis, "seconds", 2)
        used = [minutes, seconds] if seconds else [minutes]
        parts = [degrees, self._parts(minutes, name)]
        parts.append(self._parts(seconds, name) if seconds else np.zeros(len(degrees)))
        size = sexagesimal(*np.abs(parts))
        if (wrong := np.isnan(size) & are_real(np.array(parts)).all(axis=0)).any():
            written = " ".join(f"{part[wrong.argmax()]:g}" for part in parts[: len(used) + 1])
            self._doubt(name, f'and "{minutes}" give {written}, which is no angle. Correct it.')
        negative = np.signbit(parts).any(axis=0)  # as in -0° 30'
        listed = " and ".join(f'"{each}"' for each in used)
        self._set(name, np.where(negative, -size, size), f"with the parts of a degree in {listed}")
        self._misnamed.add(name)
        for each in used:
            del self._columns[each]

    def _part_of(self, name: str, axis: int, part: str, step: int) -> str | None:
        """A column such as "lat_min", or one with a bare name so many places after the degrees."""
        words = {other: coordinate_words(other) for other in self._columns if other != name}
        if any("max" in own for own in words.values()):
            return None
        bare = []
        for other, own in words.items():
            axes = {GEOGRAPHIC[word][0] for word in own if word in GEOGRAPHIC}
            if axes == {axis} and any(map(PARTS[part].fullmatch, own)):
                return other
        for each in filter(self._names.__contains__, self._axes):
            after = self._names[self._names.index(each) + step :][:1]
            own = coordinate_words("".join(after))
            unnamed = own == ["column"] and self._table.named
            if self._axes[each][0] and (
                unnamed or (len(own) == 1 and PARTS[part].fullmatch(own[0]))
            ):
                bare.append((each, after[0]))
        found = dict(bare).get(name) if len(bare) > 1 else None  # a lone "min" is a minimum
        if found not in self._columns:
            return None
        return found if any(re.match(r"-?\d", str(v)) for v in self._columns[found]) else None

    def _parts(self, name: str, of: str) -> Array:
        """Minutes or seconds, without their marks. Other text puts their coordinate in doubt."""
        values = self._columns[name]
        if not isinstance(values, np.ndarray):
            values = [MARK.sub("", v) if isinstance(v, str) else v for v in values]
        numbers, words = numbers_and_words(Column(name, values, self._table.decimal))
        if words:
            row = min(words)
            found = f'"{words[row][:40]}" in row {row + 1}'
            self._doubt(of, f'needs "{name}", which has {found}. Correct it.')
        return numbers

    def _take_letters(self, name: str) -> None:
        axis = self._axes[name][1]
        if name not in self._letters and not np.isfinite(self._numbers(name)).any():
            return
        lettered = {o: letters_of(v, axis) for o, v in self._table.columns.items()}
        named = [o for o, found in lettered.items() if found is not None and names_hemisphere(o)]
        other = self._beside(name, axis)
        if other and other not in named and not self._both_have_letters():
            self._progress.warn_of(
                "format",
                f'"{other}" of "{self._table.name}" is not taken as the hemisphere of "{name}". '
                f'If it is that, name it "{("EW", "NS")[axis]}".',
            )
            other = None
        if not (other := other or next(iter(named), None)) or (letters := lettered[other]) is None:
            return
        numbers = self._numbers(name)
        if (unsigned := (letters == "") & are_real(numbers) & (numbers != 0)).any():
            self._doubt(
                name, f'has no hemisphere in row {unsigned.argmax() + 1}. Fill in "{other}".'
            )
        self._letters[name] = letters
        self._columns.pop(other, None)

    def _both_have_letters(self) -> bool:
        axes = {self._axes[n][1] for n in self._letters if self._axes[n][0]}
        axes |= {self._axes[n][1] for n in self._in_degrees() if self._beside(n, self._axes[n][1])}
        return len(axes) == 2

    def _unpack(self) -> None:
        """Numbers that are too large for degrees, if each is a valid DDMM.mmmm or DDMMSS.ss."""
        numbers = {name: self._numbers(name) for name in self._in_degrees()}
        for name in list(numbers):
            label = f"{name} {self._units.get(name, '')}".lower()
            stated = re.search(r"d(\.?)mm(\.?)(ss)?", label)
            if stated and (name not in self._letters or _usual(numbers[name]) > LIMITS[0]):
                values = numbers.pop(name)
                with_seconds = bool(stated[3] and not stated[2])
                factor = (1e4 if with_seconds else 100) if stated[1] else 1
                self._set_unpacked(name, values, np.round(values * factor, 8), with_seconds)
        large = {name: v for name, v in numbers.items() if _usual(v) > LIMITS[self._axes[name][1]]}
        if not any(_usual(values) > LIMITS[0] for values in large.values()):
            return
        group = numbers if len(numbers) == 2 else large
        if not all(coordinate_kind(n, "deg") or n in self._letters for n in group):
            return
        for with_seconds in (False, True):
            if all(self._can_be_packed(n, v, with_seconds) for n, v in group.items()):
                for name, values in group.items():
                    self._set_unpacked(name, values, values, with_seconds)
                if not self._letters:
                    self._warn_of_packing(list(group), with_seconds)
                return

    def _can_be_packed(self, name: str, values: Array, with_seconds: bool) -> bool:
        degrees = unpacked(values[are_real(values)], with_seconds)
        return bool((np.abs(degrees) <= LIMITS[self._axes[name][1]]).all())

    def _set_unpacked(self, name: str, values: Array, packed: Array, with_seconds: bool) -> None:
        form = "DDMMSS.ss" if with_seconds else "DDMM.mmmm"
        if not self._can_be_packed(name, np.where(are_real(values), packed, 0), with_seconds):
            self._doubt(name, f"is not {form}, as its name or its unit says. Correct that.")
        self._set(
            name, np.where(are_real(values), unpacked(packed, with_seconds), values), f"as {form}"
        )
        self._units[name] = f"deg {self._units.get(name, '')}".strip()
        self._misnamed |= {name} if any(map(PACKED.fullmatch, coordinate_words(name))) else set()

    def _warn_of_packing(self, names: list[str], with_seconds: bool) -> None:
        listed = " and ".join(f'"{name}"' for name in names)
        parts = "degrees, minutes and seconds" if with_seconds else "degrees and minutes"
        self._progress.warn_of(
            "format",
            f'{listed} of "{self._table.name}" are too large for degrees, and are read as {parts} '
            "run together. If they are metres, name the columns x and y.",
        )

    def _sign(self, name: str) -> None:
        in_degrees, axis = self._axes[name]
        unit = self._units.get(name, "")
        label = letter_in_label(f"{name} {unit}", axis) if in_degrees else ""
        if in_degrees and (unit.startswith("deg ") or name in self._letters or label in ("W", "S")):
            self._units[name] = "deg"
        letters = self._letters.get(name)
        if letters is not None and (letters != "").any():
            self._sign_by_letters(name, letters)
            self._misnamed |= {name} if label in ("W", "S", "O") else set()
        elif label in ("W", "S", "O"):
            self._sign_by_label(name, label)

    def _sign_by_letters(self, name: str, letters: Array) -> None:
        in_degrees, axis = self._axes[name]
        numbers = self._numbers(name)
        stated = set(letters.tolist()) - {""}
        bare = (letters == "") & are_real(numbers) & (numbers > 0)
        if "O" in stated:
            self._doubt(name, "has O, which could be Oeste or Ost. Write W or E instead.")
        elif wrong := sorted(stated - set(LETTERS[axis])):
            fault = (
                f"is taken as {'xy'[axis]}, but has {wrong[0]}. Name the columns of x and "
                f"y{with_setting('x_field', 'y_field')}."
            )
            self._doubt(name, fault)
        elif bare.any() and stated <= {"W", "S"}:
            self._doubt(name, f"has no hemisphere in row {bare.argmax() + 1}. Add it.")
        negative = np.isin(letters, ["W", "S"]) & are_real(numbers)
        negative &= in_degrees | (numbers < LOCAL)
        how = f"with the signs of {' and '.join(sorted(stated))}"
        self._set(name, np.where(negative, -np.abs(numbers), numbers), how)

    def _sign_by_label(self, name: str, label: str) -> None:
        numbers = self._numbers(name)
        real = numbers[are_real(numbers) & (numbers != -99)]
        side = "south" if label == "S" else "west"
        where = f'"{name}" of "{self._table.name}"'
        if not (real > 0).any():
            self._progress.info(f"{where} is negative already, and is taken as {side}.")
        elif label == "O":
            self._progress.warn_of(
                "format", f"{where} is taken as east. If its O is Oeste, write W instead."
            )
        elif (real < 0).any():
            self._doubt(
                name,
                f"is labelled {side}, but has both signs. Make those in the {side} negative, and "
                "take the label out.",
            )
        else:
            signed = np.where(are_real(numbers) & (numbers > 0), -numbers, numbers)
            self._set(name, signed, f"as degrees {side}")
            self._misnamed |= {name} if letter_in_label(name, self._axes[name][1]) else set()

    def _renamed(self, chosen: list[str]) -> Table:
        table = self._table
        misnamed = self._misnamed - set(self._doubts)
        if not table.named and all(
            self._axes[name][0] and name in self._letters for name in chosen
        ):
            misnamed |= set(chosen) - set(self._doubts)
        kept = [name for name in self._columns if name not in misnamed]
        old = [name for name in self._columns if name in misnamed]
        new = distinct([*kept, *(NAMES[self._axes[name][1]] for name in old)])[len(kept) :]
        names = dict(zip(kept, kept)) | dict(zip(old, new))
        file = table.file
        if chosen and all(name in names for name in chosen):
            file = replace(file, x_field=names[chosen[0]], y_field=names[chosen[1]])
        columns = {names[name]: values for name, values in self._columns.items()}
        units = {names[name]: unit for name, unit in self._units.items() if name in names}
        return replace(table, file=file, columns=columns, units=units, doubts=self._doubts)


def _usual(numbers: Array) -> float:
    sizes = np.abs(numbers[are_real(numbers) & (numbers != 0)])
    return float(np.median(sizes)) if sizes.size else 0.0
