"""Comparing Haines's bases on a rectangle of a raster, or along a line across it."""

from __future__ import annotations

from dataclasses import fields

import numpy as np

from ....datatypes.selection import Line, Selection
from ....errors import RectharmError
from ....io.outputs import PathLike, outputs_to, write_text
from ....io.tables import write_columns
from ....numerics.grid import Grid
from ....reading.decimated import Overview, read_overview
from ....reading.profile import Profile, read_profile
from ....runtime.progress import LOGGED, Progress
from .report import ComparisonReport, findings
from .scores import Figures, Samples, Score, try_bases

# The automatic and the highest order. On a rectangle they are 1089 and 4225 terms, and the time
# of a fit with gaps grows as the fifth power of the order.
RECTANGLE_ORDERS = (16, 32)
PROFILE_ORDERS = (64, 256)
# Samples along a side and along a line: ten or more for each order, at the highest.
MOST_ON_A_SIDE = 320
MOST_ON_A_LINE = 4096
# The automatic order leaves this many samples to each function along an axis. With fewer, the
# series pass through the samples and swing between them.
SAMPLES_PER_FUNCTION = 2
FEWEST_SAMPLES = 8  # along each axis, so that the differences at the two edges hardly overlap
# Beyond this share, a slope per typical metre is not near enough to a slope per metre. Not tuned.
UNEVEN = 0.05
# With less of the outline than this on the rectangle's sides, the edge figures change meaning.
# It is not tuned.
MOSTLY = 0.9


def compare_bases(
    selection: Selection,
    report: PathLike | None = None,
    *,
    line: Line | None = None,
    order: int | None = None,
    table: PathLike | None = None,
    progress: Progress = LOGGED,
) -> list[Score]:
    """Score each of the Fourier series of Haines on a raster, by plain least squares.

    Returns:
        A `Score` for each basis at each order that is measured. Residuals are in the input's unit,
        errors of slope in that unit per metre, and errors of curvature per square metre.

    Args:
        line: A profile for the single series. Without one, the double series fit the rectangle.
        order: The highest order. By default, what the samples support.
    """
    if order is not None and order < 1:
        raise RectharmError(f"The order is {order}. Give a whole number from 1, or leave it out.")
    page, progress = ComparisonReport.if_wanted(report, progress)
    with outputs_to([], [report, table]) as staging:
        data, grid = _read(selection, line, progress.part(0, 0.15))
        order = _order(grid, order, data)
        samples = Samples(grid)
        progress.info(f"Comparing up to order {order}, on {samples.known.sum()} samples.")
        _warn(data, samples, progress)
        trials = try_bases(samples, order, progress.part(0.15, 0.7))
        for finding in findings(samples, trials, data.unit):
            progress.info(finding)
        scores = [score for trial in trials for score in trial.scores]
        if table:
            write_columns(_table(scores), table, staging, 6)
        if page and report:
            write_text(page.render(data, samples, trials, progress.part(0.7, 1)), report, staging)
        progress.advance(1)
    return scores


def _read(
    selection: Selection, line: Line | None, progress: Progress
) -> tuple[Overview | Profile, Grid]:
    if line is None:
        overview = read_overview(selection, MOST_ON_A_SIDE, progress)
        return overview, overview.grid
    profile = read_profile(selection, line, MOST_ON_A_LINE, progress)
    return profile, Grid(profile.values[None], profile.spacing, profile.spacing)


def _order(grid: Grid, wanted: int | None, data: Overview | Profile) -> int:
    """The highest order to fit, once the data is found fit to compare on."""
    known = np.isfinite(grid.values)
    count = int(known.sum())
    if isinstance(data, Overview):
        span = int(min(known.any(axis=0).sum(), known.any(axis=1).sum(), np.sqrt(count)))
        usual, highest = RECTANGLE_ORDERS
        remedy = "Pick a larger rectangle."
    else:
        span = count
        usual, highest = PROFILE_ORDERS
        remedy = "Draw a longer line."
    if span < FEWEST_SAMPLES:
        raise RectharmError(
            f'There are too few values of "{data.title}" to compare on: about {span} across, '
            f"where {FEWEST_SAMPLES} are needed. {remedy}"
        )
    if np.nanmin(grid.values) + 1e-12 * np.nanmax(np.abs(grid.values)) >= np.nanmax(grid.values):
        raise RectharmError(
            f'"{data.title}" has one value all over this part, so there is nothing to compare. '
            "Choose a part where it varies, or another band."
        )
    # The largest series have 2 order + 1 functions along an axis.
    most = min(highest, (span - 1) // 2)
    if wanted is not None and wanted > most:
        raise RectharmError(
            f"Order {wanted} is too high: {most} is the most for these {count} samples. Lower it, "
            "or leave it out."
        )
    return int(wanted or min(usual, (span // SAMPLES_PER_FUNCTION - 1) // 2))


def _warn(data: Overview | Profile, samples: Samples, progress: Progress) -> None:
    if isinstance(data, Profile):
        if data.bends.size:
            progress.warn_of(
                "bend",
                f"The line bends sharply, first at {data.bends[0]:.0f} m. The slope along it jumps "
                "at a bend, which slows the convergence of every basis. A straight line avoids it.",
            )
        if not samples.known.all():
            progress.warn_of(
                "gaps",
                f"{(~samples.known).sum()} of the {samples.known.size} samples are in gaps or off "
                "the raster. The series are free there, and are measured only where there is data.",
            )
    elif data.unevenness > UNEVEN:
        progress.warn_of(
            "flat-earth",
            f"Cells differ from the typical one by up to {data.unevenness:.0%} on the ground. The "
            "series follow the raster's rows and columns, so slopes per metre are out by as much, "
            "for the data and for every basis alike. A smaller rectangle avoids this.",
        )
    if samples.share_on_sides < MOSTLY:
        progress.warn_of(
            "edges",
            f"Only {samples.share_on_sides:.0%} of the data's outline lies on the sides of its "
            "rectangle, where the bases differ. The edge figures are those of the outline. For a "
            "sharper comparison, pick a rectangle that the data fills.",
        )
    if np.isnan(samples.sizes.slope_edge):
        progress.warn_of(
            "gaps",
            "No edge has five samples in a row, so derivatives cannot be checked there. Choose a "
            "part with fewer gaps.",
        )


def _table(scores: list[Score]) -> dict[str, list[object]]:
    columns = {f.name: [getattr(s, f.name) for s in scores] for f in fields(Score)[:-1]}
    return columns | {f.name: [getattr(s.errors, f.name) for s in scores] for f in fields(Figures)}
