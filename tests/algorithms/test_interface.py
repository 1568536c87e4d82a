"""What scripts rely on, what the manual says of it, and what all the dialogs have in common."""

import copy
import json

import pytest
import reference

from rectharm.algorithms.compat import ADVANCED

STORED = json.loads(reference.RECORD.read_text(encoding="utf-8"))
REMEDY = "Run /usr/bin/python3 scripts/reference.py"


def test_the_interface_only_grows():
    assert reference.losses(STORED, reference.interface()) == []


def test_nothing_is_missing_from_the_stored_interface():
    assert reference.losses(reference.interface(), STORED) == [], REMEDY


def test_an_option_may_be_added_only_at_the_end():
    changed = copy.deepcopy(STORED)
    algorithm = changed["algorithms"]["rectharm:continue"]
    algorithm["options"]["METHOD"].append("Another")
    assert reference.losses(STORED, changed) == []
    algorithm["options"]["METHOD"].insert(0, "First")
    algorithm["outputs"].remove("ERROR")
    changed["core"].remove("Grid")
    del changed["algorithms"]["rectharm:euler"]
    assert reference.losses(STORED, changed) == [
        "core.Grid",
        "rectharm:continue ERROR",
        "rectharm:continue METHOD's options",
        "rectharm:euler",
    ]


def test_the_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.reference(), REMEDY


@pytest.mark.parametrize("key", STORED["algorithms"])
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
