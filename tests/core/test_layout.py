"""The rules of docs/maintainers/architecture.md for where code lives and what it imports."""

import ast
from graphlib import TopologicalSorter

import pytest

from headless import ROOT

#: Each may import those before it.
ORDER = [
    *("version", "errors", "units", "runtime", "datatypes", "numerics", "harmonics", "io"),
    *("projection", "reading", "report", "pipeline", "tools", "preview", "arrays", "public"),
    *("commands", "cli"),
]


def imports(folder):
    """Each module's name with each name that it imports, as tuples from the repository's root."""
    for file in (ROOT / folder).rglob("*.py"):
        module = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, ("", *each.name.split("."))) for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                start = module[: -node.level] if node.level else ("",)
                start += tuple(node.module.split(".")) if node.module else ()
                yield from ((module, (*start, each.name)) for each in node.names)


@pytest.mark.accuracy
def test_imports_in_the_core_point_one_way():
    inside = [(a, b) for a, b in imports("core") if b[0] == "core" and a[1] != "__init__"]
    assert len(inside) > 1000
    assert [(a, b) for a, b in inside if ORDER.index(b[1]) > ORDER.index(a[1])] == []


def test_no_two_tools_need_each_other():
    tools = TopologicalSorter()
    for module, name in imports("core/tools"):
        if name[:2] == ("core", "tools") and name[2] != module[2]:
            tools.add(module[2], name[2])
    order = list(tools.static_order())  # which fails on a circle
    assert order.index("models") < order.index("gridding")


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("folder", "barred"),
    [("algorithms", {"ui"}), ("core", {"algorithms", "ui", "qgis", "PyQt5", "PyQt6"})],
)
def test_the_plugin_builds_on_the_core_and_not_the_reverse(folder, barred):
    assert [(a, b) for a, b in imports(folder) if (b[0] or b[1]) in barred] == []


def test_the_core_has_few_loose_modules_and_no_folder_hides_a_public_name():
    from rectharm import core

    assert len(list((ROOT / "core").glob("*.py"))) <= 10
    assert not {path.stem for path in (ROOT / "core").iterdir()} & set(core.__all__)
