"""Comparing wavelets with Fourier series by the error left at each number of coefficients."""

from __future__ import annotations

from dataclasses import fields

import numpy as np

from ....datatypes.selection import Selection
from ....errors import RectharmError
from ....io.outputs import PathLike, outputs_to, write_text
from ....io.tables import write_columns
from ....numerics.trend import without_plane
from ....reading.decimated import Overview, read_overview
from ....runtime.memory import require_memory
from ....runtime.naming import with_setting
from ....runtime.progress import LOGGED, Progress
from ...wavelets.families import wavelet_named
from .comparison import Compression, bases_to_compare, compress, steps
from .report import CompressionReport, findings

SAMPLES = 256  # along a side, which keeps the run to about a minute
FEWEST_SAMPLES = 16  # along a side, and its square in all: enough for three budgets
BYTES_PER_SAMPLE = 4000  # an allowance for all the frames at once
FLAT = 1e-12  # of the largest value: what rounding leaves of a plane


def compare_compression(
    selection: Selection,
    report: PathLike | None = None,
    *,
    table: PathLike | None = None,
    samples: int | None = None,
    progress: Progress = LOGGED,
) -> list[Compression]:
    """Score wavelets and Fourier series by their error at each number of terms (Mallat 2009).

    Returns:
        A score for each `basis` and `budget` of real numbers. Its `rmse` and `largest_error` are in
        the input's unit.

    Args:
        samples: The most cells to use along a side. By default, 256.
    """
    samples = SAMPLES if samples is None else samples
    if samples < 2 * FEWEST_SAMPLES:
        raise RectharmError(
            f"The most samples along a side is {samples}. Give a whole number from "
            f"{2 * FEWEST_SAMPLES}, or leave it out."
        )
    page, progress = CompressionReport.if_wanted(report, progress)
    with outputs_to([], [report, table]) as staging:
        data = read_overview(selection, samples, progress.part(0, 0.05))
        values = data.grid.values.astype(float)
        _review(data, selection.memory, progress)
        with_daubechies = _has_daubechies(progress)
        at_step = steps(with_daubechies, progress)
        scores = {}
        bases = bases_to_compare(data.grid.shape, with_daubechies)
        for index, basis in enumerate(bases):
            share = progress.part(0.05, 0.95).share(index, len(bases))
            scores[basis.name] = compress(values, basis, at_step[basis.name], share)
        for finding in findings(scores, data.unit):
            progress.info(finding)
        every = [score for row in scores.values() for score in row]
        if table:
            columns = {f.name: [getattr(s, f.name) for s in every] for f in fields(Compression)}
            write_columns(columns, table, staging, 6)
        if page and report:
            write_text(page.render(data, scores, at_step), report, staging)
        progress.advance(1)
    return every


def _review(data: Overview, memory: float | None, progress: Progress) -> None:
    values = data.grid.values.astype(float)
    rows, cols = data.grid.shape
    count = int(np.isfinite(values).sum())
    if min(rows, cols) < FEWEST_SAMPLES or count < FEWEST_SAMPLES**2:
        raise RectharmError(
            f'The rectangle holds too few cells of "{data.title}": {count} with data, in {cols} x '
            f"{rows}. Pick one with data on at least {FEWEST_SAMPLES} x {FEWEST_SAMPLES}."
        )
    job = f"Comparing on {cols} x {rows} samples"
    require_memory(
        BYTES_PER_SAMPLE * values.size,
        memory,
        job,
        f"Use fewer samples along a side{with_setting('samples')}.",
    )
    if np.nanmax(np.abs(without_plane(values))) <= FLAT * np.nanmax(np.abs(values)):
        raise RectharmError(
            f'"{data.title}" is a plane in the rectangle, so every basis fits it exactly. Pick a '
            "part with anomalies."
        )
    progress.info(f"{job}, of which {count} have data.")
    if max(data.stride) > 1:
        progress.warn_of(
            "resolution",
            f"Only 1 in {data.stride[0]} rows and 1 in {data.stride[1]} columns are used, which "
            "makes the grid rougher. To use every cell, pick a smaller rectangle or allow more "
            f"samples along a side{with_setting('samples')}.",
        )


def _has_daubechies(progress: Progress) -> bool:
    try:
        wavelet_named("daubechies")
    except RectharmError as error:
        progress.warn_of("left-out", f"Daubechies is left out. {error}")
        return False
    return True
