#!/usr/bin/python3
"""Write docs/reference.md from the algorithms' own definitions."""

from __future__ import annotations

import re

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterDefinition

import headless

PAGE = headless.ROOT / "docs" / "reference.md"
INTRODUCTION = """# Reference of the algorithms

`/usr/bin/python3 scripts/reference.py` writes this page from the algorithms' own definitions. Give
a choice by its number. In a script, an optional output is made only if it is named.
"""
# A parameter that is the same in at least so many algorithms is described once.
SHARED = 6


def reference() -> str:
    from rectharm.algorithms.base import GROUPS
    from rectharm.algorithms.parameters import RECTANGLE_HELP

    provider = QgsApplication.processingRegistry().providerById("rectharm")
    groups = {
        title: sorted((a for a in provider.algorithms() if a.groupId() == key), key=lambda a: a.id())
        for key, title in GROUPS.items()
    }
    rows = [_row(p) for a in provider.algorithms() for p in a.parameterDefinitions()]
    outputs = [row for row in rows if "| output" in row]
    shared = sorted({row for row in rows if rows.count(row) >= SHARED} - set(outputs))
    lines = [INTRODUCTION, "| Task | Algorithms |", "| --- | --- |"]
    for title, found in groups.items():
        lines.append(f"| {title} | {', '.join(f'[{a.name()}](#{a.name()})' for a in found)} |")
    rectangle = _markdown(" ".join(RECTANGLE_HELP.split()))
    lines += ["", "## Shared parameters", "", rectangle, "", *_table(shared)]
    for title, found in groups.items():
        lines += ["", f"## {title}"]
        for algorithm in found:
            lines += _section(algorithm, shared, rectangle)
    return "\n".join(lines) + "\n"


def _section(algorithm: QgsProcessingAlgorithm, shared: list[str], rectangle: str) -> list[str]:
    lines = ["", f"### {algorithm.name()}", "", f"*{algorithm.displayName()}*", ""]
    for paragraph in map(_markdown, algorithm.shortHelpString().splitlines()):
        lines += [paragraph, ""] * (paragraph != rectangle)
    rows = {p.name(): _row(p) for p in algorithm.parameterDefinitions()}
    lines += _table([row for row in rows.values() if row not in shared])
    if common := [f"`{name}`" for name, row in rows.items() if row in shared]:
        lines += ["", f"[Shared](#shared-parameters): {', '.join(common)}."]
    return lines


def _table(rows: list[str]) -> list[str]:
    return ["| Parameter | Kind | Default | Meaning |", "| --- | --- | --- | --- |", *rows]


def _row(parameter: QgsProcessingParameterDefinition) -> str:
    flags, default = QgsProcessingParameterDefinition.Flag, parameter.defaultValue()
    kind = "output" if parameter.isDestination() else parameter.type()
    kind = {"source": "vector", "enum": "choice", "string": "text"}.get(kind, kind)
    kind += ", optional" * bool(parameter.flags() & flags.FlagOptional and default is None)
    kind += ", advanced" * bool(parameter.flags() & flags.FlagAdvanced)
    words = [parameter.description() + ".", parameter.help()]
    if parameter.type() == "enum":
        words.append("; ".join(f"{i} {text}" for i, text in enumerate(parameter.options())) + ".")
    shown = f"{default:g}" if isinstance(default, float) else "" if default is None else default
    meaning = " ".join(filter(None, words)).replace("|", r"\|")
    return f"| `{parameter.name()}` | {kind} | {shown} | {meaning} |"


def _markdown(html: str) -> str:
    return re.sub(r"</?b>", "**", html)


if __name__ == "__main__":
    headless.start_qgis()
    PAGE.write_text(reference(), encoding="utf-8")
    headless.leave(0)
