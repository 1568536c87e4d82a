"""How a raster lies on a printed page: its projection, its scale, and where north is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import MercatorBConversion

from ..errors import present
from ..io.crs.compass import Compass
from ..io.crs.parsing import parse_crs
from ..io.lattice import full_turn

Bounds = tuple[float, float, float, float]  # the least x and y, and the greatest
TRUE_ENOUGH = 0.005  # a grid's own scale is quoted if it is this near the ground's, as UTM's is
HIGHEST_MERCATOR = 80.0  # degrees of latitude
WIDEST_MERCATOR = 180.0  # degrees of longitude
STEP = 1e-3  # the share of the map over which its scale and directions are measured
UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


@dataclass(frozen=True)
class Place:
    """Where a map's centre is on the globe, in degrees from Greenwich, and in which geographic CRS.

    `north` is in degrees clockwise from the top of the page. On a `mirrored` map, east lies
    anticlockwise of it. The map is about `span` degrees of latitude and longitude across.
    """

    longitude: float
    latitude: float
    crs: str
    north: float
    mirrored: bool
    span: tuple[float, float]


@dataclass(frozen=True)
class MapFace:
    """A raster's `bounds` in the CRS that it is `drawn_in`, which is "" for its own.

    One unit of that is so many `metres` of ground, if that is known. `axes` follow the numbers of
    its own grid, such as "mE" and "mN", and are None for a raster in degrees. The `notes` name the
    CRS and datum, and the `scale_note` says where the scale is true.
    """

    bounds: Bounds
    metres: float | None
    axes: tuple[str, str] | None
    notes: tuple[str, ...]
    drawn_in: str = ""
    place: Place | None = None
    scale_note: str = ""

    @property
    def has_ratio(self) -> bool:
        """Whether one scale, such as 1:50,000, holds in all directions."""
        return self.metres is not None and bool(self.axes or self.drawn_in)


def map_face(wkt: str | None, bounds: Bounds) -> MapFace:
    """A raster in degrees is drawn in a Mercator projection, so that its shapes are true."""
    if wkt is None:
        return _unplaced(bounds)
    crs = parse_crs(wkt)
    if crs.is_geographic:
        return _in_degrees(crs, bounds)
    axis = crs.axis_info[0]
    unit = UNITS.get(axis.unit_name, "")
    nominal = float(axis.unit_conversion_factor)
    if crs.geodetic_crs is None:
        note = f"Local grid, in units of {nominal:g} m" if nominal != 1 else "Local grid, in metres"
        return MapFace(bounds, nominal, (unit, unit), (note,))
    compass = Compass.of(wkt)
    axes = unit + compass.x, unit + compass.y
    return _placed(MapFace(bounds, nominal, axes, _described(crs)), crs)


def _unplaced(bounds: Bounds) -> MapFace:
    west, south, east, north = map(abs, bounds)
    if max(west, east) <= 361 and max(south, north) <= 91:  # which may be degrees
        return MapFace(bounds, None, ("", ""), ("No CRS is stated, so the scale is not known.",))
    return MapFace(bounds, 1.0, ("", ""), ("No CRS is stated. Coordinates are taken as metres.",))


def _in_degrees(crs: CRS, bounds: Bounds) -> MapFace:
    west, south, east, north = bounds
    face = MapFace(bounds, None, None, _described(crs))
    plain = full_turn(crs) == 360 and _base_of(crs) == crs
    if not plain or max(-south, north) > HIGHEST_MERCATOR or east - west > WIDEST_MERCATOR:
        return _placed(face, crs)
    latitude = round((south + north) / 2, 2)
    longitude = round((west + east) / 2, 2)
    if max(-west, east) > 180:  # only a PROJ string can keep such longitudes as they are
        globe = present(crs.get_geod())
        centre = f"+lat_ts={latitude} +lon_0={longitude}"
        drawn_in = f"+proj=merc {centre} +a={globe.a} +b={globe.b} +units=m +over +type=crs"
    else:
        conversion = MercatorBConversion(abs(latitude), longitude)
        drawn_in = ProjectedCRS(conversion, "Mercator", geodetic_crs=crs).to_wkt()
    mercator = CRS.from_user_input(drawn_in)
    x, y = Transformer.from_crs(crs, mercator, always_xy=True).transform(
        [west, east], [south, north]
    )
    notes = (*face.notes, "Drawn in Mercator's projection")
    face = _placed(MapFace((x[0], y[0], x[1], y[1]), 1.0, None, notes, drawn_in), mercator)
    parallel = f"{abs(latitude):g}°{'S' if latitude < 0 else 'N'}"
    return replace(face, metres=1.0, scale_note=f"True at {parallel}")


def _placed(face: MapFace, crs: CRS) -> MapFace:
    """Measure the ground under two short steps from the centre: to the right, and up the page."""
    base = _base_of(crs)
    left, bottom, right, top = face.bounds
    x = (left + right) / 2
    y = (bottom + top) / 2
    step = STEP * min(right - left, top - bottom)
    unproject = Transformer.from_crs(crs, base, always_xy=True)
    angles = unproject.transform([x, x + step, x], [y, y, y + step])
    lon, lat = ([each * 360 / full_turn(base) for each in some] for some in angles)
    if not all(map(math.isfinite, lon + lat)) or max(map(abs, lat)) > 90:
        return replace(face, notes=(*face.notes, "The map lies off the globe. Check its CRS."))
    globe = present(base.get_geod())
    rightward, _, across = globe.inv(lon[0], lat[0], lon[1], lat[1])
    upward, _, along = globe.inv(lon[0], lat[0], lon[2], lat[2])
    mirrored = (rightward - upward) % 360 > 180
    meridian = present(base.prime_meridian)
    east = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
    degrees = math.degrees(max(right - left, top - bottom) * along / step / globe.a)
    span = min(degrees, 180), min(degrees / max(math.cos(math.radians(lat[0])), 1e-3), 360)
    north = upward if mirrored else -upward
    place = Place(lon[0] + east, lat[0], base.to_wkt(), north, mirrored, span)
    metres = across / step  # since a scale bar lies across the page
    if abs(along / across - 1) > 4 * TRUE_ENOUGH or crs.is_geographic:
        note = "True across the page, at the map's centre"
        return replace(face, place=place, metres=metres, scale_note=note)
    if abs(metres / present(face.metres) - 1) > TRUE_ENOUGH:
        return replace(face, place=place, metres=metres, scale_note="True at the map's centre")
    return replace(face, place=place)


def _base_of(crs: CRS) -> CRS:
    """A rotated pole's north is not the true one. pyproj 3.1 has no `is_derived`."""
    base = present(crs.geodetic_crs)
    while "DERIVINGCONVERSION" in base.to_wkt():
        base = present(base.source_crs)
    return base


def _described(crs: CRS) -> tuple[str, ...]:
    code = crs.to_json_dict().get("id")
    name = crs.name + (f" ({code['authority']}:{code['code']})" if code else "")
    notes = [name] if crs.name.lower() not in ("unknown", "unnamed") else []
    if crs.is_projected and (conversion := crs.coordinate_operation):
        words = f"Projection: {conversion.method_name}"
        if not code:  # so nobody could look its parameters up
            given = (f"{each.name.lower()} {each.value:.10g}" for each in conversion.params)
            words += f" ({', '.join(given)})"
        notes.append(words)
    datum = present(crs.datum).name.removesuffix(" ensemble")
    return (*notes, f"Datum: {datum}", f"Ellipsoid: {present(crs.ellipsoid).name}")
