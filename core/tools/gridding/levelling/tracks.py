"""Finding the tracks that were walked or flown, from the rows' order or from geometry alone."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.neighbours import nearest
from ....numerics.precision import TINY

# These are judgements, and not tuned.
MOST_SENSORS = 16
SMOOTHER = 4.0  # times, by which one sensor's path is straighter than the zigzag among several
FOLLOWED = 1.5  # rows follow a track if their step is within so many times the fourth neighbour's
TURN = 0.5  # a track ends where the cosine of its turn, over one spacing, is less than this
LEAP = 10  # or where a step is this many times the usual one, and over two spacings
SQUEEZE = 3.0  # how much more an offset across a track counts than one along it
CANDIDATES = 8  # neighbours, among which a reading's successor is sought
SHORTEST = 8  # readings in a track that is found from geometry
DIRECTIONS = 3  # of tracks in a survey
SAMPLE = 2000  # readings, from which a typical step is found


def count_sensors(path: Array) -> int:
    """How many sensors take turns in the rows, or 0 if these places follow no track."""
    bends = []
    for count in range(1, min(MOST_SENSORS, len(path) // 4) + 1):
        second = path[2 * count :] - 2 * path[count:-count] + path[: -2 * count]
        bends.append(np.median(np.hypot(*second.T)))
    if not bends:
        return 0
    zigzags = SMOOTHER * bends[0] > np.median(np.hypot(*np.diff(path, axis=0).T))
    sensors = 1 + int(np.argmax(SMOOTHER * np.array(bends) < bends[0])) if zigzags else 1
    step = np.median(np.hypot(*(path[sensors:] - path[:-sensors]).T))
    tree = cKDTree(path, balanced_tree=False)
    fourth = tree.query(path[:: len(path) // SAMPLE + 1], min(5, len(path)))[0][:, -1]
    return sensors if step <= FOLLOWED * np.median(fourth) else 0


def straight_runs(path: Array, spacing: float) -> Array:
    """Number the places along one sensor's path, with a new number after each turn or leap."""
    at = np.arange(len(path))
    steps = np.append(0, np.hypot(*np.diff(path, axis=0).T))
    if not steps.any():
        return np.zeros(len(path), np.intp)
    usual = np.median(steps[steps > 0])
    span = max(round(spacing / 2 / usual), 2)
    before = path - path[(at - span).clip(0)]
    after = path[(at + span).clip(0, at[-1])] - path
    sizes = np.hypot(*before.T) * np.hypot(*after.T)
    cosines = np.divide((before * after).sum(axis=1), sizes, np.ones(len(at)), where=sizes > 0)
    starts = steps > max(LEAP * usual, 2 * spacing)
    turning = np.flatnonzero(cosines < TURN)
    turns = np.split(turning, np.flatnonzero(np.diff(turning) > 1) + 1) if turning.size else []
    for turn in turns:
        around = at[turn[0] : turn[-1] + 2]
        longest = around[steps[around].argmax()]
        sharpest = turn[cosines[turn].argmin()]
        starts[longest if steps[longest] > 1.5 * usual else sharpest] = True
    return np.cumsum(starts)


def chains(plan: Array) -> Array:
    """Number the places by the chain of nearest neighbours that each is in, with -1 for none.

    Chains are sought in the commonest direction, and then in that of the places that are left.
    """
    numbers = np.full(len(plan), -1, np.intp)
    free = np.arange(len(plan))
    for _ in range(DIRECTIONS):
        if len(free) <= max(SHORTEST, CANDIDATES):
            break
        turned = _turned(plan[free])
        chain = _linked(turned)
        long = np.bincount(chain)[chain] >= SHORTEST
        if not long.any():
            break
        numbers[free[long]] = numbers.max() + 1 + _joined(turned[long], chain[long])
        long[long] = ~_interlopers(turned[long].real, chain[long])
        free = free[~long]
    return numbers


def _interlopers(along: Array, chain: Array) -> Array:
    """The places that lie within one step of their chain, as a tie's does where it crosses."""
    order = np.lexsort((along, chain))
    spans = np.full(len(order), np.inf)  # from the place before each to the one after it
    inner = chain[order[2:]] == chain[order[:-2]]
    spans[1:-1] = np.where(inner, along[order[2:]] - along[order[:-2]], np.inf)
    least = (spans < np.roll(spans, 1)) & (spans <= np.roll(spans, -1))
    found = np.empty(len(order), bool)
    found[order] = least & (spans < 0.75 * np.median(spans))
    return found


def _turned(plan: Array) -> Array:
    """The places as along + i across, for the commonest direction of a nearest neighbour."""
    places = plan[:, 0] + 1j * plan[:, 1]
    closest = nearest(cKDTree(plan, balanced_tree=False), plan, 2)[1][:, 1]
    steps = places[closest] - places
    # Four times the angle is the same for lines and for their ties.
    turn = np.exp(-1j * np.angle(np.sum((steps / (np.abs(steps) + TINY)) ** 4)) / 4)
    mostly_across = np.sum(np.sign(((steps * turn) ** 2).real)) < 0
    return np.asarray(places * turn * (1j if mostly_across else 1))


def _linked(places: Array) -> Array:
    """Link two places if each is the other's nearest neighbour on that side."""
    squeezed = _squeezed(places)
    near = nearest(cKDTree(squeezed, balanced_tree=False), squeezed, CANDIDATES + 1)[1]
    offsets = places[near] - places[:, None]
    own = np.arange(len(places))

    def first(suited: Array) -> Array:
        return np.where(suited.any(axis=1), near[own, suited.argmax(axis=1)], own)

    successors = first(offsets.real > np.abs(offsets.imag))
    predecessors = first(-offsets.real > np.abs(offsets.imag))
    return _components(successors, predecessors[successors] == own)


def _joined(places: Array, chain: Array) -> Array:
    """Join the chains that go on from one another's ends, as past a crossing or a gap."""
    chain = np.unique(chain, return_inverse=True)[1]
    order = np.lexsort((places.real, chain))
    counts = np.bincount(chain)
    heads = places[order[np.cumsum(counts) - counts]]
    tails = places[order[np.cumsum(counts) - 1]]
    step = np.median(np.abs(tails - heads) / (counts - 1))
    successors = cKDTree(_squeezed(heads)).query(_squeezed(tails))[1]
    predecessors = cKDTree(_squeezed(tails)).query(_squeezed(heads))[1]
    gaps = heads[successors] - tails
    in_line = (gaps.real > -2 * step) & (np.abs(gaps.imag) < step)
    mutual = predecessors[successors] == np.arange(len(counts))
    return np.asarray(_components(successors, in_line & mutual)[chain])


def _squeezed(places: Array) -> Array:
    return np.column_stack([places.real, SQUEEZE * places.imag])


def _components(successors: Array, linked: Array) -> Array:
    ends = np.flatnonzero(linked), successors[linked]
    links = sparse.coo_matrix((linked[linked], ends), (len(linked), len(linked)))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])
