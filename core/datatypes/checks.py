"""Checking the arguments of public functions against their annotations."""

from __future__ import annotations

import inspect
import numbers
import os
import reprlib
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import is_dataclass
from functools import wraps
from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np

from ..errors import RectharmError
from ..runtime.job_files import job_files
from ..runtime.warm_up import warm_up
from .points import TableFile
from .selection import Selection, Source, Surface
from .signatures import USUAL, Parameter, described_in, kinds_in, parameters_of

Function = TypeVar("Function", bound=Callable[..., Any])
#: What each kind of value is called in an error.
WORDS: dict[object, str] = {
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
    type(None): "None",
    os.PathLike: "a path",
    np.ndarray: "an array of real numbers",
    Mapping: "a dictionary",
    Callable: "a function",
    Sequence: "a list",
    tuple: "a tuple",
    Selection: "a path, a Source or a Selection",
    Source: "a path or a Source",
    TableFile: "a path or a TableFile",
}
NUMBERS: dict[object, str] = {
    (float,): "a list of numbers",
    (float, float): "a pair of numbers",
    (tuple[float, float],): "a list of pairs of numbers",
    (tuple[float, float], ...): "a list of pairs of numbers",
}


def checked(function: Function) -> Function:
    """The function, raising RectharmError for an argument of the wrong kind.

    Each call is a job, which cannot replace a file that it has opened. The docstring gains the
    USUAL descriptions of the parameters that it leaves out.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checking(*args: object, **keywords: object) -> object:
        given = signature.bind(*args, **keywords)
        for name, parameter in parameters_of(function).items():
            if name in given.arguments:
                value = given.arguments[name]
                if signature.parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
                    given.arguments[name] = [accepted(each, parameter) for each in value]
                else:
                    given.arguments[name] = accepted(value, parameter)
        warm_up()
        with job_files():
            return function(*given.args, **given.kwargs)

    checking.__doc__ = _with_usual_descriptions(function)
    return cast(Function, checking)


def _with_usual_descriptions(function: Callable[..., Any]) -> str | None:
    known = {**USUAL, **described_in(function)}
    entries = [
        textwrap.fill(f"{name}: {known[name]}", 88, subsequent_indent="    ")
        for name in inspect.signature(function).parameters
        if name in known
    ]
    if not entries:
        return function.__doc__
    text = (inspect.getdoc(function) or "").partition("\n\nArgs:\n")[0]
    return f"{text}\n\nArgs:\n" + textwrap.indent("\n".join(entries), "    ")


def checked_fields(record: object, kind: type) -> dict[str, Any]:
    """The fields that our dataclass `kind` declares, each `accepted`. A subclass may have more."""
    fields = parameters_of(kind).values()
    return {each.name: accepted(getattr(record, each.name), each) for each in fields}


def accepted(value: object, parameter: Parameter) -> object:
    """The value as one of the parameter's kinds: a path for a `Source` becomes one, for example."""
    if value is None and isinstance(parameter.default, (str, bool)) and not parameter.default:
        return parameter.default
    if parameter.name.endswith("crs"):
        value = value.to_wkt() if hasattr(value, "to_wkt") else value
        value = f"EPSG:{value}" if isinstance(value, numbers.Integral) else value
    try:
        return _as_any(value, parameter.kinds)
    except (TypeError, ValueError, OverflowError):
        wanted = " or ".join(dict.fromkeys(map(_in_words, parameter.kinds)))
        complaint = f"`{parameter.name}` is {reprlib.repr(value)}. Give {wanted}."
        raise RectharmError(f"{complaint} {parameter.description}".strip()) from None


def real_array(values: object) -> np.ndarray:
    """In floating point, with NaN for what is masked. Raises TypeError for anything else."""
    masked_rows = isinstance(values, list) and any(map(np.ma.isMaskedArray, values[:1]))
    array = np.ma.asarray(values) if masked_rows else np.asanyarray(values)
    if array.dtype.kind not in "fiubO" or values is None:
        raise TypeError(array.dtype)
    kept = array.dtype in (np.float32, np.float64)
    return np.asarray(np.ma.filled(array if kept else array.astype(float), np.nan))


def _as_any(value: object, kinds: Iterable[Any]) -> object:
    for kind in kinds:
        with suppress(TypeError, ValueError, OverflowError):
            return _as(value, get_origin(kind) or kind, get_args(kind))
    raise TypeError(value)


def _as(value: Any, kind: type, inner: tuple[Any, ...]) -> object:  # noqa: ANN401
    if kind is object:
        return value
    is_text = isinstance(value, (str, bytes))
    if kind in (float, int, bool) and not is_text and np.ndim(value) == 0:
        if not np.iscomplexobj(value) and (kind is float or kind(value) == value):
            return value if kind is float and type(value) is int else kind(value)
    elif kind is np.ndarray:
        return real_array(value)
    elif kind in (Sequence, tuple) and not (is_text or isinstance(value, Mapping)):
        return _as_sequence(value if hasattr(value, "__len__") else list(value), kind, inner)
    elif kind is Mapping and isinstance(value, Mapping):
        return {_as(k, str, ()): _as_any(v, kinds_in(inner[1])) for k, v in value.items()}
    elif kind in (Selection, Surface) and not isinstance(value, kind):
        return cast(Any, kind)(_as(value, Source, ()))
    elif kind in (Source, TableFile) and isinstance(value, (str, os.PathLike)):
        return _as(cast(Any, kind)(value), kind, ())
    elif isinstance(value, kind) and kind is not Sequence and not (is_text and "\0" in str(value)):
        # Fitted models and grids are checked where they are made.
        holds_arrays = kind.__name__ in ("Model", "Grid", "Prior", "Damping")
        return _checked_record(value, kind) if is_dataclass(kind) and not holds_arrays else value
    raise TypeError(value)


def _checked_record(record: object, kind: type) -> object:
    """The record itself, unless a field has to be converted."""
    fields = checked_fields(record, kind)
    changed = {name: value for name, value in fields.items() if value is not getattr(record, name)}
    if changed:
        record = copy(record)  # a subclass may have a constructor of its own
        vars(record).update(changed)
    return record


def _as_sequence(values: Sequence[object], kind: type, inner: tuple[Any, ...]) -> object:
    if inner == (object,):
        return values if isinstance(values, (list, tuple, np.ndarray)) else np.asarray(values)
    if inner == (float,):
        array = real_array(list(values) if isinstance(values, (set, range)) else values)
        if array.ndim != 1:
            raise TypeError(array.shape)
        return array.astype(float, copy=False)
    has_fixed_length = kind is tuple and ... not in inner
    hints = inner if has_fixed_length else (inner[0],) * len(values)
    if len(hints) != len(values):
        raise TypeError(len(values))
    return tuple(_as_any(value, kinds_in(hint)) for value, hint in zip(values, hints))


def _in_words(kind: object) -> str:
    outer, inner = get_origin(kind) or kind, get_args(kind)
    if outer in (Sequence, tuple) and inner in NUMBERS:
        return NUMBERS[inner]
    return WORDS.get(outer) or f"a {getattr(outer, '__name__', outer)}"
