"""The model file: a ZIP of a JSON header and arrays. See docs/maintainers/file-formats.md."""

from __future__ import annotations

import json
import math
import os
import tokenize
import zipfile
import zlib
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from ...datatypes.products import BASES
from ...errors import RectharmError
from ...harmonics.evaluation.volume import FLAT, Part, Volume
from ...harmonics.model import Model, Plane
from ...harmonics.prior.model import Prior
from ...harmonics.series import Series
from ...io.lattice import Lattice
from ...io.transform import Affine
from ...numerics.grid import Shape
from ...projection.placement import Placement
from ...runtime.job_files import note_inputs
from ...runtime.memory import require_memory
from ...version import VERSION
from .archive import array_shape, read_array, read_text, require
from .consistency import check_geometry, check_series
from .saved import SavedModel

FORMAT = "rectharm-model"
FORMAT_VERSION = 1
HEADER = "model.json"
SIDES = ("internal", "external")
Record = dict[str, Any]
#: How a damaged file shows, in the ZIP, the JSON or the arrays.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),
    *(LookupError, TypeError, ValueError, AttributeError, ArithmeticError, MemoryError),
    *(SyntaxError, tokenize.TokenError),
)
LONGEST_SIDE = (1 << 20) - 1  # cells
MOST_LAYERS = 256  # of a prior, which has a dozen
#: The keys whose values the header's checksum covers: all that decide a result.
SUMMED = (
    *("basis", "height", "corner", "potential", "normal_gravity", "grid", "lattice", "centre"),
    *("true_scale", "cell", "period", "uniform", "parts"),
)


def write_model(model: SavedModel, path: Path) -> None:
    volume = model.volume
    header = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": VERSION,
        **{key: getattr(model, key) for key in ("title", "unit", "basis", "height", "corner")},
        **{key: getattr(model, key) for key in ("potential", "normal_gravity", "double")},
        "settings": dict(model.settings),
        "grid": _lattice_record(model.grid),
        "lattice": _lattice_record(model.placement.lattice),
        "centre": model.placement.centre,
        "true_scale": model.placement.true_scale,
        "cell": volume.cell,
        "period": volume.parts[0].model.series.period,
        "uniform": [*astuple(volume.plane), volume.rise],
        "parts": {SIDES[part.external]: _part_record(part) for part in volume.parts},
    }
    arrays = {SIDES[part.external]: part.model.series.coefficients for part in volume.parts}
    header = json.loads(json.dumps(header, allow_nan=False, default=lambda value: value.tolist()))
    text = json.dumps({**header, "checksum": _checksum(header)}, indent=1)
    with zipfile.ZipFile(path, "w") as archive:  # coefficients do not compress
        archive.writestr(HEADER, text)
        for name, values in {**arrays, "covered": np.packbits(model.covered, axis=1)}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)


def read_model(path: str | os.PathLike[str]) -> SavedModel:
    """Open a model that `fit` or `fitpoints` saved."""
    if not os.path.isfile(path):
        raise RectharmError(f'The model "{os.fspath(path)}" does not exist. Check its name.')
    note_inputs([path])
    try:
        with zipfile.ZipFile(path) as archive:
            text = read_text(archive, HEADER)
            header = json.loads(text, parse_constant=_finite, parse_float=_finite)
            require(header["format"] == FORMAT and header["version"] >= 1, "it is of another kind")
            if header["version"] > FORMAT_VERSION:
                raise RectharmError(
                    f'"{Path(path).name}" was saved by a newer Rectangular Harmonics, in format '
                    f"{header['version']}. Upgrade the plugin."
                )
            return _model(header, archive, Path(path).name)
    except DAMAGE as error:
        raise RectharmError(
            f'"{os.fspath(path)}" cannot be read: it is cut short, damaged, or not a model '
            f"({error}). Copy it again, or fit it again."
        ) from error


def _lattice_record(lattice: Lattice) -> Record:
    return {"shape": lattice.shape, "transform": lattice.transform.numbers, "crs": lattice.crs}


def _part_record(part: Part) -> Record:
    prior = vars(part.model.prior) | {"noise_variance": part.model.noise_variance}
    del prior["settled"], prior["quiet"]  # they bear on the fit alone
    return {"height": part.height, "prior": prior}


def _checksum(header: Record) -> int:
    return zlib.crc32(json.dumps([header[key] for key in SUMMED], sort_keys=True).encode())


