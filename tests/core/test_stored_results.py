"""A few values of each tool's result, which a change that only reorganises must leave alone.

They show that nothing moved, and not that anything is right. After a change that is meant to move
them, run this file with --store-results, and say why in the commit.
"""

import json

import numpy as np
import pytest

from rectharm.core.commands.catalogue import COMMANDS

from every_tool import JOBS, Inputs, arrays_in
from headless import ROOT
from marks import slow

pytestmark = pytest.mark.usefixtures("shared_priors")

FILE = ROOT / "tests" / "data" / "results.json"
SAMPLES = 8
#: The most that a value may move, as a share of its map's standard deviation. Rounding in single
#: precision takes a tenth of it. Solvers that stop at a tolerance are allowed more.
LIMIT = 2e-4
ITERATIVE = {
    "invert": 5e-3,
    "basement": 5e-3,
    "fitpoints": 5e-3,
    "fitvectors": 5e-3,
    "merge": 5e-3,
    "bathymetry": 2e-3,
}
#: These estimate the prior of what equivalent sources leave, and rounding can end that search a
#: step sooner. That has moved a corner by 1.5e-3.
ITERATIVE |= dict.fromkeys(
    ("reducetopole", "reducetoequator", "pseudogravity", "standardmaps"), 5e-3
)
#: An error map that may move as far as its field must still keep its size to within this share.
OF_AN_ERROR = 0.1
DIFFERENCES = ("ERROR", "RESIDUALS")
#: Other ways to run a tool, which take too long for every system.
SLOW = {"continue", "continue tiles", "reducetopole by date", "reducetopole surroundings"}
#: Under scipy 1.5, a second thread moves this result by 2.2e-4 of its deviation.
ON_ONE_THREAD = {"continue degrees"}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return Inputs(tmp_path_factory.mktemp("inputs"))


def digest(values):
    """The count of its numbers, their mean and deviation, and some of them from first to last."""
    known = values[np.isfinite(values)]
    some = known[np.linspace(0, known.size - 1, SAMPLES).astype(int)]
    return [known.size, *(float(f"{each:.7g}") for each in (known.mean(), known.std(), *some))]


def store(name, found):
    stored = {**json.loads(FILE.read_text("utf-8")), name: found}
    lines = (f"{json.dumps(job)}: {json.dumps(stored[job])}" for job in JOBS if job in stored)
    FILE.write_text("{\n" + ",\n".join(lines).replace('], "', '],\n  "') + "\n}\n", "utf-8")


def limit_of(name, key, stored):
    """How far a map's values may move.

    A residual or an error is a small difference of values of the field. It inherits their rounding,
    which depends on the processor, and so is judged on the field's scale.
    """
    _, mean, deviation, *_ = stored[key]
    own = ITERATIVE.get(name.split()[0], LIMIT) * deviation + 1e-6 * abs(mean)
    if not key.startswith(DIFFERENCES):
        return own
    field = next(each for each in stored if not each.startswith(DIFFERENCES))
    inherited = limit_of(name, field, stored)
    if key == "ERROR":
        inherited = min(inherited, OF_AN_ERROR * mean)
    return max(own, inherited)


def test_every_command_has_a_job():
    assert {name.split()[0] for name in JOBS} == set(COMMANDS)


@pytest.mark.parametrize("name", [slow(name) if name in SLOW else name for name in JOBS])
def test_a_result_is_as_it_was(name, inputs, tmp_path, request, monkeypatch):
    if name in ON_ONE_THREAD:
        monkeypatch.setenv("RECTHARM_THREADS", "1")
    found = {key: digest(each) for key, each in arrays_in(JOBS[name](inputs, tmp_path)).items()}
    if request.config.getoption("--store-results"):
        store(name, found)
    stored = json.loads(FILE.read_text("utf-8"))[name]
    assert found.keys() == stored.keys() != set()
    for key in stored:
        limit = limit_of(name, key, stored)
        assert found[key][0] == stored[key][0], key
        np.testing.assert_allclose(found[key][1:], stored[key][1:], 0, limit, err_msg=key)
