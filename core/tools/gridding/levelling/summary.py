"""What levelling did: in words, and as the table of corrections."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....numerics.grid import Array
from .estimate import Levelling


def describe_levelling(levelling: Levelling, misfits: Array, unit: str) -> dict[str, str]:
    """`misfits` has a row for the crossovers before levelling, and one for after."""

    def rms(values: Array) -> str:
        return f"{np.sqrt(np.mean(values**2)):.3g} {unit}".rstrip()

    names = levelling.lines.names
    words = f"{len(names):,} lines are levelled, by {rms(levelling.corrections)} RMS."
    if levelling.jumps:
        starts = ", ".join(names[index] for index in levelling.jumps)
        words += f" A step in the level is taken out before each of these lines: {starts}."
    crossings = "No lines cross, so each is levelled against the field of its neighbours alone."
    if misfits.size:
        medians = np.median(np.abs(misfits), axis=1)
        crossings = (
            f"At {misfits.shape[1]:,} crossovers, with their heights allowed for, the lines differ "
            f"by {rms(misfits[0])} RMS before levelling and by {rms(misfits[1])} after. The median "
            f"difference goes from {medians[0]:.3g} to {medians[1]:.3g}."
        )
    return {"Levelling": words, "Crossovers": crossings}


def corrections_table(levelling: Levelling) -> dict[str, Iterable[object]]:
    """What is added to each line: on average, and at its western or southern `start` and `end`."""
    lines = levelling.lines
    corrections = levelling.corrections
    order = lines.order
    counts = np.bincount(lines.index[order])
    last = np.cumsum(counts) - 1
    start = corrections[order[last - counts + 1]]
    end = corrections[order[last]]
    return {
        "line": lines.names,
        "readings": counts.tolist(),
        "offset": np.bincount(lines.index[order], corrections[order]) / counts,
        "drift": end - start,
        "start": start,
        "end": end,
    }
