"""Reducing a table of gravity stations."""

from __future__ import annotations

from collections.abc import Sequence

from ...datatypes.points import Column, Points, TableFile
from ...datatypes.results import Columns, ReducedColumns
from ...datatypes.selection import Source
from ...io.colour_range import stretch
from ...io.history import History
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.text.reader import from_table
from ...runtime.progress import LOGGED, Progress, each_warning_once
from ..terrain.dem import OpenDem
from ..terrain.opening import open_dems
from .anomalies import anomalies_of
from .findings import facts_of, warn_of_doubts
from .options import CRUSTAL, Reduction, check_density
from .report import ANOMALIES, BouguerReport
from .stations import read_stations


def bouguer_anomalies(
    points: Points | TableFile,
    values: Column | str,
    dem: Source | None = None,
    outer_dem: Source | None = None,
    *,
    density: float = CRUSTAL,
    dry: bool = False,
    dem_in_feet: bool = False,
    reduction: Reduction | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> Columns:
    """Reduce observed gravity to free-air, Bouguer and isostatic anomalies (Hinze and others 2005).

    Returns:
        Columns in mGal: "free_air" and "simple_bouguer" and, with a DEM, "curvature", "terrain",
        "complete_bouguer" and "isostatic". "dem_miss" is each station's metres above the DEM.
        "dem_flag" is 1 for a station that misses it, and 2 for one that it does not cover.

    Args:
        points: The stations, with their heights above sea level, or a table of them.
        values: The observed gravity in mGal, or the name of its column.
    """
    points, given = from_table(points, {"gravity": values}, progress)
    with open_dems(dem, outer_dem, dem_in_feet, progress) as dems:
        return reduce_table(
            points, given["gravity"], dems, density, dry, reduction, report, progress
        )


def reduce_table(
    points: Points,
    gravity: Column,
    dems: Sequence[OpenDem],
    density: float,
    dry: bool,
    reduction: Reduction | None,
    report: PathLike | None,
    progress: Progress,
) -> Columns:
    reduction = reduction or Reduction()
    reduction.check()
    check_density(density)
    page, progress = BouguerReport.if_wanted(report, progress)
    progress = each_warning_once(progress)
    with outputs_to([], [report]) as staging:
        dem_crs = dems[0].lattice.crs if dems else None
        stations = read_stations(points, gravity, dem_crs, reduction, progress)
        anomalies = anomalies_of(stations, dems, density, not dry, reduction, progress.part(0, 0.9))
        facts = facts_of(anomalies)
        for words in facts.values():
            progress.info(words)
        warn_of_doubts(anomalies, progress)
        if page and report:
            write_text(page.of_anomalies(anomalies, facts), report, staging)
        progress.advance(1)
    columns = {name: stations.in_table(values) for name, values in anomalies.columns.items()}
    shown = anomalies.final
    words = ANOMALIES[shown]
    title = f"{stations.name} {words[0].lower()}{words[1:]}".removesuffix(" anomaly")
    low, high = stretch(columns[shown], "field")
    terrain = f', with the terrain of "{dems[0].title}"' if dems else ""
    step = f"Reduced by {reduction.formula} at a density of {density:g} kg/m³{terrain}"
    settings = History.of_points(points).then(step).settings
    return ReducedColumns(columns, shown, title, "mGal", "field", low, high, settings)
