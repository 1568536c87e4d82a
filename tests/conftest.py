import gc
import importlib.util
import os
from unittest import mock

import pytest
from hypothesis import settings

import draws
import headless
import priors

# With this set, the tests run against the installed package rather than the checkout.
if not os.environ.get("RECTHARM_INSTALLED"):
    headless.load_package()
if importlib.util.find_spec("qgis") is None:
    collect_ignore = ["algorithms", "ui"]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--store-results", action="store_true", help="rewrite tests/data/results.json")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Workers take whole files in this order. With the quick ones last, they end together."""
    slow_files = {item.path for item in items if item.get_closest_marker("accuracy")}

    def place(item):
        if item.path.parent.name == "ui":
            return 0
        if item.path.parent.name == "algorithms":
            return 1
        return 2 if item.path in slow_files else 3

    items.sort(key=place)
    gc.freeze()  # or every collection would search all the modules and tests again


def pytest_collection_finish():
    gc.freeze()  # so that no later collection walks through every module and test again


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _refuse_missing_package((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _refuse_missing_package((yield).get_result())


def _refuse_missing_package(report):
    """CI installs everything, so a test that skips there for want of a package is a fault."""
    if os.environ.get("CI") and report.skipped and "could not import" in str(report.longrepr):
        report.outcome, report.longrepr = "failed", str(report.longrepr)


@pytest.fixture(autouse=True)
def _one_thread_among_workers(request):
    """Where each core has a worker, threads only cost time. The fast tier still has them."""
    if hasattr(request.config, "workerinput") and request.node.get_closest_marker("accuracy"):
        with mock.patch("rectharm.core.runtime.threads.thread_limit", return_value=1):
            yield
    else:
        yield


@pytest.fixture
def fixed_prior():
    """For a test of plumbing: grids get the first guess of their prior, which is most of a fit."""
    with priors.first_guess():
        yield


@pytest.fixture(scope="module")
def fixed_prior_in_module():
    """The same for a whole module, in which each grid is also fitted only once."""
    with priors.first_guess(), priors.fitted_once():
        yield


@pytest.fixture(scope="module")
def shared_priors():
    """For a module that runs several jobs on one grid: it is fitted only once."""
    with priors.estimated_once(), priors.fitted_once():
        yield


@pytest.fixture
def two_draws():
    """For a test of plumbing: an error map is made quickly, and is only roughly right."""
    with draws.at_most(2):
        yield


@pytest.fixture
def data():
    """Real surveys, which are not part of the repository."""
    folder = headless.ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real surveys are not here")
    return folder


@pytest.fixture
def jobs(tmp_path):
    from rasters import Jobs

    (tmp_path / "out").mkdir()
    return Jobs(tmp_path / "out")
