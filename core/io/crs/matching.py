"""A CRS from a datum and a projection's parameters: EPSG's if one matches, else an exact one.

Names of projections decide nothing, since Oasis montaj's "Australian Map Grid zone 53" is EPSG's
"AMG zone 53", and a name outlives a change of unit.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pyproj import CRS, Transformer
from pyproj.crs import BoundCRS, CoordinateOperation
from pyproj.crs.coordinate_operation import ToWGS84Transformation
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from .methods import plain_name, proj_terms

# Files round their numbers. These allow for that, and move no point by more than a decimetre.
TOLERANCES = {"angular": 2e-8, "linear": 0.02, "scale": 1e-8}  # radians, metres, a ratio
# The two feet differ by 2e-6.
UNIT_TOLERANCE = 2e-7
# The metres by which an ellipsoid's axes may be rounded. Old ones are quoted to the metre.
AXIS_TOLERANCE = 0.6
STANDARD_PARALLELS = ("8823", "8824")
CENTRAL_MERIDIANS = ("8802", "8822")
# pyproj 3.1 takes 50 ms to load a CRS. Where a datum has more zones than this, only those are
# loaded whose area lies within half a UTM zone, in degrees, of the central meridian.
MANY_ZONES = 6
REACH = 3.1


@dataclass(frozen=True)
class Ellipsoid:
    """The `radius` is in metres. The prime `meridian` is in degrees east, or None if not given."""

    radius: float
    eccentricity: float
    meridian: float | None = 0.0


@dataclass(frozen=True)
class Shift:
    """To WGS 84: three metres, three arc-seconds that turn the position vector, and a ppm."""

    name: str
    numbers: tuple[float, ...]

    def __post_init__(self) -> None:
        if not (len(self.numbers) in (3, 7) and all(abs(v) < 1e4 for v in self.numbers)):
            raise ValueError("its datum shift is not three or seven possible numbers")


@dataclass(frozen=True)
class Description:
    """A CRS as a file gives it. See `crs_methods` for the `method` and its `parameters`."""

    name: str
    datum: str
    ellipsoid: Ellipsoid | None
    method: str
    parameters: tuple[float, ...] = ()
    metres_per_unit: float = 1.0
    shift: Shift | None = None


class _Entry(NamedTuple):
    """A line of EPSG's catalogue. Its area is `half_width` degrees either side of `middle`."""

    code: int
    name: str
    method: str
    middle: float
    half_width: float


@lru_cache(maxsize=32)  # a job opens its input several times
def matched_crs(described: Description) -> str:
    """WKT. Raises ValueError, whose text can end a sentence, if there can be no such CRS."""
    _check(described)
    try:
        base = _geographic(described)
        crs = _exact(described, base)
        shift = described.shift
        if base is None:
            return _bound(crs, shift)
        return shifted_crs(crs, _listed(crs, base), shift)
    except (ProjError, ZeroDivisionError):
        raise ValueError(f'the parameters of "{described.method}" are impossible') from None


def shifted_crs(crs: CRS, listed: CRS | None, shift: Shift | None) -> str:
    """WKT of EPSG's `listed` equal of the CRS, unless that would lose a shift of the file's own."""
    if shift and not any(shift.numbers):
        shift = None  # writers put zeros where they know of none
    if listed is not None and (shift is None or _is_published(shift)):
        return str(listed.to_wkt())
    return _bound(crs, shift)


def _bound(crs: CRS, shift: Shift | None) -> str:
    if shift is None:
        return str(crs.to_wkt())
    to_wgs84 = ToWGS84Transformation(crs.geodetic_crs, *shift.numbers)
    return str(BoundCRS(crs, "EPSG:4326", to_wgs84).to_wkt())


def _check(described: Description) -> None:
    shape = described.ellipsoid
    if shape and not (6e6 < shape.radius < 7e6 and 0 <= shape.eccentricity < 0.1):
        raise ValueError(
            f"{shape.radius:g} m and {shape.eccentricity:g} are not the Earth's radius and "
            "eccentricity"
        )
    if shape and not abs(shape.meridian or 0) <= 180:
        raise ValueError("its prime meridian is impossible")
    if not 1e-4 < described.metres_per_unit < 1e4:
        raise ValueError("its unit of length is impossible")


@cache
def _catalogue(kind: PJType) -> dict[str, list[_Entry]]:
    """EPSG's CRSs by their datum's plain name. No pyproj object may be cached."""
    found: dict[str, list[_Entry]] = {}
    for each in query_crs_info("EPSG", kind):
        west, _, east, _ = each.area_of_use.bounds if each.area_of_use else (-180, 0, 180, 0)
        half = ((east - west) % 360 or 360) / 2
        name = plain_name(each.name)
        method = each.projection_method_name or ""
        entry = _Entry(int(each.code), name, method, west + half, half)
        found.setdefault(plain_name(each.name.partition(" / ")[0]), []).append(entry)
    return found


