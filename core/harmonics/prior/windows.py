"""Small windows of a grid at every scale, reduced to what the likelihood needs of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.grid import Array, Grid, Shape, Window
from ...numerics.matrices import product

# Points along a window's side. Five measures a little worse; seven is no better, and slower.
SIDE = 6
POINTS = SIDE * SIDE
# Windows drawn at each scale: enough to fix the spectrum to a few percent.
WINDOWS = 1500
# With gaps, up to SPARSEST times more are drawn. A grid that is read in pieces, whose gaps are not
# known beforehand, always gets GATHERED times more.
SPARSEST = 20
GATHERED = 6
# The most scales. On a grid of 4096 cells they are three times apart, and windows still overlap.
SCALES = 7
# The commonest patterns of gaps that are kept at each scale. Each costs a factorisation.
PATTERNS = 12
# No scale counts as more independent windows than this, so that the plentiful short
# wavelengths cannot bend the model at the scarce long ones. A round number, not tuned.
HEAVIEST = 100.0
# A window holds a sharp source if its third differences have SHARP times the 90th percentile of
# power. Such windows matter once they hold the share DOMINANT of all that power. Both are
# round numbers, not tuned.
SHARP = 100.0
DOMINANT = 0.9

_row, _col = np.divmod(np.arange(POINTS), SIDE)
#: For each pair of points in a window, the index of their offset in `Scale.x` and `Scale.y`.
LAGS = (_row[:, None] - _row + SIDE - 1) * (2 * SIDE - 1) + _col[:, None] - _col + SIDE - 1


@dataclass(frozen=True)
class Scale:
    """Windows whose points are one spacing apart, grouped by their pattern of gaps.

    For each pattern, `contrasts` turns a window into differences from one of its points, which
    frees it of the unknown level. `scatter` sums the outer products of those differences over
    `counts` windows. `power` is their mean square, and `roughness` is what remains of it about
    the plane `slope` (east, north) that best fits these windows. `quiet` is the same without
    the windows that hold sharp sources, if those dominate.
    """

    x: Array
    y: Array
    contrasts: Array
    scatter: Array
    counts: Array
    power: float
    roughness: float
    slope: Array
    quiet: Scale | None = None


def sample_scales(grid: Grid) -> list[Scale]:
    """Windows from one cell's spacing up to the whole data's width. Empty if it is constant."""
    known = np.isfinite(grid.values)
    rows, cols = (np.flatnonzero(known.any(axis)) for axis in (1, 0))
    data = Grid(grid.values[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1], grid.dx, grid.dy)
    count = int(np.count_nonzero(known))
    rng = np.random.default_rng(0)  # a fixed seed: the same grid always gives the same map
    draws = int(WINDOWS * min(data.values.size / count, SPARSEST))
    scales = []
    for stride in _strides(data.shape):
        down, across, inside = _draw(data.shape, stride, draws, rng)
        windows = np.where(inside, data.values[down[:, :, None], across[:, None, :]], np.nan)
        scales.append(_sample(windows.astype(float), stride, grid.dx, grid.dy, count))
    return [scale for scale in scales if scale is not None]


class Gathering:
    """Collects the windows of `sample_scales` from a grid that is read piece by piece."""

    def __init__(self, shape: Shape) -> None:
        rng = np.random.default_rng(0)
        self._count = 0  # of cells with data
        self._cells = shape[0] * shape[1]
        self._places = {s: _draw(shape, s, WINDOWS * GATHERED, rng) for s in _strides(shape)}
        self._windows = {s: np.full((WINDOWS * GATHERED, SIDE, SIDE), np.nan) for s in self._places}

    def take(self, values: Array, at: Window) -> None:
        """Keep those of the windows' points that lie in this piece of the grid."""
        self._count += int(np.count_nonzero(np.isfinite(values)))
        for stride, (down, across, _) in self._places.items():
            window, row = np.nonzero((down >= at.row) & (down < at.row + at.rows))
            cols = across[window] - at.col
            line, col = np.nonzero((cols >= 0) & (cols < at.cols))
            found = values[down[window, row][line] - at.row, cols[line, col]]
            self._windows[stride][window[line], row[line], col] = found

    def scales(self, dx: float, dy: float) -> list[Scale]:
        draws = WINDOWS * self._cells // max(self._count, 1)
        scales = []
        for stride, (_, _, inside) in self._places.items():
            windows = np.where(inside, self._windows[stride][:draws], np.nan)
            scales.append(_sample(windows, stride, dx, dy, self._count))
        return [scale for scale in scales if scale is not None]


