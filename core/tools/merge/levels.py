"""The height at which each grid lies."""

from __future__ import annotations

from collections.abc import Sequence

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.opening import open_source
from ...io.provenance import gridded_level
from ...pipeline.recipe import check_settings
from ...runtime.naming import with_setting
from ...runtime.progress import Progress


def levels_of(
    sources: Sequence[Source], heights: Sequence[float], height: float | None, progress: Progress
) -> list[float]:
    """The given `heights`, or else those that our own grids of readings state, or else 0."""
    if len(sources) < 2:
        raise RectharmError("Choose at least two grids to merge.")
    if len(heights) not in (0, len(sources)):
        raise RectharmError(
            f"There are {len(sources)} grids, but the number of heights is {len(heights)}. Give "
            'one for each, in the same order, such as "0;300".'
        )
    for each in heights:
        check_settings(each)
    levels = [float(each) for each in heights] or _stated(sources, height, progress)
    if any(levels):
        pairs = (f'"{source.title}" at {level:.6g} m' for source, level in zip(sources, levels))
        progress.info(f"The grids lie thus: {', '.join(pairs)}.")
    return levels


def _stated(sources: Sequence[Source], height: float | None, progress: Progress) -> list[float]:
    stated = []
    for source in sources:
        with open_source(source) as dataset:
            stated.append(gridded_level(dataset))
    known = [level for level in stated if level is not None]
    # A height that is given without those of the grids is a rise from 0.
    if len(known) == len(sources) and height is None:
        return known
    if len(set(known)) > 1 or (height is not None and any(known)):
        listed = ";".join("?" if level is None else f"{level:.6g}" for level in stated)
        progress.warn_of(
            "heights",
            f'The grids are all taken to be at 0 m, but their metadata says "{listed}". Give '
            f"their heights{with_setting('heights')}, or the result is at a wrong one.",
        )
    return [0.0] * len(sources)
