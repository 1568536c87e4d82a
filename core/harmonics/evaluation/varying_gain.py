"""A gain that changes slowly across a map, as a blend of a few that do not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...numerics.grid import Array
from ..series import Gain, Wavenumbers

# The error allowed in a blended gain, as a share of its largest value, and the most to blend.
TOLERANCE, MOST_NODES = 2e-4, 7
PROBES = 9  # places at which a blend is compared with the gain itself


def blend(
    gain_at: Callable[[float], Gain], places: Array, waves: Wavenumbers
) -> list[tuple[float, Array]]:
    """The fewest Chebyshev nodes whose gains give that of every place, each with its weights.

    The gains are compared on these `waves`.
    """
    middle, half = float(places.max() + places.min()) / 2, float(np.ptp(places)) / 2
    probes = middle + half * np.linspace(-1, 1, PROBES)

    def tabulated(some: Array) -> Array:
        return np.array([gain_at(float(place))(waves) + 0 * waves.x for place in some])

    exact = tabulated(probes)
    for count in range(1, MOST_NODES + 1):
        nodes = middle + half * np.cos(np.pi * (np.arange(count) + 0.5) / count)
        blended = np.transpose(_lagrange(nodes, probes)) @ tabulated(nodes)
        if np.abs(blended - exact).max() <= TOLERANCE * np.abs(exact).max():
            break
    return list(zip(nodes.tolist(), _lagrange(nodes, places)))


def waves_within(dx: float, dy: float) -> Wavenumbers:
    """A sample of the waves that cells of this size hold, from the very long to the shortest."""
    share, angle = np.geomspace(1e-5, 1, 120), np.linspace(0, np.pi, 8, endpoint=False)[:, None]
    x, y = (np.pi * share * turn(angle) for turn in (np.cos, np.sin))
    return Wavenumbers(x.ravel() / dx, y.ravel() / dy)


def _lagrange(nodes: Array, places: Array) -> list[Array]:
    weights = [np.ones(places.shape) for _ in nodes]
    for weight, node in zip(weights, nodes):
        for other in nodes[nodes != node]:
            weight *= (places - other) / (node - other)
    return weights
