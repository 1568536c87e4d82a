#!/usr/bin/python3
"""Write docs/reference.md from the algorithms' own definitions, and record their interface.

The record is this version's file in tests/data/releases. It is refused if it breaks an earlier one.
"""

from __future__ import annotations

import re
from collections import Counter

from qgis.core import QgsApplication
from qgis.core import QgsProcessingAlgorithm as Algorithm
from qgis.core import QgsProcessingParameterDefinition as Parameter

import headless
import interface

PAGE = headless.ROOT / "docs" / "reference.md"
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


def main() -> int:
    from rectharm.core.version import VERSION

    PAGE.write_text(reference(), encoding="utf-8")
    now, record = interface.interface(), interface.RELEASES / f"{VERSION}.json"
    for release in sorted(interface.RELEASES.glob("*.json")):
        if release != record and (broken := interface.breaks(interface.read(release), now)):
            print(f"Scripts for {release.stem} would break:", *broken, sep="\n  ")
            print("If an option was only reworded, add it to REWORDED in interface.py.")
            return 1
    interface.write(now, record)
    return 0


if __name__ == "__main__":
    headless.start_qgis()
    headless.leave(main())
