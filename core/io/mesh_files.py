"""Writing a block of voxels for 3-D viewers: as UBC-GIF's mesh and model files, and as VTK.

`edges` are the rising coordinates of the cells' faces toward the east, the north and up. `values`
are indexed the other way round, by up, north and east, and have NaN for no data.
"""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..numerics.grid import Array
from ..runtime.progress import Progress

UBC_NO_DATA = -100.0  # which no density in g/cm³ and no susceptibility can be


def write_ubc_mesh(edges: Sequence[Array], path: Path) -> None:
    """The counts of cells, the top south-west corner, and the widths, with the layers downward."""
    east, north, up = edges
    lines: list[Iterable[float]] = [
        [len(axis) - 1 for axis in edges],
        [east[0], north[0], up[-1]],
        np.diff(east),
        np.diff(north),
        np.diff(up)[::-1],
    ]
    text = "".join(" ".join(f"{round(v, 6):.13g}" for v in line) + "\n" for line in lines)
    path.write_text(text, encoding="ascii")


def write_ubc_model(values: Array, path: Path, progress: Progress) -> None:
    """A value to a line: down each column, with the columns eastward and their rows northward."""
    rows = values.shape[1]
    with path.open("w", encoding="ascii") as file:
        for row in range(rows):
            progress.advance(row / rows)
            columns = np.nan_to_num(values[::-1, row].T, nan=UBC_NO_DATA)
            file.writelines(f"{value:.7g}\n" for value in columns.ravel().tolist())


def write_vtk(edges: Sequence[Array], values: Array, name: str, path: Path) -> None:
    """A rectilinear grid in VTK's XML form, with its numbers appended in binary."""
    arrays = [np.ascontiguousarray(values, "<f4"), *(np.array(axis, "<f8") for axis in edges)]
    name = html.escape(name)
    tags = []
    offset = 0
    for label, array in zip([name, "x", "y", "z"], arrays):
        kind = f"Float{8 * array.itemsize}"
        tags.append(
            f'<DataArray type="{kind}" Name="{label}" format="appended" offset="{offset}"/>'
        )
        offset += 8 + array.nbytes
    extent = " ".join(f"0 {len(axis) - 1}" for axis in edges)
    head = [
        '<?xml version="1.0"?>',
        '<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">',
        f'<RectilinearGrid WholeExtent="{extent}">',
        f'<Piece Extent="{extent}">',
        f'<CellData Scalars="{name}">{tags[0]}</CellData>',
        f"<Coordinates>{''.join(tags[1:])}</Coordinates>",
        "</Piece>",
        "</RectilinearGrid>",
        '<AppendedData encoding="raw">',
        "_",
    ]
    with path.open("wb") as file:
        file.write("\n".join(head).encode())
        for array in arrays:
            file.write(array.nbytes.to_bytes(8, "little"))
            file.write(array.data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")
