"""Opening the DEMs of a job, in the coordinates of its stations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.access import Dataset
from ...io.crs.hints import hinted_crs
from ...io.crs.parsing import parse_crs
from ...io.crs.stated import stated_crs
from ...io.lattice import Lattice
from ...io.opening import open_source
from ...numerics.grid import Array
from ...projection.placement import is_placed
from ...runtime.naming import setting
from ...runtime.progress import Progress
from ...units import FOOT
from .attraction import Relief
from .dem import Dem, OpenDem, groups_of
from .pyramid import COVER, HEIGHT, ZERO

# Nearer to a pole than this, in degrees, the cells of a DEM in degrees are slivers.
POLAR = 1.0
COMPARED = 48  # stations, around which two DEMs are held against each other
APART = 50.0  # metres, by which datums and trees can make two DEMs differ


@contextmanager
def open_dems(
    dem: Source | None, outer: Source | None, in_feet: bool, progress: Progress
) -> Iterator[list[OpenDem]]:
    """Those that are given. The first may be `in_feet`."""
    if dem and in_feet:
        dem = replace(dem, unit="ft")
    with ExitStack() as stack:
        sources = [source for source in (dem, outer) if source]
        datasets = [stack.enter_context(open_source(source, progress)) for source in sources]
        yield [as_dem(dataset, source, progress) for dataset, source in zip(datasets, sources)]


def as_dem(dataset: Dataset, source: Source, progress: Progress) -> OpenDem:
    stated = source.crs or dataset.crs or hinted_crs(dataset, True)
    crs = stated_crs(dataset, source, progress) if stated else None
    return OpenDem(dataset, source, Lattice(dataset.shape, dataset.transform, crs))


def relief_around(
    rasters: Sequence[OpenDem], x: Array, y: Array, crs: str | None, sea: bool, progress: Progress
) -> Relief:
    """Read what the stations need. The finer of two DEMs comes first, whichever was given so."""
    dems = []
    for index, raster in enumerate(rasters):
        raster = _in_step_with(raster, crs, progress)
        outermost = index == len(rasters) - 1
        dem = Dem(raster, x, y, crs, outermost, progress.share(index, len(rasters)))
        _check_poles(raster, dem)
        dems.append(dem)
    if dems[0].cell > dems[-1].cell * (1 + 1e-6):
        progress.info(f'"{dems[1].title}" is the finer DEM, so it is used near the stations.')
        return relief_around(rasters[::-1], x, y, crs, sea, progress.quiet())
    for dem in dems:
        progress.info(
            f'"{dem.title}" has cells of {dem.cell:.4g} m, and lies between {dem.bounds[0]:.0f} '
            f"and {dem.bounds[1]:.0f} m around the stations."
        )
    if len(dems) > 1:
        _compare(dems[0], dems[1], progress)
    return Relief(dems, sea)


def _compare(fine: Dem, outer: Dem, progress: Progress) -> None:
    """Both must show the same ground around the stations, on the scale of the outer one's cells."""
    some = groups_of(fine.cells, COMPARED)[0]
    radii = outer.cell * np.array([0.5, 1, 2])
    moments = [dem.sample(some, radii, np.ones(len(radii), bool)) for dem in (fine, outer)]
    both = np.all([each[COVER] - each[ZERO] > 0.99 for each in moments], axis=0)
    if not both.any():
        return
    one, other = (float(each[HEIGHT][both].mean()) for each in moments)
    if abs(one - other) < APART:
        return
    finding = f'Where "{fine.title}" lies at {one:.0f} m, "{outer.title}" lies at {other:.0f} m'
    for dem, high, low in ((fine, one, other), (outer, other, one)):
        if math.isclose(high * FOOT, low, rel_tol=0.15):
            raise RectharmError(
                f'{finding}, so "{dem.title}" seems to be in feet. Turn on '
                f"{setting('dem_in_feet')} for the finer DEM, and convert an outer one to metres."
            )
    if abs(one - other) > APART + outer.cell / 10:
        progress.warn_of("mismatch", f"{finding}. Check the unit and the CRS of both DEMs.")


def _in_step_with(raster: OpenDem, crs: str | None, progress: Progress) -> OpenDem:
    if raster.lattice.crs is None:
        if is_placed(crs):
            progress.warn_of(
                "crs", f'"{raster.title}" has no CRS, so it is taken to have that of the stations.'
            )
        return replace(raster, lattice=replace(raster.lattice, crs=crs))
    if is_placed(raster.lattice.crs) != is_placed(crs):
        raise RectharmError(
            f'Either the stations or "{raster.title}" are on a local grid, and the other is not. '
            "Give both the CRS of a map, or put both on the same local grid."
        )
    return raster


def _check_poles(raster: OpenDem, dem: Dem) -> None:
    lattice = raster.lattice
    if lattice.crs and parse_crs(lattice.crs).is_geographic:
        latitudes = lattice.centres(*dem.cells)[1]
        if np.nanmax(np.abs(latitudes)) > 90 - POLAR:
            raise RectharmError(
                f'"{raster.title}" is in degrees, and a station is within {POLAR:g}° of a pole. '
                "Warp the DEM to a polar projection."
            )
