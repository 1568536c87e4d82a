"""ASEG-GDF2: a .dat file of records, whose fields a .dfn file beside it defines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...datatypes.points import TableFile
from ...errors import RectharmError
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .columns import gather, names_labels
from .decoding import read_lines, unpacked_name
from .header import MOST_COLUMNS, distinct
from .numbers import is_blank, is_number
from .splitting import Row
from .table import Table

FIELD = re.compile(
    r"([^:]+):\s*(\d{0,5})([AIFEDLGX])(\d{0,4})(?:\.(\d{1,2}))?\s*(?:[:,](.*))?", re.I
)
NULL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([EeDd][-+]?\d+)?")
WHOLE = re.compile(r"\s*[-+]?\d+")
SAMPLE = 200  # records on which the layout is tried


@dataclass(frozen=True)
class _Field:
    name: str
    kind: str
    width: int
    decimals: int
    unit: str
    null: str

    def holds(self, text: str, strictly: bool) -> bool:
        """`strictly`, a number ends where the format says, and so has not been cut in two."""
        if self.kind not in "IFEDG" or is_blank(text):
            return True
        exact = (
            self.kind != "F" or re.search(rf"\.\d{{{self.decimals}}}$", text) or not self.decimals
        )
        exact = exact or bool(WHOLE.fullmatch(text))
        return is_number(_exponents(text)) and (not strictly or bool(exact and text[-1] != " "))

    def lacks_point(self, text: str) -> bool:
        """Whether it is a whole number, other than 0 or NULL, where the format has decimals."""
        if self.kind not in "FEDG" or not self.decimals or not WHOLE.fullmatch(text.rstrip()):
            return False
        null = float(_exponents(self.null)) if NULL.fullmatch(self.null) else 0
        return float(text) not in (0, null)


def read_gdf2(file: TableFile, data: Path, definition: Path, progress: Progress) -> Table:
    fields = fields_in(definition, progress)
    name = unpacked_name(data).stem
    lines = read_lines(str(data), file.encoding, progress)
    records = [(n, line) for n, line in enumerate(lines, 1) if line.strip() and line[:4] != "COMM"]
    sample = [line for _, line in records[:-1][:SAMPLE] or records]
    cut = _layout(fields, sample, data, definition)
    if len(cut(records[-1][1])) < len(fields):
        progress.warn_of(
            "left-out",
            f'The last record of "{name}", on line {records.pop()[0]}, is incomplete and is left '
            "out. If the file was cut short, copy it again.",
        )
    worded = [index for index, field in enumerate(fields) if field.kind == "D"]
    # Fortran reads 12345 under F7.2 as 123.45. A writer that shows points elsewhere implies none.
    pointless = [
        index
        for index, texts in enumerate(zip(*map(cut, sample)))
        if fields[index].decimals and not any("." in text for text in texts)
    ]
    examples: dict[int, str] = {}

    def rows() -> Iterator[Row]:
        for number, line in records:
            if len(row := cut(line)) != len(fields):
                raise RectharmError(
                    f'Line {number} of "{data}" does not have the {len(fields)} fields that '
                    f'"{definition.name}" defines. Correct or remove that line.'
                )
            for index in pointless:
                if fields[index].lacks_point(row[index]):
                    examples.setdefault(index, text := row[index].strip())
                    if cut is not _parted:
                        row[index] = f"{text}E-{fields[index].decimals}"
            for index in worded:
                row[index] = _exponents(row[index])
            yield row

    names = distinct([f.name for f in fields])
    labels = [i for i, f in enumerate(fields) if f.kind.upper() == "A" and names_labels(f.name)]
    columns = gather(rows(), ".", len(records), progress, labels)[0]
    for index, (field, values) in enumerate(zip(fields, columns)):
        if field.null and isinstance(values, np.ndarray) and is_number(field.null):
            values[values == float(_exponents(field.null))] = np.nan
        elif field.null:
            null = {field.null, *([float(_exponents(field.null))] if is_number(field.null) else [])}
            columns[index] = ["" if value in null else value for value in values]
    for index, text in examples.items():
        _warn_of_no_point(fields[index], text, cut is not _parted, definition, progress)
    progress.info(f'"{name}" is ASEG-GDF2, with {counted(len(records), "record")}.')
    units = {key: field.unit for key, field in zip(names, fields)}
    return Table(
        file, name, dict(zip(names, columns)), units, (str(data), str(definition)), None, "."
    )


def _warn_of_no_point(
    field: _Field, text: str, implied: bool, definition: Path, progress: Progress
) -> None:
    form = f"{field.kind}{field.width}"
    found = f'"{field.name}" is {form}.{field.decimals} in "{definition.name}", but has no point.'
    if implied:
        meant = float(f"{text}E-{field.decimals}")
        read = (
            f"As in Fortran, {text} is read as {meant:.12g}. If it is whole, define it as {form}.0."
        )
    else:
        read = f"The records do not keep to the widths, so {text} is read as it is. Check its size."
    progress.warn_of("format", f"{found} {read}")


def fields_in(definition: Path, progress: Progress) -> list[_Field]:
    """Those of the data's records, with one for each element of an array."""
    fields: list[_Field] = []
    for line in read_lines(str(definition), None, progress.muted()):
        start, *parts = line.split(";")
        if not start.upper().startswith("DEFN") or re.search(r"RT\s*=\s*(COMM|PROJ|TRNS)", start):
            continue
        for part in (part.strip() for part in parts):
            if not (match := FIELD.fullmatch(part)):
                if re.match(r"[^:=]+:", part):
                    raise RectharmError(
                        f'"{definition}" defines "{part[:60]}", whose format cannot be read. Give '
                        "one such as F10.3."
                    )
                continue
            name, count, kind, width, decimals, more = match.groups("")
            given = {k.upper(): v.strip() for k, v in re.findall(r"(\w+)\s*=([^,:]*)", more)}
            unit = given.get("UNIT") or given.get("UNITS", "")
            name = name.strip().partition("*")[0]
            repeats = int(count or 1)
            described = (
                kind.upper(),
                int(width or 1),
                int(decimals or 0),
                unit,
                given.get("NULL", ""),
            )
            fields += [
                _Field(f"{name}_{i + 1}" if repeats > 1 else name, *described)
                for i in range(repeats)
            ]
            if len(fields) > MOST_COLUMNS:
                raise RectharmError(
                    f'"{definition}" defines over {MOST_COLUMNS:,} fields. Drop some.'
                )
    if not (fields := [field for field in fields if field.name.upper() != "RT"]):
        raise RectharmError(
            f'"{definition}" defines no fields. Check that it is a GDF2 definition.'
        )
    return fields


