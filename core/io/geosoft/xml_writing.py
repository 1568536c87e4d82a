"""The XML file that goes beside an exported Geosoft grid, laid out as Oasis montaj lays it out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from html import escape

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...runtime.progress import Progress
from ..crs.parsing import parse_crs
from .crs import PARAMETERS
from .xml_reading import EXACT_CRS, REDUCED_TO

DOCUMENT = """<?xml version="1.0" encoding="UTF-8"?>
<gmd:MD_Metadata xmlns:gmd="http://www.isotc211.org/2005/gmd" \
xmlns:gco="http://www.isotc211.org/2005/gco">
\t<geosoft xmlns="http://www.geosoft.com/schema/geo">
\t\t<dataset version="1">
\t\t\t<title>{title}</title>
\t\t\t<file_format>Geosoft Grid</file_format>
\t\t\t<unitofmeasurement>{unit}</unitofmeasurement>{reduced}
\t\t\t<georeference>
\t\t\t\t<dataextents>
\t\t\t\t\t<extent2d {extent}/>
\t\t\t\t</dataextents>
\t\t\t\t<projection {projection}>
\t\t\t\t\t{parts}
\t\t\t\t</projection>
\t\t\t</georeference>
\t\t</dataset>
\t</geosoft>
{reference}</gmd:MD_Metadata>
"""
REFERENCE = """\t<gmd:referenceSystemInfo>
\t\t<gmd:MD_ReferenceSystem>
\t\t\t<gmd:referenceSystemIdentifier>
\t\t\t\t<gmd:RS_Identifier>
\t\t\t\t\t<gmd:codeSpace><gco:CharacterString>ESRI</gco:CharacterString></gmd:codeSpace>
\t\t\t\t\t<gmd:code><gco:CharacterString>{}</gco:CharacterString></gmd:code>
\t\t\t\t\t<gmd:version><gco:CharacterString>1</gco:CharacterString></gmd:version>
\t\t\t\t</gmd:RS_Identifier>
\t\t\t</gmd:referenceSystemIdentifier>
\t\t</gmd:MD_ReferenceSystem>
\t</gmd:referenceSystemInfo>
"""
UNITS = {"m": 1.0, "km": 1e3, "ft": 0.3048, "ftUS": 1200 / 3937}
# EPSG's codes for the parameters of the transverse Mercator, in the order of `PARAMETERS`.
CODES = ("8801", "8802", "8805", "8806", "8807")


def grid_xml(
    title: str,
    unit: str,
    extent: tuple[float, ...],
    wkt: str | None,
    reduced: str,
    progress: Progress,
) -> str:
    """`extent` is the west, south, east and north of the cells' centres.

    The field may be `reduced` to the "pole" or the "equator".
    """
    crs = parse_crs(wkt or "metres")
    parts: list[str] = []
    projection = {"type": "UNKNOWN"}
    reference = ""
    if wkt and not crs.is_engineering:
        projection, parts = _projection(crs, CRS(wkt), progress)
        with suppress(CRSError):  # ESRI lacks some methods
            esri = crs.to_wkt("WKT1_ESRI")
            reference = REFERENCE.format(_text(esri)) if esri else ""
    return DOCUMENT.format(
        title=_text(title),
        unit=_text(unit),
        reduced=f"<?{REDUCED_TO} {reduced}?>" if reduced in ("pole", "equator") else "",
        extent=_attributes(dict(zip(("minx", "miny", "maxx", "maxy"), extent))),
        projection=_attributes(projection),
        parts="\n\t\t\t\t\t".join([*parts, f"<units {_attributes(_units(crs))}/>"]),
        reference=reference,
    )


def _projection(crs: CRS, whole: CRS, progress: Progress) -> tuple[dict[str, str], list[str]]:
    """Its attributes and its parts. `whole` is the CRS with any datum shift."""
    operation = crs.coordinate_operation
    ellipsoid = crs.ellipsoid
    base = crs.geodetic_crs or crs
    method = operation.method_name if operation else "Geographic"
    kind = "_".join(method.upper().split())
    parts = []
    found = {"type": kind, "name": crs.name, "datum": base.name}
    if operation:
        found["projection"] = operation.name
    if ellipsoid:
        major = ellipsoid.semi_major_metre
        minor = ellipsoid.semi_minor_metre
        eccentricity = math.sqrt(1 - (minor / major) ** 2)
        found.update(ellipsoid=ellipsoid.name, radius=f"{major:.15g}")
        found.update(eccentricity=f"{eccentricity:.12g}")
    if code := crs.to_epsg():
        found["wellknown_epsg"] = str(code)
    if operation and kind in PARAMETERS:
        si = {p.code: float(p.value) * p.unit_conversion_factor for p in operation.params}
        values = [math.degrees(si[c]) if c in CODES[:2] else si[c] for c in CODES]
        parts.append(f"<parameters {_attributes(dict(zip(PARAMETERS[kind], values)))}/>")
    to_wgs84 = whole.coordinate_operation if whole.is_bound else None
    shift = list(to_wgs84.towgs84) if to_wgs84 else []
    if shift and not any(shift[3:]):
        parts.append(f"<shift {_attributes(dict(zip('xyz', shift)))}/>")
    if whole.is_bound or not code:
        exact = (whole if whole.is_bound else crs).to_wkt().replace("?>", "")
        parts.append(f"<?{EXACT_CRS} {''.join(filter(str.isprintable, exact))}?>")
    if kind not in PARAMETERS or any(shift[3:]) or not code:
        progress.warn_of(
            "crs",
            f'Oasis montaj may not take all of the CRS "{crs.name}" from the .xml file. Check the '
            "grid's coordinate system there, and set it if need be.",
        )
    return found, parts


def _units(crs: CRS) -> dict[str, object]:
    factor = crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return {"name": "dega", "unit_scale": math.degrees(factor)}
    names = (name for name, metres in UNITS.items() if math.isclose(metres, factor, rel_tol=1e-8))
    return {"name": next(names, "*unit"), "unit_scale": factor}


def _attributes(values: Mapping[str, object]) -> str:
    texts = (f"{v:.14g}" if isinstance(v, float) else _text(str(v)) for v in values.values())
    return " ".join(f'{key}="{text}"' for key, text in zip(values, texts))


def _text(text: str) -> str:
    return escape("".join(filter(str.isprintable, text)))
