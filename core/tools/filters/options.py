"""The filters' choices, in the order of their enums. This module needs no other package."""

from __future__ import annotations

import math
import re

from ...errors import RectharmError

SHAPES = {"gaussian": "Gaussian", "butterworth": "Butterworth", "cosine": "Cosine roll-off"}
SEPARATIONS = {"continuation": "Upward continuation", "trend": "Polynomial trend"}
MOST_HEIGHTS = 100
# Spaces that do not break a line, which are how typesetting and spreadsheets mark thousands.
TIGHT = "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{FIGURE SPACE}"
APOSTROPHES = "'\N{RIGHT SINGLE QUOTATION MARK}\N{MODIFIER LETTER APOSTROPHE}"
# Up to three digits, a mark, and three more: one number with its thousands set apart, or two.
GROUPS = re.compile(
    rf"(?<![\d.eE])(?<![eE][+-])([1-9]\d{{0,2}})(\s+|[,{APOSTROPHES}])(?=(\d{{3}})(?!\d))"
)
# One height in a list is seldom more than this many times the last: "10 100", but not "12 500".
JUMP = 10


def parse_heights(text: str) -> list[float]:
    """From a list such as "100 200 500" or "100,200,500", with ranges as "first:last:step".

    "1 000" and "1'500" are one height each. "1 500" could be one or two, and is refused.
    """
    text = _without_thousands_marks(text.strip().strip("[]()").replace("\N{MINUS SIGN}", "-"))
    words = [word for word in re.split(r",?[\s;]+|,$", text) if word]
    if len(words) == 1 and not re.search(r",0\d|;", text):
        words = words[0].split(",")
    heights: list[float] = []
    for word in words:
        try:
            heights += _listed([float(part) for part in word.split(":")])
        except (ValueError, ArithmeticError):
            raise RectharmError(
                f'"{word}" cannot be read as heights. Give metres with a decimal point and spaces '
                'between them, such as "100 250.5 1000", or "100:500:100" for a range.'
            ) from None
    return heights


def _without_thousands_marks(text: str) -> str:
    def is_one_number(found: re.Match[str]) -> bool:
        lead, mark, group = found.groups()
        if mark in APOSTROPHES or (mark in TIGHT and int(group) > JUMP * int(lead)):
            return True
        return group[0] == "0" and (mark == " " or mark in TIGHT)

    grouped = any(map(is_one_number, GROUPS.finditer(text)))
    # Whoever writes "1000" does not set thousands apart.
    plain = not grouped and re.search(r"(?<![\d.])\d{4}", text)

    def settled(found: re.Match[str]) -> str:
        lead, mark, group = found.groups()
        if is_one_number(found):
            return lead
        short = len(lead) < 3 and (grouped or mark in TIGHT)
        jumps = int(group) > JUMP * int(lead) and not plain
        if (short or jumps or group[0] == "0") and not set(mark) & set("\t\r\n"):
            raise RectharmError(
                f'"{lead}{mark}{group}" can be read in more than one way. Write "{lead}{group}" '
                f'for one height, "{lead}; {int(group)}" for two, and a decimal point in a '
                "fraction."
            )
        return found[0]

    text = GROUPS.sub(settled, text)
    if stray := re.search(r"(?<![\d.])[1-9][\d.]*[^\S\t\r\n]+0\d+", text):
        raise RectharmError(
            f'"{stray[0]}" can be read in more than one way. Write each height with no space in '
            "it and no zero before it, and with a decimal point in a fraction."
        )
    return text


def _listed(parts: list[float]) -> list[float]:
    first, last, step = (parts[0], parts[0], 1.0) if len(parts) == 1 else parts
    count = math.floor((last - first) / step + 1e-9) + 1  # rounding must not lose the last
    if count < 1:
        raise ValueError(parts)
    return [first + index * step for index in range(min(count, MOST_HEIGHTS + 1))]
