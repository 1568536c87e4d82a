"""The public docstrings: what they promise, their examples, and the page that is made of them."""

import doctest
import inspect

import numpy as np
import pytest
import python_reference

from rectharm import core
from rectharm.core.datatypes.signatures import blocks_of

pytestmark = pytest.mark.usefixtures("shared_priors")

CALLABLES = dict(python_reference.functions_and_methods())
EXAMPLES = {
    name: blocks_of(found)["Example"]
    for name, found in {**python_reference.public_names(), **CALLABLES}.items()
    if "Example" in blocks_of(found)
}


def test_the_page_is_current():
    page = python_reference.PAGE.read_text("utf-8")
    assert page == python_reference.reference(), "Run scripts/python_reference.py."


def test_every_function_and_method_says_what_it_returns():
    assert {"fit", "FittedGrid.tilt", "GridFile.save", "Model.evaluate"} < CALLABLES.keys()
    assert [name for name, each in CALLABLES.items() if not blocks_of(each).get("Returns")] == []


def test_every_function_and_method_has_a_real_return_type():
    types = {name: inspect.signature(each).return_annotation for name, each in CALLABLES.items()}
    vague = ("Any", "object", inspect.Signature.empty)
    assert [name for name, kind in types.items() if kind in vague] == []


def test_the_blocks_of_a_docstring_come_in_order():
    for name, each in CALLABLES.items():
        found = list(blocks_of(each))
        assert found == [key for key in ("", "Returns", "Example", "Args") if key in found], name
        assert ">>>" not in blocks_of(each)[""], name


def test_the_main_functions_have_examples():
    assert {"fit", "fit_readings", "fit_points", "FittedGrid.sample"} <= EXAMPLES.keys()


@pytest.mark.accuracy
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        EXAMPLES[name], {"core": core, "np": np}, name, "", 0
    )
    report = []
    result = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert result.attempted
    assert not result.failed, "".join(report)
