"""Reading the XML file that Oasis montaj writes beside a grid."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ...errors import RectharmError
from ...runtime.job_files import note_inputs
from ...runtime.naming import with_setting

# Real files have some tens of kB, most of it the grid's lineage.
MOST_BYTES = 16 * 2**20
# The lineage holds projections too, elsewhere: those of the grids that this one was made from.
PROJECTION = ["dataset", "georeference", "projection"]
UNIT = ["dataset", "unitofmeasurement"]
REFERENCE = ["referenceSystemIdentifier", "RS_Identifier", "code", "CharacterString"]
#: The processing instruction in which our exports keep a CRS that the schema cannot hold exactly.
EXACT_CRS = "rectharm-crs"
#: The one in which they keep what a magnetic field has been reduced to.
REDUCED_TO = "rectharm-reduced-to"


@dataclass
class Metadata:
    """The attributes of the `projection` and of its `parts`, and the `unit` of the values.

    `references` are the ISO 19139 reference systems, of which one is usually ESRI's WKT.
    """

    projection: dict[str, str] = field(default_factory=dict)
    parts: dict[str, dict[str, str]] = field(default_factory=dict)
    references: list[str] = field(default_factory=list)
    exact_crs: str = ""
    unit: str = ""
    reduced: str = ""


def metadata_beside(grid: Path) -> Metadata:
    """It is empty if there is no such file."""
    names = [grid.name + ".xml", grid.name + ".XML", grid.stem + ".xml"]
    path = next((p for p in map(grid.with_name, names) if p.is_file()), None)
    try:
        return _parse(path) if path else Metadata()
    except (expat.ExpatError, LookupError, ValueError, OSError) as error:
        raise RectharmError(
            f'"{path and path.name}", which holds the CRS of "{grid.name}", is damaged ({error}). '
            f"Copy it again, or move it away and state the CRS yourself{with_setting('crs')}."
        ) from error


def _parse(path: Path) -> Metadata:
    note_inputs([path])
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"it is larger than the limit of {MOST_BYTES >> 20} MB")
    found = Metadata()
    inside = [""]
    pieces = [""]

    def start(name: str, attributes: dict[str, str]) -> None:
        if inside[-3:] == PROJECTION:
            found.parts.setdefault(name.rpartition(" ")[2], attributes)
        inside.append(name.rpartition(" ")[2])
        pieces.clear()
        if inside[-3:] == PROJECTION:
            found.projection = found.projection or attributes

    def end(_: str) -> None:
        if inside[-2:] == UNIT:
            found.unit = found.unit or "".join(pieces).strip()
        if inside[-4:] == REFERENCE:
            found.references.append("".join(pieces).strip())
        pieces.clear()
        inside.pop()

    def instruction(target: str, text: str) -> None:
        if target == EXACT_CRS and inside[-3:] == PROJECTION:
            found.exact_crs = text
        if target == REDUCED_TO and inside[-2:] == ["geosoft", "dataset"]:
            found.reduced = text.strip()

    def refuse(*_: object) -> None:
        raise ValueError("it declares entities, which can swell without bound")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.ProcessingInstructionHandler = instruction
    parser.EntityDeclHandler = refuse
    parser.Parse(path.read_bytes(), True)
    return found