def _model(header: Record, archive: zipfile.ZipFile, name: str) -> SavedModel:
    if "checksum" in header:  # the earliest models have none
        require(header["checksum"] == _checksum(header), "its header has been changed")
    grid = _lattice(header["grid"])
    lattice = _lattice(header["lattice"])
    dx, dy = _pair(header["cell"])
    period = _shape(header["period"])
    require(min(dx, dy, header["true_scale"]) > 0, "its cells have no size")
    require(header["basis"] in BASES, "its basis is unknown")
    flags = [header[key] for key in ("potential", "normal_gravity", "double")]
    require(all(isinstance(flag, bool) for flag in flags), "a flag is neither true nor false")
    settings = {str(key): str(value) for key, value in header["settings"].items()}

    sides = {side for side in SIDES if f"{side}.npy" in archive.namelist()}
    require(sides and sides == header["parts"].keys(), "its sides are not those of its arrays")
    shapes = {array_shape(archive, side, ("complex64", "complex128")) for side in sides}
    check_series(shapes, period, lattice, dx, settings)
    packed = grid.shape[0], math.ceil(grid.shape[1] / 8)
    require(array_shape(archive, "covered", ("uint8",)) == packed, "its mask has the wrong size")
    size = sum(archive.getinfo(f"{side}.npy").file_size for side in sides) + math.prod(grid.shape)
    require_memory(2.0 * size, None, f'The model "{name}"', "Close other programs.")

    # Only a model of scattered readings has this setting, and no lattice aliased its waves.
    aliased = "SHORTEST_WAVELENGTH_M" not in settings
    parts = []
    for side, record in header["parts"].items():
        series = Series(read_array(archive, side), period, dx, dy, aliased)
        require(np.isfinite(series.coefficients).all(), "its coefficients are damaged")
        model = Model(series, FLAT, _prior(record["prior"]), lattice.shape)
        parts.append(Part(model, _numbers([record["height"]], 1)[0], side == "external"))
    level, east, north, rise = _numbers(header["uniform"], 4)
    covered = np.unpackbits(read_array(archive, "covered"), axis=1).view(bool)
    require(not covered[:, grid.shape[1] :].any(), "its mask has the wrong size")
    centre = _pair(header["centre"]) if header["centre"] else None
    saved = SavedModel(
        str(header["title"]),
        str(header["unit"]),
        Volume(tuple(parts), Plane(level, east, north), rise),
        Placement(lattice, centre, float(header["true_scale"])),
        grid,
        covered[:, : grid.shape[1]],
        _numbers([header["height"]], 1)[0],
        _pair(header["corner"]),
        header["basis"],
        potential=header["potential"],
        normal_gravity=header["normal_gravity"],
        double=header["double"],
        settings=settings,
    )
    with np.errstate(all="ignore"):
        check_geometry(saved)
    return saved


def _lattice(record: Record) -> Lattice:
    transform = Affine(*_numbers(record["transform"], 6))
    require(not transform.is_degenerate, "its cells have no size")
    return Lattice(_shape(record["shape"]), transform, record["crs"] and str(record["crs"]))


def _prior(record: Record) -> Prior:
    count = len(record["depths"])
    require(count <= MOST_LAYERS, "its prior is too long")
    depths, variances = (np.array(_numbers(record[k], count)) for k in ("depths", "variances"))
    stretches = np.array(record["stretches"], float).reshape(count, 2)
    require(np.isfinite(stretches).all(), "a number is missing")
    slope, noise = _pair([record["slope_variance"], record["noise_variance"]])
    require(min(*depths, *variances, slope, noise) >= 0, "its prior is negative")
    return Prior(depths, variances, stretches, slope, noise)


def _numbers(values: list[float], count: int) -> list[float]:
    require(len(values) == count and all(map(math.isfinite, values)), "a number is missing")
    return [float(value) for value in values]


def _pair(values: list[float]) -> tuple[float, float]:
    first, second = _numbers(values, 2)
    return first, second


def _shape(values: list[float]) -> Shape:
    rows, cols = _pair(values)
    require(rows % 1 == cols % 1 == 0 and min(rows, cols) > 0, "a size is absurd")
    require(max(rows, cols) <= LONGEST_SIDE, f"a side is over {LONGEST_SIDE:,} cells")
    return int(rows), int(cols)


def _finite(text: str) -> float:
    require(math.isfinite(number := float(text)), f"it holds {text[:20]}")
    return number
