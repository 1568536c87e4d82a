"""What scripts rely on, what the manual says of it, and what all the dialogs have in common."""

import copy

import pytest
import reference
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)

from rectharm.algorithms.compat import ADVANCED
from rectharm.core.version import VERSION

import interface

RELEASES = {file.stem: interface.read(file) for file in sorted(interface.RELEASES.glob("*.json"))}
ALGORITHMS = [key for key in RELEASES[VERSION] if key.startswith("rectharm:") and " " not in key]
REMEDY = "Run /usr/bin/python3 scripts/reference.py"


@pytest.mark.parametrize("release", RELEASES)
def test_what_worked_in_a_release_still_does(release):
    assert len(RELEASES[release]) > 1000
    assert interface.breaks(RELEASES[release], interface.interface()) == []


def test_the_record_of_this_version_is_current():
    assert RELEASES[VERSION] == interface.interface(), REMEDY


def test_each_kind_of_break_is_noticed():
    old = RELEASES[VERSION]
    new = copy.deepcopy(old)
    new["rectharm:continue METHOD"]["options"].append("Another")
    new["rectharm:continue MORE"] = {"kind": "number"}
    new["rectharm:other"], new["rectharm:other INPUT"] = {}, {"required": True}
    assert interface.breaks(old, new) == []
    new["rectharm:continue METHOD"]["options"].insert(0, "First")
    new["rectharm:continue MORE"]["required"] = True
    new["rectharm:continue HEIGHT"]["default"] = 1
    new["rectharm-continue --noise"]["required"] = True
    new["core.fit_grid prior"]["position"] = 1
    del new["core.Pass.words"], new["rectharm:continue ->ERROR"]
    assert {line.partition(": ")[0] for line in interface.breaks(old, new)} == {
        "core.Pass.words is gone",
        "core.fit_grid prior",
        "rectharm-continue --noise",
        "rectharm:continue ->ERROR is gone",
        "rectharm:continue HEIGHT",
        "rectharm:continue METHOD",
        "rectharm:continue MORE is new and not optional",
    }


@pytest.mark.parametrize("release", RELEASES)
def test_a_model_that_gives_only_the_parameters_of_a_release_is_valid(release):
    """QGIS 3.22 calls a step invalid if it lacks a parameter that is not optional."""
    record, model = RELEASES[release], QgsProcessingModelAlgorithm()
    for key in set(ALGORITHMS) & set(record):
        step = QgsProcessingModelChildAlgorithm(key)
        step.setChildId(key)
        for parameter in step.algorithm().parameterDefinitions():
            if f"{key} {parameter.name()}" in record and not parameter.isDestination():
                later = QgsProcessingModelChildParameterSource.fromExpression("''")
                step.addParameterSources(parameter.name(), [later])
        model.addChildAlgorithm(step)
    assert model.validate() == (True, [])


def test_the_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.reference(), REMEDY


@pytest.mark.parametrize("key", ALGORITHMS)
def test_help_and_the_order_of_parameters(key):
    (found,) = (each for each in reference.algorithms() if each.id() == key)
    assert len(found.shortHelpString()) > 200
    assert ". <strong>Rectangle" not in found.shortHelpString()  # it starts a paragraph
    assert not found.icon().pixmap(16).isNull()
    every = found.parameterDefinitions()
    outputs = [p.isDestination() for p in every]
    assert outputs == sorted(outputs)
    names = [p.name() for p in every if not p.isDestination()]
    if {"INPUT", "BAND"} <= set(names):
        assert names[:2] == ["INPUT", "BAND"]
    if "SCHEDULER" in names:
        assert names[-1] == "SCHEDULER"
    for name in {"MARGIN", "MEMORY", "CRS", "METRES", "SCHEDULER"} & set(names):
        assert found.parameterDefinition(name).flags() & ADVANCED
