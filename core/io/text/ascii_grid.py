"""Grids that are stored as a header and a block of numbers: ESRI's, GRASS's and Surfer's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ..in_memory import WholeGrid
from ..side_files import side_crs, side_tags
from ..transform import Affine
from .columns import gather
from .decoding import read_lines
from .numbers import grid_numbers, is_blank, is_number, least_precision
from .splitting import COMMENTS

KEYS = "ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|d[xy]|nodata_value|nodata"
KEYS += "|north|south|east|west|rows|cols|null|type|multiplier"
ENTRY = re.compile(rf"\s*({KEYS})\b[\s:=,;]*(\S*?)[\s,;]*", re.IGNORECASE)
SURFER_BLANK = 1.7e38


def is_ascii_grid(start: str) -> bool:
    keys = {
        match[1].lower() for line in start.splitlines()[:200] if (match := ENTRY.fullmatch(line))
    }
    return (
        start.startswith("DSAA") or {"ncols", "nrows"} <= keys or {"rows", "cols", "north"} <= keys
    )


def read_ascii_grid(path: str, own_no_data: bool, with_crs: bool, progress: Progress) -> WholeGrid:
    lines = read_lines(path, None, progress, long_lines=True)
    surfer = lines[0].startswith("DSAA")
    header, start = _surfer_header(lines) if surfer else _header(lines)
    null = header.pop("nodata_value", header.pop("nodata", header.pop("null", "")))
    header.pop("type", "")
    try:
        numbers = {key: float(text.replace(",", ".")) for key, text in header.items()}
        rows, cols, west, south, dx, dy = _lattice(numbers)
    except (KeyError, ValueError, ArithmeticError) as error:
        raise RectharmError(
            f'The header of "{path}" lacks a size, a corner or a cell size, or has a wrong one '
            f"({error}). Export the grid again."
        ) from error
    body = [line for line in lines[start:] if not line.lstrip().startswith(COMMENTS)]
    values = _values(body, null, rows * cols, path, progress)
    if len(values) != rows * cols:
        raise RectharmError(
            f'"{path}" holds {len(values):,} values, and its header says {cols:,} x {rows:,}, '
            f"or {rows * cols:,}. It is cut short, or its header is wrong. Export it again."
        )
    if own_no_data and is_number(null):
        values[np.isclose(values, float(null.replace(",", ".")), rtol=1e-7, atol=0)] = np.nan
    values[np.abs(values) >= SURFER_BLANK if surfer else []] = np.nan
    grid = values.reshape(rows, cols)[:: -1 if surfer else 1] * numbers.get("multiplier", 1)
    crs = side_crs(Path(path), progress)[0] if with_crs else None
    corner = Affine.translation(west, south)
    whole = WholeGrid.from_corner(least_precision(grid), corner, dx, dy, crs)
    return replace(whole, tags=side_tags(Path(path)))


def _header(lines: list[str]) -> tuple[dict[str, str], int]:
    """Its entries, and the index of the line after the last. Titles may be among them."""
    header = {}
    end = 0
    for index, line in enumerate(lines[:200]):
        if match := ENTRY.fullmatch(line):
            header[match[1].lower().replace("centre", "center")] = match[2]
            end = index + 1
    return header, end


def _surfer_header(lines: list[str]) -> tuple[dict[str, str], int]:
    keys = "ncols", "nrows", "xllcenter", "xlast", "yllcenter", "ylast"
    return dict(zip(keys, " ".join(lines[1:4]).split())), 5


def _lattice(given: dict[str, float]) -> tuple[int, int, float, float, float, float]:
    """Rows and columns, the centre of the south-western cell, and the cells' width and height."""
    rows, cols = (given[key] if key in given else given[f"n{key}"] for key in ("rows", "cols"))
    if "north" in given:
        dx, dy = (given["east"] - given["west"]) / cols, (given["north"] - given["south"]) / rows
        given = {"xllcorner": given["west"], "yllcorner": given["south"]}
    elif "xlast" in given:
        dx, dy = (
            (given[f"{a}last"] - given[f"{a}llcenter"]) / (n - 1)
            for a, n in zip("xy", (cols, rows))
        )
    else:
        dx, dy = (given[key] if key in given else given["cellsize"] for key in ("dx", "dy"))
    west, south = (
        given[f"{a}llcenter"] if f"{a}llcenter" in given else given[f"{a}llcorner"] + step / 2
        for a, step in zip("xy", (dx, dy))
    )
    if (
        rows % 1
        or cols % 1
        or min(rows, cols, dx, dy) <= 0
        or not np.isfinite(west + south + dx + dy)
    ):
        raise ValueError(f"{cols:g} x {rows:g} cells of {dx:g} x {dy:g}")
    return int(rows), int(cols), west, south, dx, dy


def _values(body: list[str], null: str, count: int, path: str, progress: Progress) -> Array:
    """White space parts them or, where that gives too few, commas or semicolons do."""
    spaced = sum(len(line.split()) for line in body)
    mark = next((m for m in ";," if any(m in line for line in body[:20])), None)
    listed = mark == ";" or spaced < 0.9 * count or any(", " in line for line in body[:20])
    word = "" if is_number(null) or is_blank(null) else null

    def cells() -> Iterator[list[str]]:
        for line in filter(str.strip, body):
            fields = line.strip().rstrip(mark).split(mark) if listed and mark else line.split()
            yield from ([""] if field == word else [field] for field in fields)

    found = gather(cells(), None, count, progress)
    if found.doubtful and found.decimal != ",":
        raise RectharmError(
            f'"{path}" has "{found.doubtful[0]}" beside whole numbers, so its points seem to mark '
            "thousands. Export it without such marks."
        )
    return grid_numbers(
        Column("values", found.columns[0] if found.columns else [], found.decimal), path
    )