def _geographic(described: Description) -> CRS | None:
    """The datum's CRS. Some files name the ellipsoid in its place, so other names are tried."""
    shift = described.shift
    shape = described.ellipsoid
    names = [described.datum, described.name.partition("/")[0]]
    for name in [*names, shift.name.partition(" to ")[0]] if shift else names:
        for entry in _catalogue(PJType.GEOGRAPHIC_2D_CRS).get(plain_name(name), ()):
            crs = CRS.from_epsg(entry.code)
            if shape is None or _has_shape(crs, shape):
                return crs
    return None


def _has_shape(crs: CRS, shape: Ellipsoid) -> bool:
    ellipsoid = crs.ellipsoid
    meridian = crs.prime_meridian
    if ellipsoid is None or meridian is None:
        return False
    minor = shape.radius * math.sqrt(1 - shape.eccentricity**2)
    east = meridian.longitude * float(meridian.unit_conversion_factor)
    return bool(
        abs(ellipsoid.semi_major_metre - shape.radius) < AXIS_TOLERANCE
        and abs(ellipsoid.semi_minor_metre - minor) < AXIS_TOLERANCE
        and (shape.meridian is None or abs(east - math.radians(shape.meridian)) < 1e-7)
    )


def _exact(described: Description, base: CRS | None) -> CRS:
    shape = described.ellipsoid
    if shape is None and base is None:
        raise ValueError(f'the datum "{described.datum[:60]}" is not known')
    terms = proj_terms(described.method, described.parameters, shape.eccentricity if shape else 0)
    if base is None and shape:
        terms += f" +a={shape.radius!r} +es={shape.eccentricity**2!r}"
        terms += f" +pm={shape.meridian!r}" if shape.meridian else ""
    made = CRS(f"{terms} +to_meter={described.metres_per_unit!r}").to_json_dict()
    geographic: dict[str, Any] = made.get("base_crs", made)
    if base is None:
        geographic["name"] = geographic["datum"]["name"] = _label(described.datum)
    else:
        known = base.to_json_dict()
        geographic.pop("datum", None)
        geographic.update({k: known[k] for k in ("name", "datum", "datum_ensemble") if k in known})
    crs = CRS.from_json_dict({**made, "name": _label(described.name)})
    if crs.is_projected:
        Transformer.from_crs(crs.geodetic_crs, crs)  # only now does PROJ check the parameters
    return crs


def _label(name: str) -> str:
    return "".join(filter(str.isprintable, name)).strip()[:120] or "unknown"


def _listed(crs: CRS, base: CRS) -> CRS | None:
    """Of EPSG's CRSs with the same coordinates, the one of the same name, or else the oldest."""
    if crs.is_geographic:
        return base if _same_axes(crs, base) else None
    method, ours = _projection(crs)
    name = plain_name(crs.name)
    entries = _catalogue(PJType.PROJECTED_CRS).get(plain_name(base.name), [])
    entries = [entry for entry in entries if entry.method == method]
    central = [math.degrees(ours[code][0]) for code in CENTRAL_MERIDIANS if code in ours]
    if central and len(entries) > MANY_ZONES and not getattr(base.prime_meridian, "longitude", 0):
        entries = [entry for entry in entries if entry.name == name or _is_near(entry, central[0])]
    for entry in sorted(entries, key=lambda entry: (entry.name != name, entry.code)):
        other = CRS.from_epsg(entry.code)
        theirs = _projection(other)[1]
        close = theirs.keys() == ours.keys() and all(
            abs(value - theirs[key][0]) <= slack for key, (value, slack) in ours.items()
        )
        if close and _same_axes(crs, other) and other.datum == base.datum:
            return other
    return None


def _is_near(entry: _Entry, longitude: float) -> bool:
    return abs((longitude - entry.middle + 180) % 360 - 180) <= entry.half_width + REACH


def _projection(crs: CRS) -> tuple[str, dict[str, tuple[float, float]]]:
    """The method, and by EPSG's code each parameter in SI units with its tolerance."""
    operation = crs.coordinate_operation
    if operation is None:
        return "", {}
    values = {
        p.code: (float(p.value) * p.unit_conversion_factor, TOLERANCES.get(p.unit_category, 0.0))
        for p in operation.params
    }
    if all(code in values for code in STANDARD_PARALLELS):  # whose order means nothing
        values.update(zip(STANDARD_PARALLELS, sorted(values[c] for c in STANDARD_PARALLELS)))
    return operation.method_name, values


def _same_axes(one: CRS, other: CRS) -> bool:
    units = [crs.axis_info[0].unit_conversion_factor for crs in (one, other)]
    ways = [{axis.direction for axis in crs.axis_info} for crs in (one, other)]
    return abs(units[0] / units[1] - 1) < UNIT_TOLERANCE and ways[0] == ways[1]


def _is_published(shift: Shift) -> bool:
    """Whether it is EPSG's shift of that name, which an EPSG code then brings with it."""
    name = _label(shift.name)
    with suppress(ProjError):
        numbers = CoordinateOperation.from_name(name, "EPSG", "TRANSFORMATION").towgs84
        pairs = zip([*numbers, 0, 0, 0, 0], shift.numbers)
        # EPSG gives rotations in either convention, which differ in sign.
        gaps = (abs(a) - abs(b) if 3 <= i < 6 else a - b for i, (a, b) in enumerate(pairs))
        return bool(numbers) and all(abs(gap) < 0.01 for gap in gaps)
    return False