def _layout(
    fields: list[_Field], sample: list[str], data: Path, definition: Path
) -> Callable[[str], Row]:
    """By the stated widths, after any record type. Many files keep only to the fields' order."""
    ends = list(accumulate(field.width for field in fields))
    last = max((end for end, f in zip(ends, fields) if f.kind not in "AX"), default=0)

    def fixed(skip: int) -> Callable[[str], Row]:
        slices = [slice(skip + end - f.width, skip + end) for end, f in zip(ends, fields)]
        return lambda line: [line[at] for at in slices] if len(line) >= skip + last else []

    exact = all(len(line) == ends[-1] for line in sample)
    for cut, strictly in (
        (fixed(0), True),
        (fixed(4), True),
        (_parted, False),
        (fixed(0), not exact),
    ):
        rows = [cut(line) for line in sample]
        if (
            rows
            and all(len(row) == len(fields) for row in rows)
            and all(f.holds(text, strictly) for row in rows for f, text in zip(fields, row))
        ):
            return cut
    raise RectharmError(
        f'The records of "{data}" do not have the widths or the count of fields that '
        f'"{definition.name}" defines. Check that the two files belong together.'
    )


def _parted(line: str) -> Row:
    if "\t" in line or "," in line:
        return re.split(r"\t|,", line)
    return line.removeprefix("DATA").split()


def _exponents(text: str) -> str:
    """Fortran writes 1.5D+03."""
    return text.replace("D", "E").replace("d", "e")
