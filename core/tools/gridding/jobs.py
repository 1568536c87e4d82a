"""Gridding scattered readings of a field, or of the components of a vector."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ...datatypes.points import Column, Points, TableFile
from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.outputs import PathLike
from ...io.text.reader import from_table
from ...io.writing import check_format
from ...runtime.naming import setting, with_setting
from ...runtime.progress import LOGGED, Progress
from ...units import unit_in_name
from ..bouguer.options import check_density
from ..terrain.opening import open_dems
from .free_air import Terrain, check_name
from .options import Gridding
from .run import RASTERS, VECTOR, GriddingJob, Results


def fit_points(
    points: Points | TableFile,
    values: Column | str,
    output: PathLike,
    gridding: Gridding | None = None,
    *,
    uncertainties: Column | str | None = None,
    unit: str = "",
    anomaly: bool = False,
    lines: Column | str | None = None,
    find_lines: bool = False,
    corrections: PathLike | None = None,
    heights: PathLike | None = None,
    error: PathLike | None = None,
    model: PathLike | None = None,
    coefficients: PathLike | None = None,
    report: PathLike | None = None,
    free_air: PathLike | None = None,
    dem: Source | None = None,
    outer_dem: Source | None = None,
    density: float | None = None,
    dry: bool = False,
    dem_in_feet: bool = False,
    progress: Progress = LOGGED,
) -> Results:
    """Grid scattered readings, with equivalent sources (Dampney 1969) as the prior.

    Returns:
        By key: the raster OUTPUT, in the readings' unit; RESIDUALS, whose column "residual" has
        each reading less the fit, in that unit; and, if they are asked for, the rasters HEIGHTS, in
        metres, ERROR, a standard deviation in the readings' unit, and FREE_AIR, in mGal.

    Example:
        >>> x, y = np.random.default_rng(0).uniform(0, 3000, (2, 80))
        >>> readings = core.Column("gravity", np.sin(x / 700) * np.cos(y / 900), unit="mGal")
        >>> made = core.fit_points(core.Points(x, y, "metres"), readings, "grid.tif")
        >>> made["OUTPUT"].unit, made["RESIDUALS"].columns["residual"].shape
        ('mGal', (80,))

    Args:
        values: The readings, or the name of their column.
        points: Where the readings were taken, or the path of their table.
        gridding: How to grid them.
        uncertainties: Each reading's standard deviation, which weighs it against the others.
        unit: The readings' unit, such as nT.
        model: A .rha file of the model to write.
        anomaly: Whether to subtract normal gravity from absolute gravity in mGal.
        lines: Each reading's line number. If they are given, the lines are levelled.
        find_lines: Whether to level lines that are found from the order of the readings.
        corrections: A CSV table to write, of what levelling adds to each line.
        heights: A raster to write, of the height of each cell of the grid.
        free_air: A raster to write, of the free-air anomaly on the ground. The readings must be the
            complete Bouguer anomaly, and the DEMs and the density those that it was made with.
    """
    if bool(free_air) != bool(dem or outer_dem):
        raise RectharmError(
            "A DEM serves to put the terrain back, for a free-air grid. Give both "
            f"{setting('dem', 'free_air')}, or neither."
        )
    if free_air and density is None:
        raise RectharmError(
            "To put the terrain back, give the density with which the Bouguer anomaly was made, "
            f"such as 2670, in {setting('density')}."
        )
    if corrections and not (lines or find_lines):
        raise RectharmError(
            "Corrections come from levelling. Choose the field of line "
            f"numbers{with_setting('lines')}, or turn on {setting('find_lines')}, or leave that "
            "table out."
        )
    points, given = from_table(
        points, {"": values, "errors": uncertainties, "lines": lines}, progress
    )
    unit = unit or given[""].unit or unit_in_name(given[""].name)
    errors = given.pop("errors", None)
    levelled = given.pop("lines", None) or find_lines
    job = GriddingJob(
        points,
        gridding or Gridding(),
        unit,
        model,
        coefficients,
        report,
        progress,
        levelled,
        corrections,
        error,
    )
    outputs = {"OUTPUT": output}
    if heights:
        outputs["HEIGHTS"] = heights
    with open_dems(dem, outer_dem, dem_in_feet, progress) as dems:
        if free_air and density is not None:
            check_density(density)
            check_name(given[""].name)
            outputs["FREE_AIR"] = free_air
            job.terrain = Terrain(dems, density, not dry)
        return job.run(given, errors, outputs, anomaly=anomaly)


def fit_vectors(
    points: Points | TableFile,
    components: Mapping[str, Column | str],
    outputs: Mapping[str, PathLike],
    gridding: Gridding | None = None,
    *,
    uncertainties: Column | str | None = None,
    unit: str = "",
    z_down: bool = False,
    true_north: bool = False,
    model: PathLike | None = None,
    coefficients: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> Results:
    """Grid the components of a field as the gradient of one potential (Haines).

    Returns:
        A raster for each key of the outputs: components in the readings' unit, and the potential in
        that unit times metres. RESIDUALS has a column of each component less the fit.

    Args:
        components: The readings of any of EAST, NORTH and UP.
        outputs: The file for each raster that is wanted: POTENTIAL, EAST, NORTH or UP; or INTERNAL
            or EXTERNAL, which have those four as bands.
        points: Where the readings were taken, or the path of their table.
        gridding: How to grid them.
        uncertainties: Each reading's standard deviation, which weighs it against the others.
        unit: The readings' unit, such as nT.
        model: A .rha file of the model to write.
        z_down: Whether the vertical component points down, in the input and in the result.
        true_north: Whether north is true north, and not that of the CRS's grid.
    """
    axes = {"EAST": "x", "NORTH": "y", "UP": "-z" if z_down else "z"}
    gridding = gridding or Gridding()
    if not components or not components.keys() <= axes.keys():
        raise RectharmError("Choose a field for at least one component: east, north or up.")
    if not outputs.keys() <= RASTERS.keys() - {"OUTPUT"}:
        raise RectharmError(f"Choose outputs from: {', '.join(list(RASTERS)[1:])}.")
    if outputs.keys() & {"INTERNAL", "EXTERNAL"} and gridding.sources != "both":
        raise RectharmError(
            "The internal and external parts come from a fit with both kinds of source. Set "
            f"{setting('sources')} to both, or leave those outputs out."
        )
    points, given = from_table(points, {**components, "errors": uncertainties}, progress)
    found = {each.unit or unit_in_name(each.name) for each in map(given.__getitem__, components)}
    unit = unit or (found.pop() if len(found) == 1 else "")
    job = GriddingJob(points, gridding, unit, model, coefficients, report, progress)
    for key in outputs.keys() & {"INTERNAL", "EXTERNAL"}:
        check_format(Path(outputs[key]), len(VECTOR))
    one_horizontal = len(components.keys() - {"UP"}) == 1
    if one_horizontal and (len(components) == 1 or gridding.sources == "both"):
        job.progress.warn_of(
            "weak-data",
            "One horizontal component cannot see anomalies that are drawn out along it. The other "
            "components, and the parts, are partly a guess.",
        )
    columns = {axes[key]: given[key] for key in axes if key in components}
    return job.run(columns, given.get("errors"), outputs, z_down=z_down, true_north=true_north)
