"""Two ways to spare a test the estimate of a grid's prior, which is most of a small fit."""

import hashlib
import pickle
from unittest import mock

SEARCH = "rectharm.core.harmonics.prior.likelihood.minimise"
_found = {}  # by a digest of all that a search depends on


def first_guess():
    """A block in which the search for a prior stops at its first guess."""
    return mock.patch(SEARCH, lambda objective, _: (objective.guess, True))


def estimated_once():
    """A block in which the same data is searched only once in a process. No result changes."""
    from rectharm.core.numerics.fisher_scoring import minimise

    def search(objective, progress):
        key = hashlib.sha256(pickle.dumps(objective)).digest()
        if key not in _found:
            _found[key] = minimise(objective, progress)
        parameters, settled = _found[key]
        return parameters.copy(), settled

    return mock.patch(SEARCH, search)
