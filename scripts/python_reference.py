#!/usr/bin/env python3
"""Write docs/python-reference.md from the docstrings of the public names. It needs no QGIS.

Types are printed as the source spells them, so the page is the same on every version of Python.
"""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from typing import Any

import headless

PAGE = headless.ROOT / "docs" / "python-reference.md"
INTRODUCTION = """# Reference of the Python package

Every public name of `rectharm.core`, from its docstring. [Python](python.md) shows them in use. The
examples assume `import numpy as np` and `from rectharm import core`. `GridLike` is the kind of grid
that was fitted. `python3 scripts/python_reference.py` writes this page.
"""
IN_MEMORY = (
    "fit",
    "fit_readings",
    "FittedGrid",
    "ErrorMaps",
    "FittedReadings",
    "ReadingErrors",
    "GridFile",
)
#: Of the other classes, these have methods for a script to call. The rest are plain records, whose
#: methods serve the package itself.
CALLED = {
    "DoubleFourierSeries": ("on_grid",),
    "Model": ("evaluate",),
    "Table": ("column", "points"),
}
WIDTH = 100


def public_names() -> dict[str, Any]:
    from rectharm import core

    return {name: getattr(core, name) for name in core.__all__}


def members(name: str, kind: type) -> dict[str, Any]:
    """The methods and properties of a class, without those that a public parent lists."""
    if name not in IN_MEMORY:
        return {each: getattr(kind, each) for each in CALLED.get(name, ())}
    found: dict[str, Any] = {}
    for parent in kind.__mro__:
        if parent is not kind and parent.__name__ in IN_MEMORY:
            break
        for key, member in vars(parent).items():
            if not key.startswith("_"):
                found.setdefault(key, member)
    return found


def functions_and_methods() -> Iterator[tuple[str, Callable[..., object]]]:
    """Everything on the page that can be called, and that must say what it returns."""
    for name, found in public_names().items():
        if inspect.isfunction(found):
            yield name, found
        elif name != "ErrorMaps":  # whose methods are the field's own
            for key, member in members(name, found).items():
                if inspect.isfunction(member):
                    yield f"{name}.{key}", member


def reference() -> str:
    names = public_names()
    others = sorted(names.keys() - set(IN_MEMORY), key=str.lower)
    groups = {
        "Fields in memory": list(IN_MEMORY),
        "Functions": [name for name in others if inspect.isfunction(names[name])],
        "Records and exceptions": [name for name in others if inspect.isclass(names[name])],
    }
    paragraphs = [INTRODUCTION.strip()]
    paragraphs += [f"**{title}:** {_links(group)}." for title, group in groups.items()]
    paragraphs += ["## Shared parameters", _table(_usual())]
    for title, group in groups.items():
        paragraphs.append(f"## {title}")
        for name in group:
            paragraphs += _section(name, names[name])
    return "\n\n".join(paragraphs) + "\n"


def _usual() -> dict[str, str]:
    from rectharm.core.datatypes.signatures import USUAL

    return USUAL


def _links(names: list[str], owner: str = "") -> str:
    return ", ".join(f"[`{name}`](#{(owner + name).lower()})" for name in names)


def _section(name: str, found: Any) -> list[str]:  # noqa: ANN401
    paragraphs = [f"### `{name}`"]
    if inspect.isfunction(found) or dataclasses.is_dataclass(found):
        paragraphs.append(_signature(name, found))
    paragraphs += _docstring(found)
    if inspect.isfunction(found):
        return paragraphs
    own = members(name, found)
    if name == "ErrorMaps":  # the field's own entries describe them
        return [*paragraphs, f"Methods: {_links(list(own), 'FittedGrid')}."]
    properties = {key: each for key, each in own.items() if isinstance(each, property)}
    if properties:
        rows = ["| Property | Type | Meaning |", "| --- | --- | --- |"]
        for key, each in properties.items():
            kind = each.fget.__annotations__["return"]
            rows.append(_row(f"`{key}`", f"`{kind}`", inspect.getdoc(each) or ""))
        paragraphs.append("\n".join(rows))
    for key, method in own.items():
        if key not in properties:
            paragraphs += [f"#### `{name}.{key}`", _signature(key, method), *_docstring(method)]
    return paragraphs


def _signature(name: str, found: Callable[..., object]) -> str:
    signature = inspect.signature(found)
    parts: list[str] = []
    starred = False
    for parameter in signature.parameters.values():
        if parameter.name == "self":
            continue
        text = f"{parameter.name}: {parameter.annotation}"
        if parameter.default is not parameter.empty:
            text += f" = {_default(parameter.default)}"
        if parameter.kind is parameter.VAR_POSITIONAL:
            text = f"*{text}"
            starred = True
        elif parameter.kind is parameter.KEYWORD_ONLY and not starred:
            parts.append("*")
            starred = True
        parts.append(text)
    returned = "" if inspect.isclass(found) else f" -> {signature.return_annotation}"
    code = f"{name}({', '.join(parts)}){returned}"
    if len(code) > WIDTH:
        listed = "".join(f"    {part},\n" for part in parts)
        code = f"{name}(\n{listed}){returned}"
    return f"```python\n{code}\n```"


def _default(value: object) -> str:
    """Plain values alone are shown, since the text of others holds addresses or versions."""
    if isinstance(value, str):
        return f'"{value}"'
    if value is None or isinstance(value, (int, float)) or value == ():
        return str(value)
    return "..."


def _docstring(found: object) -> list[str]:
    from rectharm.core.datatypes.signatures import blocks_of, described_in

    blocks = blocks_of(found)
    paragraphs = [blocks[""]]
    described = described_in(found)
    own = {name: text for name, text in described.items() if text != _usual().get(name)}
    if own:
        paragraphs.append(_table(own))
    if shared := [f"`{name}`" for name in described if name not in own]:
        paragraphs.append(f"[Shared parameters](#shared-parameters): {', '.join(shared)}.")
    if "Returns" in blocks:
        paragraphs.append(f"**Returns:** {blocks['Returns']}")
    if "Example" in blocks:
        paragraphs.append(f"```pycon\n{blocks['Example']}\n```")
    return paragraphs


def _table(described: dict[str, str]) -> str:
    rows = [_row(f"`{name}`", text) for name, text in described.items()]
    return "\n".join(["| Parameter | Meaning |", "| --- | --- |", *rows])


def _row(*cells: str) -> str:
    escaped = (re.sub(r"\s+", " ", cell).replace("|", r"\|") for cell in cells)
    return f"| {' | '.join(escaped)} |"


if __name__ == "__main__":
    headless.load_package()
    PAGE.write_text(reference(), encoding="utf-8")
