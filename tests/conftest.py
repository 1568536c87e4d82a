import importlib.util
import os
import zlib
from contextlib import contextmanager
from unittest import mock

import pytest
from hypothesis import settings

import headless

# With this set, the tests run against the installed package rather than the checkout.
if not os.environ.get("RECTHARM_INSTALLED"):
    headless.load_package()
if importlib.util.find_spec("qgis") is None:
    collect_ignore = ["algorithms", "ui"]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--store-results", action="store_true", help="rewrite tests/data/results.json")
    parser.addoption("--one-case", action="store_true", help="one case of each test")
    parser.addoption("--half", choices=["0", "1"], help="leave out half of the tools' tests")


def pytest_configure(config):
    if config.getoption("--one-case"):
        settings.register_profile("few", settings.get_profile("quick"), max_examples=3)
        settings.load_profile("few")
        from rectharm.core.harmonics.errors import simulation

        simulation.MOST_DRAWS = simulation.FEWEST_DRAWS  # as on a large grid


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: "tests/ui/" not in item.nodeid)  # the longest starts first
    if half := config.getoption("--half"):
        items[:] = [item for item in items if _half_of(item.nodeid) in (None, half)]
    if config.getoption("--one-case"):  # the last, so tests of files use GDAL's own bindings
        items[:] = {item.nodeid.split("[")[0]: item for item in items}.values()


def _half_of(test):
    return str(zlib.crc32(test.split("[")[0].encode()) % 2) if "core/tools/" in test else None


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


@contextmanager
def _first_guess_as_prior():
    from rectharm.core.harmonics.prior import likelihood

    with mock.patch.object(likelihood, "minimise", lambda objective, _: (objective.guess, True)):
        yield


@pytest.fixture
def fixed_prior():
    """For a test of plumbing: grids get the first guess of their prior, which is most of a fit."""
    with _first_guess_as_prior():
        yield


@pytest.fixture(scope="module")
def fixed_prior_in_module():
    """The same for a whole module, and so for its shared fits too."""
    with _first_guess_as_prior():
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
