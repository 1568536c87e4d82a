"""Finding the separator of a text table, and splitting its lines into fields."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...errors import RectharmError
from .cells import is_reading
from .coordinates import names_coordinates
from .numbers import is_number

Row = list[str]
#: By name, in the order in which they are tried. A space stands for any run of spaces and tabs.
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
COMMENTS = ("#", "/", "!", "%")
SAMPLE = 2000  # lines, which is more than any header
LONGEST_QUOTE = 50  # lines that one quoted field may span
# What splitting at the wrong character leaves: several numbers in one field.
UNSPLIT = re.compile(r"[;\t|]|^[-+\d.,eE]+\s+[-+\d.,eE\s]+$")
POINTED = r"(?:\d+\.\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
#: Numbers with only a minus sign between them. A date has no points, and so is not one of these.
TOUCHING = re.compile(rf"[-+]?(?:\d+|{POINTED})(?:-{POINTED})+")
BEFORE_MINUS = re.compile(r"(?<=[\d.])(?=-)")
LETTER = re.compile(r"[^\W\d_]")


def separator_named(name: str) -> str:
    """From its name, or from the character itself."""
    separator = SEPARATORS.get(name.strip().lower(), "\t" if name == "\\t" else name)
    if len(separator) != 1 or separator.isalnum() or separator in '"\r\n':
        raise RectharmError(f'"{name}" is no separator. Choose from: {", ".join(SEPARATORS)}.')
    return separator


def find_separator(lines: Sequence[str]) -> str:
    """The first that parts most lines into values, as many as a header has names if there is one.

    Among those, it leaves the fewest numbers joined.
    """
    if stated := re.fullmatch(r'"?sep=([^\w"])"?[,;]*', lines[0], re.IGNORECASE):  # as Excel has it
        return stated[1]
    sample = [line for line in lines[:SAMPLE] if not line.lstrip().startswith(COMMENTS)][-200:]

    worded = [line for line in lines[:100] if len(LETTER.findall(line)) > len(line) / 4]

    def merit(separator: str) -> tuple[bool, bool, float]:
        rows = [at_signs(row) if separator == " " else row for row in split(sample, separator)]
        rows = list(filter(is_reading, rows))
        count, usual = (Counter(map(len, rows)).most_common(1) or [(0, 0)])[0]
        named = any(
            len(row) == count and names_coordinates(row) for row in split(worded, separator)
        )
        joined = [any(UNSPLIT.search(f.strip()) and not is_number(f) for f in row) for row in rows]
        holding = sum(bool(re.search(r"\d.*\d", line)) for line in sample)
        whole = -round(sum(joined) / len(rows)) if rows else -2
        return usual > holding / 3, named, whole

    return max(SEPARATORS.values(), key=merit)


def split(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """A row for each line, so that rows keep the lines' numbers. An empty line gives no fields."""
    plain = None if separator == " " else separator
    resume = 0
    for index, line in enumerate(lines):
        if index < resume or not line:
            yield []
        elif '"' not in line or line.startswith(COMMENTS):
            yield line.split(plain)
        else:
            resume = _end_of_record(lines, index, separator)
            yield _unquoted("\n".join(lines[index:resume]), separator)


def at_signs(row: Row) -> Row:
    """With numbers that touch parted before their minus signs."""
    parts = (BEFORE_MINUS.split(cell) if TOUCHING.fullmatch(cell) else [cell] for cell in row)
    return [cell for part in parts for cell in part]


def _end_of_record(lines: Sequence[str], start: int, separator: str) -> int:
    """A quoted field may hold line ends, but a stray quote must not swallow whole rows."""
    quotes = 0
    for end, line in enumerate(lines[start : start + LONGEST_QUOTE], start + 1):
        if (quotes := quotes + line.count('"')) % 2 == 0:
            if end == start + 1:
                return end
            usual = max(
                each.count(separator)
                for each in (*lines[start - 1 : start], *lines[end : end + 1], "")
            )
            found = sum(each.count(separator) for each in lines[start:end])
            return end if found < 2 * usual else start + 1
    return start + 1


def _unquoted(record: str, separator: str) -> Row:
    if separator == " ":
        record = record.replace("\t", " ").strip()
    try:
        return next(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quote, which is then a character like any other
        return record.split(None if separator == " " else separator)
