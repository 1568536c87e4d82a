"""What levelling did: in words, and as the table of corrections."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....numerics.grid import Array
from .estimate import Levelling, are_gross

NAMED = 5  # lines, in a warning
SIGNIFICANT = 3.0  # standard errors, from which a heading error is more than the lines' own
STANDING_OUT = 1.0  # times the error between lines; a judgement, not tuned


def describe_levelling(levelling: Levelling, misfits: Array, unit: str) -> dict[str, str]:
    """`misfits` has a row for the crossovers before levelling, and one for after."""

    def rms(values: Array) -> str:
        return f"{np.sqrt(np.mean(values**2)):.3g} {unit}".rstrip()

    names = levelling.lines.names
    words = f"{len(names):,} lines are levelled, by {rms(levelling.corrections)} RMS."
    if levelling.jumps:
        starts = ", ".join(names[index] for index in levelling.jumps)
        words += f" A step in the level is taken out before each of these lines: {starts}."
    if levelling.kept < 1:
        words += (
            f" The crossovers speak against the corrections, so only {levelling.kept:.0%} of them "
            "is applied."
        )
    elif not levelling.corrections.any():
        words = (
            f"The levels of the {len(names):,} lines are left as they are, since no correction "
            "predicts held-out readings better."
        )
    crossings = (
        "No lines cross, so each is levelled against its neighbours alone. An error that changes "
        "slowly across the lines cannot be told from geology, and stays."
    )
    if misfits.size:
        medians = np.median(np.abs(misfits), axis=1)
        crossings = (
            f"At {misfits.shape[1]:,} crossovers, with their heights allowed for, the lines differ "
            f"by {rms(misfits[0])} RMS before levelling and by {rms(misfits[1])} after. The median "
            f"difference goes from {medians[0]:.3g} to {medians[1]:.3g}."
        )
    return {"Levelling": words, "Shared errors": _shared(levelling, unit), "Crossovers": crossings}


def _shared(levelling: Levelling, unit: str) -> str:
    def amount(value: float) -> str:
        return f"{value:.3g} {unit}".rstrip()

    shared = levelling.shared
    heading = complex(shared["heading"][0], shared["heading"][1]) * levelling.lines.strike
    (lag,) = shared["lag"]
    sentences = ["No heading error is found.", "No lag is found."]
    offsets = levelling.lines.means(levelling.corrections)
    own = offsets + (levelling.lines.headings * np.conj(heading)).real
    if abs(heading) > SIGNIFICANT * own.std() / np.sqrt(len(own)):
        azimuth = round(np.degrees(np.arctan2(heading.real, heading.imag))) % 360
        sentences[0] = (
            f"The heading error is {amount(abs(heading))}: lines that head toward {azimuth}° read "
            "that much high, and the opposite ones as much low."
        )
    if not levelling.lag_is_told:
        sentences[1] = "The lines alternate too unevenly to tell a lag from oblique geology."
    if lag:
        sentences[1] = (
            f"The lag is {abs(lag):.3g} m: each reading was logged that far "
            f"{'ahead of' if lag > 0 else 'behind'} where it was taken, and is moved."
        )
    if sensors := ", ".join(amount(offset) for offset in shared["sensor"]):
        count = len(shared["sensor"]) + 1
        sentences.append(
            f"{count} sensors take turns. The later ones exceed the first by {sensors}."
        )
    if not levelling.lines.has_directions:
        sentences.append(
            "The rows show no turns, so the lines are taken to run to and fro, and "
            "either direction may be the reverse."
        )
    return " ".join(sentences)


def doubt_of_geology(levelling: Levelling, detail: float, unit: str) -> str:
    """Name the line along which a narrow anomaly runs, if it is well above the `detail`."""
    lines = levelling.lines
    across = np.argsort((lines.middles / lines.strike).imag)
    means = np.pad(lines.means(levelling.geology)[across], 1, "reflect")
    sizes = np.abs(np.diff(means, 2)) / 2  # by which a line exceeds those beside it
    if lines.ties.any() or sizes.max() < STANDING_OUT * detail:
        return ""
    amount = f"{sizes.max():.2g} {unit}".rstrip()
    return (
        f"An anomaly runs along line {lines.names[across[sizes.argmax()]]}, {amount} from the "
        "lines beside it. It is left as geology, but without tie lines it cannot be told for "
        "certain from an error of level."
    )


def gross_lines(levelling: Levelling, unit: str) -> str:
    """Name the lines that were far more out of level than the rest."""
    offsets = levelling.lines.means(levelling.corrections)
    worst = [index for index in np.argsort(-np.abs(offsets)) if are_gross(offsets)[index]]
    if not worst:
        return ""
    names = levelling.lines.names
    listed = (f"{names[index]} by {offsets[index]:.4g} {unit}".rstrip() for index in worst[:NAMED])
    return (
        f"These lines were corrected by far more than the rest: {'; '.join(listed)}. If a sensor "
        "failed on one, remove it, since levelling cannot bring back its detail."
    )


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
