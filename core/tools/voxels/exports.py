"""Sending a model of voxels to the programs that show it in three dimensions."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.access import Dataset
from ...io.crs.parsing import parse_crs
from ...io.crs.stated import stated_crs
from ...io.lattice import Lattice
from ...io.mesh_files import UBC_NO_DATA, write_ubc_mesh, write_ubc_model, write_vtk
from ...io.opening import open_source
from ...io.outputs import PathLike, outputs_to, writing
from ...io.read_cells import unit_of
from ...io.values import read_values
from ...io.voxel_files import Layering
from ...numerics.grid import Array, Window
from ...runtime.memory import require_memory
from ...runtime.naming import setting
from ...runtime.progress import LOGGED, Progress, each_warning_once
from ...units import in_kilograms_per_metre3
from .export_mesh import ExportMesh, mesh_for

GRAM_PER_CM3 = 1000.0  # kg/m³


def export_voxels(
    source: PathLike | Source,
    *,
    ubc_mesh: PathLike | None = None,
    ubc_model: PathLike | None = None,
    vtk: PathLike | None = None,
    top: float = 0.0,
    crs: str | None = None,
    target_crs: str | None = None,
    progress: Progress = LOGGED,
) -> list[Path]:
    """Write a 3-D model as UBC-GIF's mesh and model files, or for VTK.

    The mesh is in metres, along east, north and up. A model whose cells are rotated, or in
    degrees, is resampled by taking the nearest cell.

    Returns:
        The paths that were written.

    Args:
        source: The model, as the inversion wrote it.
        ubc_mesh: The UBC-GIF mesh file to write.
        ubc_model: The UBC-GIF model file to write, in g/cm³ or SI, with -100 for no data.
        vtk: The .vtr file to write, in kg/m³ or SI, with NaN for no data.
        top: The elevation of the model's top, in metres.
        crs: A CRS that replaces the model's own.
        target_crs: The projected CRS of the mesh. By default, the model's own, or a zone of UTM
            if that is in degrees or far from true to scale.
    """
    source = source if isinstance(source, Source) else Source(source)
    source = replace(source, band=1, crs=crs or source.crs)
    paths = [Path(path) for path in (ubc_mesh, ubc_model, vtk) if path]
    _check_settings(paths, vtk, top)
    progress = each_warning_once(progress)
    with outputs_to([], paths) as staging:
        with open_source(source, progress) as dataset:
            layering = _layering_of(dataset, source)
            density = _density_in_unit(dataset, source)
            own = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
            mesh = mesh_for(own, target_crs, source.title, progress)
            values = _values_on(mesh, dataset, source, own, progress.part(0, 0.3))
        up = top - layering.thickness * np.arange(layering.count, -1, -1)
        edges = mesh.east, mesh.north, up
        progress.info(
            f"The mesh has {mesh.shape[1]} x {mesh.shape[0]} x {layering.count} cells, in "
            f"{parse_crs(mesh.crs or 'metres').name}. Its top is at an elevation of {top:g} m."
        )
        if density:
            values *= density
        if ubc_mesh:
            with writing(ubc_mesh, staging) as path:
                write_ubc_mesh(edges, path)
        if vtk:
            name = "density contrast (kg/m3)" if density else "susceptibility (SI)"
            with writing(vtk, staging) as path:
                write_vtk(edges, values, name, path)
        if ubc_model:
            if density:
                values /= GRAM_PER_CM3
            with writing(ubc_model, staging) as path:
                write_ubc_model(values, path, progress.part(0.3, 1))
            unit = "g/cm³" if density else "SI"
            progress.info(f"The UBC model is in {unit}, with {UBC_NO_DATA:g} for no data.")
        progress.check()
    return paths


def _check_settings(paths: list[Path], vtk: PathLike | None, top: float) -> None:
    if not paths:
        raise RectharmError(
            f"There is nothing to write. Give {setting('ubc_mesh', 'ubc_model')}, or "
            f"{setting('vtk')}."
        )
    if vtk and Path(vtk).suffix.lower() != ".vtr":
        raise RectharmError(
            f'"{Path(vtk).name}" is to be a rectilinear grid, which viewers of VTK know by its '
            "ending. End the name with .vtr."
        )
    if not math.isfinite(top):
        raise RectharmError(f"The top is at {top}. Give {setting('top')} as a number of metres.")


def _layering_of(dataset: Dataset, source: Source) -> Layering:
    if (layering := Layering.of(dataset)) is None:
        raise RectharmError(
            f'"{source.title}" is no 3-D model: its bands are not layers from the ground down. '
            "Choose the file that the inversion wrote, with all its bands."
        )
    return layering


def _density_in_unit(dataset: Dataset, source: Source) -> float | None:
    """The kg/m³ in the model's unit, or None for a model of susceptibility."""
    unit = unit_of(dataset, source)
    density = in_kilograms_per_metre3(unit)
    if density is None and unit.upper() != "SI":
        raise RectharmError(
            f'The unit of "{source.title}" is "{unit}", and that of a model is kg/m³ or SI. '
            "Choose the file that the inversion wrote, and leave its unit as it is."
        )
    return density


def _values_on(
    mesh: ExportMesh, dataset: Dataset, source: Source, own: Lattice, progress: Progress
) -> Array:
    """The layers from the bottom up, each from the south-west."""
    count = len(dataset.bands)
    needed = (4.0 * count + 100) * math.prod(mesh.shape)
    require_memory(needed, None, f'Exporting "{source.title}"', "Model a smaller rectangle.")
    inside, rows, cols = mesh.cells_of(own)
    values = np.full((count, *mesh.shape), np.nan, np.float32)
    whole = Window(0, 0, *own.shape)
    for index in range(count):
        band = replace(source, band=count - index)
        layer = read_values(dataset, band, whole, 0, progress.share(index, count))
        values[index, inside] = layer[rows, cols]
    return values
