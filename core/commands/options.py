"""Turning a function's parameters into a command's arguments, and their values back."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any, get_args, get_origin

from ..datatypes.points import Column, Points, TableFile
from ..datatypes.products import COMPONENTS, GRADIENTS
from ..datatypes.selection import Selection, Source
from ..datatypes.signatures import REQUIRED, Parameter, parameters_of
from ..errors import RectharmError, present
from ..io.text.reader import read_table
from ..io.text.table import Table
from ..runtime.naming import Label, by_argument
from ..runtime.progress import Progress
from ..tools.filters.options import parse_heights
from .catalogue import COMMANDS, Command
from .records import MAKERS


@dataclass
class Given:
    """The parsed arguments by name, and the `table` of points once it has been read."""

    values: Mapping[str, Any]
    progress: Progress
    table: Table | None = None


Reader = Callable[[Given], Any]


class Options:
    """Adds a command's arguments to its parser. `read` then gives its function's keywords."""

    def __init__(self, parser: argparse.ArgumentParser, command: Command) -> None:
        self._parser = parser
        self._command = command
        self._flags: dict[str, argparse.Action] = {}
        self._readers = {
            name: self._add(each, name, _is_needed(each), positional=True)
            for name, each in parameters_of(command.function).items()
        }
        labels = self.labels({})
        for action in self._flags.values():
            action.help = _as_help(action.help or "", labels)
        parser.description = _as_help(parser.description or "", labels)

    def labels(self, values: Mapping[str, Any]) -> dict[str, Label]:
        """What messages are to call the settings, for a command that was given these `values`."""
        own = {name: Label(action.option_strings[0]) for name, action in self._flags.items()}
        labels = by_argument(own, [name for name in own if values.get(name)])
        if "crs" in own:
            labels["crs=metres"] = Label("--crs metres")
        for name, command in COMMANDS.items():
            labels[f"core.{command.function.__name__}"] = Label(f'"rectharm {name}"')
        return labels

    def read(self, given: Given) -> dict[str, Any]:
        return {name: reader(given) for name, reader in self._readers.items()}

    def _add(
        self, parameter: Parameter, name: str, needed: bool, positional: bool = False
    ) -> Reader:
        name = self._command.flags.get(name, name)
        kind = parameter.kinds[0]
        if kind is Progress:
            return lambda given: given.progress
        if kind is Column:
            self._argument(
                name, f"The column for this: {parameter.description}", needed, metavar="NAME"
            )
            return lambda given: (
                (field := given.values[name]) and present(given.table).column(field)
            )
        if get_origin(kind) is Mapping:
            return self._mapping(parameter, columns=Column in get_args(get_args(kind)[1]))
        if get_args(kind) == (Source,):
            self._parser.add_argument(name, nargs="+", help=_escaped(parameter.description))
            return lambda given: given.values[name]
        if is_dataclass(kind):
            return self._record(parameter, name, needed)
        if positional and needed and _is_path(parameter):
            self._parser.add_argument(name, help=_escaped(parameter.description))
        else:
            words = parameter.description
            if type(parameter.default) in (int, float, str) and parameter.default != "":
                words += f" By default, {parameter.default}."
            self._argument(name, words, needed, **_form(parameter))
        default = None if parameter.default is REQUIRED else parameter.default
        return lambda given: default if given.values[name] is None else given.values[name]

    def _argument(self, name: str, description: str, needed: bool, **form: Any) -> None:  # noqa: ANN401
        flag = "--" + name.replace("_", "-")
        words = description.replace("%", "%%")
        action = self._parser.add_argument(flag, dest=name, required=needed, help=words, **form)
        self._flags[name] = action

    def _mapping(self, parameter: Parameter, columns: bool) -> Reader:
        """A flag for each output, or for each component's column."""
        if columns:
            names = {key: f"{key.lower()}_field" for key in COMPONENTS}
        else:
            names = {key: key.lower() for key in self._command.outputs}
        for key, name in names.items():
            label = GRADIENTS[key].label if key in GRADIENTS else f"The raster {key}"
            words = f"The column of the component {key}." if columns else f"{label}, to write."
            self._argument(name, words, False, metavar="NAME" if columns else "FILE")

        def read(given: Given) -> dict[str, object]:
            chosen = {key: given.values[name] for key, name in names.items() if given.values[name]}
            return {k: present(given.table).column(v) if columns else v for k, v in chosen.items()}

        return read

    def _record(self, parameter: Parameter, name: str, needed: bool) -> Reader:
        """Flags of the input and of settings are bare. Those of other files start with a name."""
        kind = parameter.kinds[0]
        maker = MAKERS.get(kind, kind)
        is_input = kind in (Selection, Points) or (kind is TableFile and needed)
        fields = parameters_of(maker)
        readers = {}
        bare = is_input or "path" not in fields
        for key, each in fields.items():
            own = self._command.flags.get(f"{name}_{key}", key if bare else f"{name}_{key}")
            if key == "path":
                own = "input" if is_input else name
                each = each._replace(description=each.description or parameter.description)
            elif key == "clearance":
                own = name.replace("surface", "clearance")
            readers[key] = self._add(each, own, needed and _is_needed(each), positional=is_input)

        def read(given: Given) -> object:
            values = {key: reader(given) for key, reader in readers.items()}
            lacking = [
                key for key, each in fields.items() if _is_needed(each) and values[key] is None
            ]
            first_field = next(iter(fields))
            if first_field in lacking:  # the record was not asked for
                return None
            if lacking:
                raise RectharmError(f"Give --{name}-{lacking[0]} too.".replace("_", "-"))
            if float in parameter.kinds and _is_number(values["path"]):
                return float(values["path"])
            made = maker(**values)
            if kind is Points:
                given.table = read_table(made, given.progress.part(0, 0))
                if Table in parameter.kinds:  # the function finds columns by their names
                    return given.table
                return given.table.points(given.progress)
            return made

        return read


def _as_help(text: str, labels: Mapping[str, Label]) -> str:
    """A part of a docstring, with flags and commands for the `arguments` and functions in it."""

    def named(match: re.Match[str]) -> str:
        label = labels.get(match[1]) or labels.get(f"core.{match[1]}")
        return label.words if label else match[1]

    return re.sub(r"`([^`]+)`", named, text)


def _is_needed(parameter: Parameter) -> bool:
    return parameter.default is REQUIRED and type(None) not in parameter.kinds


def _is_path(parameter: Parameter) -> bool:
    return any(get_origin(kind) is os.PathLike for kind in parameter.kinds)


def _form(parameter: Parameter) -> dict[str, Any]:
    """How argparse is to read a plain value."""
    hint = parameter.kinds[0]
    kind = get_origin(hint) or hint
    inner = get_args(hint)
    if kind is bool:
        return {
            "action": argparse.BooleanOptionalAction if parameter.default else "store_true",
            "default": None,
        }
    if kind is tuple:
        return {"type": float, "nargs": "+" if ... in inner else len(inner), "metavar": "N"}
    if kind is Sequence:
        return {"type": _numbers, "action": "extend", "metavar": "N"}
    if kind in (float, int):
        return {"type": kind, "metavar": "N"}
    return {"metavar": "FILE"} if _is_path(parameter) else {"type": _text, "metavar": "TEXT"}


def _text(word: str) -> str:
    """Without the space that guards a negative number. A separator may be a space alone."""
    return word.strip() or word


def _numbers(text: str) -> list[float]:
    try:
        return [float(text)] if _is_number(text) else parse_heights(text)
    except RectharmError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _escaped(description: str) -> str:
    return description.replace("%", "%%").replace("`", "")
