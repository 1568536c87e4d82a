import hashlib
import importlib.util
import os
import pickle
import zlib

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
        from rectharm.core.harmonics import simulation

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


@pytest.fixture(scope="session", autouse=True)
def _each_prior_once():
    """Estimating a prior is half of a small fit, and many tests fit the very same grid."""
    from rectharm.core.harmonics import likelihood
    from rectharm.core.numerics import fisher_scoring

    estimate, found = likelihood._likeliest, {}

    def remembered(*given):
        key = hashlib.sha256(pickle.dumps([given[:-1], fisher_scoring.MOST_STEPS])).digest()
        if key not in found:
            found[key] = estimate(*given)
        return found[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(likelihood, "_likeliest", remembered)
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