def _strides(shape: Shape) -> list[Shape]:
    """The rows and columns between a window's points, at each scale."""
    down, across = (max((n - 1) // (SIDE - 1), 1) for n in shape)
    widest = max(down, across)
    count = min(int(np.ceil(np.log2(widest))) + 1, SCALES)
    steps = np.geomspace(1, widest, count).round().astype(int)
    return sorted({(min(step, down), min(step, across)) for step in steps.tolist()})


def _sample(windows: Array, stride: Shape, dx: float, dy: float, count: int) -> Scale | None:
    """`count` is how many of the grid's cells have data."""
    scale = _summary(windows, stride, dx, dy, count)
    points = np.ascontiguousarray(np.moveaxis(windows, 0, -1))  # numpy is fast along a long axis
    power = sum(np.nansum(np.diff(points, 3, axis) ** 2, axis=(0, 1)) for axis in (0, 1))
    if scale is None or not np.any(power):
        return scale
    power = np.asarray(power)
    sharp = power > SHARP * np.quantile(power[power > 0], 0.9)
    if power[sharp].sum() <= DOMINANT * power.sum():
        return scale
    return replace(scale, quiet=_summary(windows[~sharp], stride, dx, dy, count))


def _summary(windows: Array, stride: Shape, dx: float, dy: float, count: int) -> Scale | None:
    """The `Scale` of these windows, or None if they hold no two different values."""
    groups = _commonest_patterns(windows.reshape(-1, POINTS))
    contrasts = np.zeros((len(groups), POINTS, POINTS))
    scatter = np.zeros_like(contrasts)
    differences = []
    points_drawn = 0
    for index, alike in enumerate(groups):
        present = np.isfinite(alike[0])
        points = np.flatnonzero(present)
        reference = points[len(points) // 2]
        contrasts[index, points, points] = 1
        contrasts[index, points, reference] -= 1
        differences.append(np.where(present, alike - alike[:, [reference]], 0))
        scatter[index] = product(differences[index].T, differences[index])
        points_drawn += len(alike) * len(points)
    if not scatter.any():
        return None
    power = np.trace(scatter, axis1=1, axis2=2).sum() / points_drawn

    # The windows overlap, so together they count as only so many independent ones.
    counts = np.array([len(alike) for alike in groups])
    drawn = int(counts.sum())
    independent = count * drawn / (stride[0] * stride[1] * points_drawn)
    weight = min(max(independent, 1), HEAVIEST, drawn) / drawn

    # One plane is fitted to the differences in all windows. Those of a pattern share their
    # offsets, so their mean can stand for them.
    place = np.column_stack([_col * stride[1] * dx, -_row * stride[0] * dy])
    offsets = contrasts @ place
    means = np.array([rises.mean(axis=0) for rises in differences])
    root = np.sqrt(counts)[:, None]
    design = (root[..., None] * offsets).reshape(-1, 2)
    slope = np.linalg.lstsq(design, (root * means).ravel(), rcond=None)[0]
    residuals = (rises - plane for rises, plane in zip(differences, offsets @ slope))
    roughness = sum(np.sum(each**2) for each in residuals) / points_drawn

    lag = np.arange(1 - SIDE, SIDE)
    x, y = np.meshgrid(lag * stride[1] * dx, -lag * stride[0] * dy)
    return Scale(
        x.ravel(), y.ravel(), contrasts, scatter * weight, counts * weight, power, roughness, slope
    )


def _commonest_patterns(windows: Array) -> list[Array]:
    """The windows of each pattern of gaps that is worth keeping, the most informative first."""
    known = np.isfinite(windows)
    patterns = known @ (1 << np.arange(POINTS, dtype=np.int64))  # a bit for each point
    _, first, group, counts = np.unique(
        patterns, return_index=True, return_inverse=True, return_counts=True
    )
    differences = np.maximum(known[first].sum(axis=1) - 1, 0)
    merit = counts * differences**2
    chosen = np.argsort(-merit, kind="stable")[:PATTERNS]
    chosen = chosen[merit[chosen] > 0.02 * merit.max()]
    if chosen.size and counts[chosen[0]] > HEAVIEST:
        chosen = chosen[:1]
    return [windows[group == pattern] for pattern in chosen]


def _draw(
    shape: Shape, stride: Shape, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Each window's rows and columns, and which of its points a narrow grid has room for."""
    index = []
    inside = []
    for length, step in zip(shape, stride):
        last = min(SIDE - 1, (length - 1) // step)
        start = rng.integers(0, length - last * step, count)
        index.append(start[:, None] + step * np.minimum(np.arange(SIDE), last))
        inside.append(np.arange(SIDE) <= last)
    return index[0], index[1], np.outer(inside[0], inside[1])
