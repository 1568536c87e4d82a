#!/usr/bin/python3
"""Write docs/reference.md from the algorithms' own definitions, and record their interface.

The record, tests/data/interface.json, only grows: this refuses to drop anything from it.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from qgis.core import QgsApplication
from qgis.core import QgsProcessingAlgorithm as Algorithm
from qgis.core import QgsProcessingParameterDefinition as Parameter

import headless

PAGE = headless.ROOT / "docs" / "reference.md"
RECORD = headless.ROOT / "tests" / "data" / "interface.json"
INTRODUCTION = """# Reference of the algorithms

Each algorithm's help and parameters, by its group in the toolbox. In a script, give a choice by its
number; an optional output is made only if it is named. [Using the plugin](using.md) has the
conventions. `/usr/bin/python3 scripts/reference.py` writes this page.
"""
SHARED = 6  # a parameter that is the same in so many algorithms is described once
KINDS = {
    "boolean": "true or false",
    "crs": "CRS",
    "enum": "choice",
    "source": "vector",
    "string": "text",
    "rasterDestination": "raster",
    "vectorDestination": "CSV",
    "fileDestination": "file",
    "sink": "vector",
}


def algorithms() -> list[Algorithm]:
    """In an order of our own, since QGIS's depends on its version and its locale."""
    found = QgsApplication.processingRegistry().providerById("rectharm").algorithms()
    return sorted(found, key=lambda each: (each.group().lower(), each.displayName().lower()))


def reference() -> str:
    from rectharm.algorithms.inputs.parameters import RECTANGLE_HELP

    groups: dict[str, list[Algorithm]] = {}
    for algorithm in algorithms():
        groups.setdefault(algorithm.group(), []).append(algorithm)
    counts = Counter(row for each in algorithms() for row in _rows(each).values())
    shared = sorted((row for row in counts if counts[row] >= SHARED), key=_is_advanced)
    lines = [INTRODUCTION, "| Group | Algorithms |", "| --- | --- |"]
    for title, found in groups.items():
        lines.append(f"| {title} | {'<br>'.join(map(_link, found))} |")
    rectangle = _markdown(" ".join(RECTANGLE_HELP.split()))
    lines += ["", "## Shared parameters", "", rectangle, "", *_table(shared)]
    for title, found in groups.items():
        lines += ["", f"## {title}"]
        for algorithm in found:
            lines += _section(algorithm, shared, rectangle)
    return "\n".join(lines) + "\n"


def _link(algorithm: Algorithm) -> str:
    anchor = re.sub(r"[^\w -]", "", algorithm.displayName().lower()).replace(" ", "-")
    return f"[{algorithm.displayName()}](#{anchor})"


def _section(algorithm: Algorithm, shared: list[str], rectangle: str) -> list[str]:
    lines = ["", f"### {algorithm.displayName()}", "", f"`{algorithm.id()}`", ""]
    for paragraph in map(_markdown, algorithm.shortHelpString().splitlines()):
        if paragraph != rectangle:
            lines += [paragraph, ""]
    rows = _rows(algorithm)
    if common := [f"`{name}`" for name, row in rows.items() if row in shared]:
        lines += [f"[Shared parameters](#shared-parameters): {', '.join(common)}.", ""]
    if own := [row for row in rows.values() if row not in shared]:
        lines += [*_table(sorted(own, key=_is_advanced)), ""]
    outputs = [
        f"| `{each.name()}` | {_kind(each)} | {each.description()} |"
        for each in algorithm.destinationParameterDefinitions()
    ]
    return [*lines, "| Output | Kind | Content |", "| --- | --- | --- |", *outputs]


def _table(rows: list[str]) -> list[str]:
    return ["| Parameter | Kind | Default | Meaning |", "| --- | --- | --- | --- |", *rows]


def _rows(algorithm: Algorithm) -> dict[str, str]:
    return {p.name(): _row(p) for p in algorithm.parameterDefinitions() if not p.isDestination()}


def _row(parameter: Parameter) -> str:
    words = [parameter.description() + ".", parameter.help()]
    if parameter.type() == "enum":
        # A structural index is its own number.
        options = (text.removeprefix(f"{i}: ") for i, text in enumerate(parameter.options()))
        words += [f"<br>`{i}` {text}" for i, text in enumerate(options)]
    meaning = " ".join(filter(None, words)).replace("|", r"\|")
    return f"| `{parameter.name()}` | {_kind(parameter)} | {_default(parameter)} | {meaning} |"


def _kind(parameter: Parameter) -> str:
    from rectharm.algorithms.compat import ADVANCED, OPTIONAL

    words = [KINDS.get(parameter.type(), parameter.type())]
    if parameter.flags() & OPTIONAL and not _default(parameter):
        words.append("optional")
    if parameter.flags() & ADVANCED:
        words.append("advanced")
    return ", ".join(words)


def _is_advanced(row: str) -> bool:
    return ", advanced |" in row


def _default(parameter: Parameter) -> str:
    value = parameter.defaultValue()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (int, float)):
        return f"{value:g}"
    return value if isinstance(value, str) else ""  # None, or Qt's NULL


def _markdown(html: str) -> str:
    return re.sub(r"</?(b|strong)>", "**", html)


def interface() -> dict[str, Any]:
    """The names that scripts and saved models rely on."""
    from rectharm import core

    found = {}
    for algorithm in sorted(algorithms(), key=lambda each: each.id()):
        every = algorithm.parameterDefinitions()
        found[algorithm.id()] = {
            "parameters": [p.name() for p in every if not p.isDestination()],
            "outputs": [p.name() for p in every if p.isDestination()],
            "options": {p.name(): p.options() for p in every if p.type() == "enum"},
        }
    return {"algorithms": found, "core": sorted(core.__all__)}


def losses(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """What the `old` interface has and the `new` one lacks. Options must keep their numbers."""
    lost = [f"core.{name}" for name in old["core"] if name not in new["core"]]
    for key, before in old["algorithms"].items():
        if (now := new["algorithms"].get(key)) is None:
            lost.append(key)
            continue
        for part in ("parameters", "outputs"):
            lost += [f"{key} {name}" for name in before[part] if name not in now[part]]
        for name, options in before["options"].items():
            if now["options"].get(name, [])[: len(options)] != options:
                lost.append(f"{key} {name}'s options")
    return lost


def main() -> int:
    PAGE.write_text(reference(), encoding="utf-8")
    if lost := losses(json.loads(RECORD.read_text(encoding="utf-8")), interface()):
        print(f"Scripts would break without {', '.join(lost)}. {RECORD.name} is unchanged.")
        print("If an option was only reworded, reword it there too.")
        return 1
    text = json.dumps(interface(), indent=1, ensure_ascii=False)
    one_line_lists = re.sub(r"(?<=\[)\n +|\n +(?=\])", "", re.sub(r'(?<=",)\n +', " ", text))
    RECORD.write_text(one_line_lists + "\n", encoding="utf-8")
    return 0


if __name__ == "__main__":
    headless.start_qgis()
    headless.leave(main())
