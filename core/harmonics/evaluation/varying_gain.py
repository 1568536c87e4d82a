"""A gain that changes slowly across a map, as a blend of a few that do not."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ...errors import present
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..series import BLOCK, Gain, Wavenumbers

# The error allowed in a blended gain, as a share of its largest value, and the most to blend.
TOLERANCE = 2e-4
MOST_NODES = 7
PROBES = 9  # places at which a blend is compared with the gain itself
#: Makes the map of one gain.
Product = Callable[[Progress], Array]


def blended(terms: Iterable[tuple[Array | float, Product]], progress: Progress) -> Array:
    """The sum of products by their weights, which add up to one in every cell.

    The later ones are added as differences from the first, so a high level keeps its precision.
    """
    first: Array | None = None
    total: Array | None = None
    done = 0.0
    for weights, product in terms:
        share = min(abs(float(np.mean(weights))), 1 - done)
        values = product(progress.part(done, done + share))
        done += share
        if first is None:
            first = values
            continue
        total = first.copy() if total is None else total
        _add_difference(total, values, first, np.broadcast_to(weights, total.shape))
    return present(first) if total is None else total


def _add_difference(total: Array, values: Array, first: Array, weights: Array) -> None:
    def add(rows: slice) -> None:
        total[rows] += (values[rows] - first[rows]) * weights[rows].astype(total.dtype)

    each(add, blocks(len(total), BLOCK // total.shape[1]))


def chebyshev_nodes(
    gain_at: Callable[[float], Gain], places: Array, waves: Wavenumbers
) -> list[tuple[float, Array]]:
    """The fewest Chebyshev nodes whose gains give that of every place, each with its weights.

    The gains are compared on these `waves`.
    """
    middle = float(places.max() + places.min()) / 2
    half = float(np.ptp(places)) / 2
    probes = middle + half * np.linspace(-1, 1, PROBES)

    def tabulated(some: Array) -> Array:
        return np.array([gain_at(float(place))(waves) + 0 * waves.x for place in some])

    exact = tabulated(probes)
    for count in range(1, MOST_NODES + 1):
        nodes = middle + half * np.cos(np.pi * (np.arange(count) + 0.5) / count)
        mixed = np.transpose(_lagrange(nodes, probes)) @ tabulated(nodes)
        if np.abs(mixed - exact).max() <= TOLERANCE * np.abs(exact).max():
            break
    return list(zip(nodes.tolist(), _lagrange(nodes, places)))


def waves_within(dx: float, dy: float) -> Wavenumbers:
    """A sample of the waves that cells of this size hold, from the very long to the shortest."""
    share = np.geomspace(1e-5, 1, 120)
    angle = np.linspace(0, np.pi, 8, endpoint=False)[:, None]
    x, y = (np.pi * share * turn(angle) for turn in (np.cos, np.sin))
    return Wavenumbers(x.ravel() / dx, y.ravel() / dy)


def _lagrange(nodes: Array, places: Array) -> list[Array]:
    weights = [np.ones(places.shape) for _ in nodes]
    for weight, node in zip(weights, nodes):
        for other in nodes[nodes != node]:
            weight *= (places - other) / (node - other)
    return weights
