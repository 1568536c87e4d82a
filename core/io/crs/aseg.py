"""The CRS in the PROJ and TRNS records of an ASEG-GDF2 side file."""

from __future__ import annotations

import re

from ...errors import RectharmError
from ...runtime.naming import with_setting
from .matching import Description, Ellipsoid, Shift, matched_crs

#: Characters. A whole record has about 250.
LONGEST_RECORD = 1000
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
# The standard gives widths, but writers ignore them. The Earth's radius shows where names end.
RADIUS = r"(?:6\d{6}(?:\.\d*)?|(?:6\.\d+|0?\.6\d+)[EeDd]\+?0*[67])"
PROJECTION = re.compile(rf"(.*?)({RADIUS})\s+({NUMBER})\s+({NUMBER})\s*([A-Za-z*].*)?")
# Columns 5 to 44 hold the CRS's name, where the widths are kept.
NAME_WIDTH = 40


def aseg_crs(text: str) -> str | None:
    """WKT for the PROJ record in the text, with the shift of any TRNS record. None without one."""
    try:
        projections = _records(text, "PROJ")
        shifts = _records(text, "TRNS")
        if not projections:
            return None
        if len(projections) > 1 or len(shifts) > 1:
            raise ValueError("there are several, and they differ")
        return matched_crs(_described(projections[0], _shift(shifts[0]) if shifts else None))
    except ValueError as fault:
        raise RectharmError(
            f"The PROJ or TRNS record, which gives the CRS, cannot be read: {fault}. Correct it, "
            f"or state the CRS yourself{with_setting('crs')}."
        ) from None


def _records(text: str, kind: str) -> list[str]:
    """What follows the record's name. WKT and prose such as "PROJECT: …" are not records."""
    other = r"CS\s*[\[(]|CRS\s*[\[(]|ECT(?:ION|ED)?S?\b|\w*\s*[:=]"
    lines = re.findall(rf"(?:^\ufeff?|[\r\n]){kind}(?!{other})([^\r\n]*)", text)
    if any(len(line.rstrip()) > LONGEST_RECORD for line in lines):
        raise ValueError(f"it is longer than {LONGEST_RECORD} characters")
    return list(dict.fromkeys(filter(None, (line.rstrip(" \t\x1a") for line in lines))))


def _described(record: str, shift: Shift | None) -> Description:
    match = PROJECTION.fullmatch(re.sub('[,"]', " ", record).rstrip())
    if match is None:
        raise ValueError("it gives no radius, eccentricity and prime meridian")
    names = re.split(r"\s{2,}|\t", match[1].strip())
    if len(names) == 1:
        names = [match[1][:NAME_WIDTH], match[1][NAME_WIDTH:]]
    radius, shape, meridian = (_number(match[group]) for group in (2, 3, 4))
    if shape > 1:  # the standard allows the inverse flattening instead
        shape = (2 / shape - 1 / shape**2) ** 0.5 if shape < 1e9 else shape
    method, parameters = _name_and_numbers(match[5] or "")
    if not method and "/" in names[0]:
        raise ValueError("it names a projection but gives no method")
    ellipsoid = Ellipsoid(radius, shape, meridian)
    name = " ".join(names[:-1])
    datum = names[-1]
    return Description(name, datum, ellipsoid, method or "Geographic", parameters, 1.0, shift)


def _shift(record: str) -> Shift:
    name, numbers = _name_and_numbers(re.sub('[,"]', " ", record))
    if len(numbers) in (4, 8) and name.upper().endswith("WGS") and numbers[0] == 84:
        name = f"{name} 84"
        numbers = numbers[1:]
    return Shift(name, numbers)


def _name_and_numbers(text: str) -> tuple[str, tuple[float, ...]]:
    words = text.split()
    count = len(words)
    while count and re.fullmatch(NUMBER, words[count - 1]):
        count -= 1
    return " ".join(words[:count]), tuple(map(_number, words[count:]))


def _number(word: str) -> float:
    """Fortran may write the exponent with a D."""
    return float(word.lower().replace("d", "e"))
