"""Gathering rows of text into columns, as arrays wherever they hold plain numbers."""

from __future__ import annotations

import re
import sys
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...runtime.progress import Progress
from .coordinates import words_of
from .numbers import FORMS, is_blank, with_e
from .splitting import Row

ROWS_AT_ONCE = 10_000
SAMPLE = 2000
# Digits that name something, and would change as a number: 0954, 001E1 or a long serial number.
CODE = re.compile(r"\s*(0\d+([eE]\d+)?|\d{16,})\s*")
#: The name of a column of labels, with its words run together.
LABEL = re.compile(
    "(flight|survey|tie|base|grav|gravity)?"
    "(line|ln|linie|l[ií]nea|ligne|profile?|perfil|traverse|transect|track|flight|flt|station|stn"
    "|sta|estaci[oó]n|site|point|punkt|punto|sample|hole|peg|id|name|label|code)"
    "(id|no|nr|num|number|name|label|code)?"
)
#: A label that is the same as a number. Line 10.10 is not, since 10.1 is another.
NUMERAL = re.compile(r"-?(0|[1-9]\d{0,14})([.,]0*|[.,]\d*[1-9])?")
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")


class Gathered(NamedTuple):
    """`decimal` is the mark that the numbers show. `doubtful` has an example by column's index."""

    columns: list[Sequence[object]]
    decimal: str | None
    doubtful: dict[int, str]


def names_labels(name: str) -> bool:
    return bool(LABEL.fullmatch("".join(words_of(name))))


def gather(
    rows: Iterator[Row],
    decimal: str | None,
    expected: int,
    progress: Progress,
    labels: Container[int] = (),
) -> Gathered:
    """All rows have as many fields. There are about so many `expected`.

    The columns of `labels` stay as they are written, if any would change as a number.
    """
    chunks = iter(lambda: list(zip(*islice(rows, ROWS_AT_ONCE))), [])
    first = next(chunks, [])
    samples = [[text.strip() for text in column[:SAMPLE]] for column in first]
    doubtful = {i: t for i, s in enumerate(samples) if not decimal and (t := _in_thousands(s))}
    decimal = decimal or _shown_mark(samples)
    plain = [not any(map(CODE.fullmatch, sample)) for sample in samples]
    parts: list[list[Sequence[object]]] = [[] for _ in first]
    for done, chunk in enumerate(chain([first], chunks)):
        progress.advance(min(done * ROWS_AT_ONCE / expected, 1))
        for index, texts in enumerate(chunk):
            if index in labels:
                parts[index].append([sys.intern(text.strip()) for text in texts])
                continue
            numbers = _plain_numbers(texts, decimal) if plain[index] else None
            parts[index].append([t.strip() for t in texts] if numbers is None else numbers)
    columns = [_joined(part) for part in parts]
    columns = [_labels(each, decimal) if i in labels else each for i, each in enumerate(columns)]
    return Gathered(columns, decimal, doubtful)


def _labels(values: Sequence[object], decimal: str | None) -> Sequence[object]:
    texts = list(map(str, values))
    if not all(is_blank(text) or NUMERAL.fullmatch(text) for text in set(texts)):
        return values
    numbers = _plain_numbers(texts, decimal)
    return values if numbers is None else numbers


def _plain_numbers(texts: Sequence[str], decimal: str | None) -> Sequence[object] | None:
    """None if any needs more than Python's own reading, which `read_numbers` then gives it."""
    joined = "\n".join(texts)
    if "_" in joined or joined.count("\n") >= len(texts) or (decimal == "," and "." in joined):
        return None
    plain = with_e(joined.replace(",", ".") if decimal == "," else joined)
    if plain != joined:
        texts = plain.split("\n")
    for blanks in (False, True):
        with suppress(ValueError):
            numbers = (np.nan if is_blank(t) else float(t) for t in texts) if blanks else None
            return np.fromiter(numbers or map(float, texts), float, len(texts))  # type: ignore[return-value]
    return None


def _joined(parts: list[Sequence[object]]) -> Sequence[object]:
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.concatenate(parts)  # type: ignore[arg-type,return-value]
    return [
        value
        for part in parts
        for value in (part.tolist() if isinstance(part, np.ndarray) else part)
    ]


def _shown_mark(samples: list[list[str]]) -> str | None:
    """The one decimal mark of the numbers that can be read in only one way."""
    marks = set()
    for text in {text for sample in samples for text in sample[:200]}:
        fitting = [mark for mark, form in FORMS.items() if form.fullmatch(text)]
        marks |= set(fitting) if len(fitting) == 1 and text[-1].isdigit() else set()
    return marks.pop() if len(marks) == 1 else None


def _in_thousands(sample: list[str]) -> str:
    """A value such as 1.060, if its column has 895 too: no program writes decimals so."""
    texts = {text for text in sample if not is_blank(text)}
    whole = {text for text in texts if re.fullmatch(r"[+-]?\d{1,3}", text)}
    pointed = sorted(texts - whole)
    if len(whole) < 2 or not pointed or not all(map(THOUSANDS.fullmatch, pointed)):
        return ""
    # Shortest forms drop a last zero, and among them a whole number is as large as the rest.
    padded = [text for text in pointed if text.endswith("0")]
    apart = max(int(text.lstrip("+-").split(".")[0]) for text in pointed) * 10 < np.median(
        [abs(int(text)) for text in whole]
    )
    if padded:
        return padded[0]
    return pointed[0] if apart else ""
