"""The parameters of a public function or record: their types, defaults and descriptions.

The checks of arguments and the command line are both derived from these.
"""

from __future__ import annotations

import ast
import inspect
import os
import re
import sys
import textwrap
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np

REQUIRED = inspect.Parameter.empty
HEADING = re.compile(r"\n+(Returns|Example|Args):\n")
#: What a parameter means wherever its own docstring does not say.
USUAL = {
    "selection": "The raster to read: a `Selection`, a `Source` or a path.",
    "output": "The raster to write. Its ending sets the format.",
    "height": "Metres above the survey. A negative height is below it.",
    "z_down": "Whether z points down, which gives the sign of a geophysicist's 1VD.",
    "noise": "The standard deviation of noise to filter out, in the input's unit. By default it is "
    "estimated, and filtered out only where the job would amplify it.",
    "magnetism": "The directions of the Earth's field and of the magnetisation.",
    "inclination": "That of the Earth's field, in degrees below the horizontal.",
    "declination": "Degrees east of true north. A local grid has that for its north.",
    "date": "YYYY-MM-DD or a year, for which IGRF-14 gives both angles. It needs a CRS.",
    "magnetisation": "Its inclination and declination in degrees. By default, the field's.",
    "dem": "A raster of elevations above sea level, in any CRS, with the sea floor if it is near.",
    "outer_dem": "A coarser and wider one, for the ground that the first does not cover.",
    "density": "That of the relief, in kg/m³.",
    "dry": "Whether ground below sea level is dry land, and not the sea floor.",
    "dem_in_feet": "Whether the elevations of `dem` are in feet, if its file does not say.",
    "reduction": "The formula, any base station, and what the heights are.",
    "error": "A raster to write, with the standard deviation of each map as a band.",
    "report": "An HTML report to write. It needs matplotlib.",
    "table": "A CSV table of the figures to write.",
    "coefficients": "A CSV table of the coefficients to write.",
    "memory": "The most memory to use, in MB. By default, 80% of what is free.",
    "progress": "Receives the progress, the log and the warnings, and can cancel.",
}


class Parameter(NamedTuple):
    """`kinds` are the types that it may have, with NoneType if it may be None."""

    name: str
    kinds: tuple[Any, ...]
    default: Any
    description: str


@cache
def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    function = inspect.unwrap(function)
    described = {**USUAL, **described_in(function)}
    found = {}
    names = {**vars(sys.modules[function.__module__]), "os": os, "Union": Union}
    for name, each in inspect.signature(function).parameters.items():
        if each.annotation is not REQUIRED:
            written = ast.unparse(_Unions().visit(ast.parse(each.annotation, mode="eval")))
            holder = SimpleNamespace(__annotations__={name: written})
            hint = get_type_hints(holder, names | {"ArrayLike": np.ndarray})[name]
            found[name] = Parameter(name, kinds_in(hint), each.default, described.get(name, ""))
    return found


def kinds_in(hint: object) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) is Union else (hint,)


def blocks_of(documented: object) -> dict[str, str]:
    """A docstring's blocks by their headings, such as "Returns". Its opening text is under ""."""
    text, *rest = HEADING.split(inspect.getdoc(documented) or "")
    blocks = {heading: textwrap.dedent(body) for heading, body in zip(rest[::2], rest[1::2])}
    return {"": text, **blocks}


def described_in(function: object) -> dict[str, str]:
    """The entries under "Args:", which ends a docstring."""
    block = blocks_of(function).get("Args", "")
    entries = re.findall(r"^(\w+): (.*(?:\n .*)*)", block, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


class _Unions(ast.NodeTransformer):
    """Python 3.9 cannot evaluate `float | None`."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        both = ast.Tuple([self.visit(node.left), self.visit(node.right)], ast.Load())
        return ast.Subscript(ast.Name("Union", ast.Load()), both, ast.Load())
