#!/usr/bin/python3
"""What scripts and saved models rely on: algorithms, commands and the names of `rectharm.core`.

    interface.py CHECKOUT FILE

writes the interface of any checkout as JSON. tests/data/releases has that of each release.
"""

from __future__ import annotations

import argparse
import dataclasses
import inspect
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import headless

Record = dict[str, Any]
RELEASES = headless.ROOT / "tests" / "data" / "releases"
OPTIONAL = 8  # the flag of a parameter, in every QGIS
#: An option of an enum whose words have changed since a release, with its present words.
REWORDED = {"Magnetic if it is in nT, or if a direction or date is given": "Automatic"}


def interface() -> Record:
    """One flat table. Each key starts with that of what holds it, up to its last space."""
    return dict(sorted({**dict(_algorithms()), **dict(_commands()), **dict(_names())}.items()))


def breaks(old: Record, new: Record) -> list[str]:
    """Whatever worked with the `old` interface and would not with the `new` one."""
    found = [f"{key} is gone" for key in old if key not in new]
    for key, now in new.items():
        if key in old:
            found += [f"{key}: {change}" for change in _changes(old[key], now)]
        elif now.get("required") and key.rpartition(" ")[0] in old:
            found.append(f"{key} is new and not optional")
    return found


def _changes(before: Record, now: Record) -> Iterator[str]:
    for fact in ("kind", "default", "position", "values"):
        if fact in before and before[fact] != now.get(fact):
            yield f"its {fact} was {before[fact]}, and is {now.get(fact)}"
    if now.get("required") and not before.get("required"):
        yield "it is no longer optional"
    if now.get("least", -sys.float_info.max) > before.get("least", -sys.float_info.max):
        yield "its minimum has risen"
    options = [REWORDED.get(text, text) for text in before.get("options", [])]
    if now.get("options", [])[: len(options)] != options:
        yield "its options have other numbers"


def _algorithms() -> Iterator[tuple[str, Record]]:
    from qgis.core import QgsApplication

    for algorithm in QgsApplication.processingRegistry().providerById("rectharm").algorithms():
        yield algorithm.id(), {}
        for parameter in algorithm.parameterDefinitions():
            facts: Record = {"kind": parameter.type()}
            if not int(parameter.flags()) & OPTIONAL:
                facts["required"] = True
            default = parameter.defaultValue()
            facts["default"] = default if isinstance(default, (int, float, str)) else None
            if parameter.type() == "enum":
                facts["options"] = parameter.options()
            if parameter.type() == "number" and abs(parameter.minimum()) < 1e9:
                facts["least"] = parameter.minimum()
            yield f"{algorithm.id()} {parameter.name()}", facts
        for output in algorithm.outputDefinitions():
            yield f"{algorithm.id()} ->{output.name()}", {"kind": output.type()}


def _commands() -> Iterator[tuple[str, Record]]:
    from rectharm.core.cli import _parser

    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        yield f"rectharm-{name}", {}
        positionals = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            facts: Record = {"values": 1 if action.nargs is None else action.nargs}
            if action.required:
                facts["required"] = True
            if action in positionals:
                facts["position"] = positionals.index(action)
            for flag in set(action.option_strings or [action.dest]) - {"-h", "--help"}:
                yield f"rectharm-{name} {flag}", facts


def _names() -> Iterator[tuple[str, Record]]:
    from rectharm import core

    for name in core.__all__:
        found = getattr(core, name)
        yield from _callable(f"core.{name}", found)
        if inspect.isclass(found) and not issubclass(found, BaseException):
            fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
            for member in {*dir(found), *(each.name for each in fields)}:
                if not member.startswith("_"):
                    method = getattr(found, member, None)
                    is_field = member in (each.name for each in fields)
                    yield from _callable(f"core.{name}.{member}", None if is_field else method)


def _callable(key: str, found: Callable[..., object] | None) -> Iterator[tuple[str, Record]]:
    yield key, {}
    is_error = inspect.isclass(found) and issubclass(found, BaseException)
    if is_error or not (
        inspect.isclass(found) or inspect.isfunction(found) or inspect.ismethod(found)
    ):
        return
    parameters = [p for p in inspect.signature(found).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        facts: Record = {}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts["position"] = position
        if parameter.default is parameter.empty:
            facts["required"] = True
        elif isinstance(parameter.default, (int, float, str, tuple, type(None))):
            facts["default"] = repr(parameter.default)
        yield f"{key} {parameter.name}", facts


def read(file: Path) -> Record:
    return dict(json.loads(file.read_text(encoding="utf-8")))


def write(record: Record, file: Path) -> None:
    """With a line for each entry, so that a change shows in a diff."""
    lines = (json.dumps({key: facts}, ensure_ascii=False)[1:-1] for key, facts in record.items())
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    headless.ROOT = Path(sys.argv[1]).resolve()
    headless.start_qgis()
    write(interface(), Path(sys.argv[2]))
    headless.leave(0)
