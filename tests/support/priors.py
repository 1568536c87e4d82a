"""Ways to spare a test the estimate of a grid's prior, and fits that were made before."""

import copy
import hashlib
import pickle
import threading
from unittest import mock

SEARCH = "rectharm.core.harmonics.prior.likelihood.minimise"
# So many fits are kept, of grids with up to so many cells. That bounds the memory.
MOST_FITS = 40
MOST_CELLS = 150_000

_searches = {}


def _digest(*values):
    return hashlib.sha256(pickle.dumps(values)).digest()


def _stop_at_once(objective, _):
    return objective.guess, True


def first_guess():
    """A block in which the search for a prior stops at its first guess."""
    return mock.patch(SEARCH, _stop_at_once)


def estimated_once():
    """A block in which the same data is searched only once in a process. No result changes."""
    from rectharm.core.numerics.fisher_scoring import minimise

    def search(objective, progress):
        key = _digest(objective)
        if key not in _searches:
            _searches[key] = minimise(objective, progress)
        parameters, settled = _searches[key]
        return parameters.copy(), settled

    return mock.patch(SEARCH, search)


class _Remembering:
    """Stands in for the function that makes a fit, and keeps the last few."""

    def __init__(self, make):
        self._make = make
        self._fits = {}  # from the least recently used
        self._lock = threading.Lock()

    def __call__(self, grid, prior, progress):
        from rectharm.core.harmonics.prior import likelihood

        if grid.values.size > MOST_CELLS:
            return self._make(grid, prior, progress)
        search = likelihood.minimise.__qualname__  # which may be the first guess
        key = _digest(grid.values.copy(), grid.dx, grid.dy, prior, search)
        found = self._fits.get(key) or copy.deepcopy(self._make(grid, prior, progress))
        if not found.model.caution:  # which has to warn each time
            with self._lock:
                self._fits.pop(key, None)
                self._fits[key] = found
                if len(self._fits) > MOST_FITS:
                    del self._fits[next(iter(self._fits))]
        return copy.deepcopy(found)


def fitted_once():
    """A block in which a small grid that was just fitted is not fitted again. No result changes."""
    from rectharm.core.harmonics import fit

    return mock.patch.object(fit, "_checked_fit", _Remembering(fit._checked_fit))
