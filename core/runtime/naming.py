"""What a message calls a setting: a label in QGIS, a flag in a command, an argument in Python.

A message asks for a setting by the name of its argument, and gets the words of whichever front end
started the job. So a message is plain text from the start, and nothing ever searches it for marks.
Build it when it is needed, and never as a module's constant.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Label(NamedTuple):
    """A setting's `words` in a front end, and the `place` where it is, if it is out of sight."""

    words: str
    place: str = ""


#: By the name of the argument.
Labels = Mapping[str, Label]
#: Those of the running job. None stands for Python, which needs no table.
LABELS: ContextVar[Labels | None] = ContextVar("labels", default=None)
#: The arguments that a dialog or a command may take under another name, or in parts.
RENAMED = {
    "Source.no_data": ("nodata",),
    "components": ("east_field", "north_field", "up_field"),
    "crs=metres": ("metres",),
    "like": ("grid",),
    "lines": ("line_field",),
    "location": ("longitude", "latitude"),
    "values": ("field",),
}
#: What a second input may have of its own, after its name: "base_decimal", for one.
OF_EACH_INPUT = (
    "crs",
    "day_first",
    "decimal",
    "encoding",
    "header_row",
    "separator",
    "sheet",
    "x_field",
    "y_field",
)


@contextmanager
def naming(labels: Labels | None) -> Iterator[None]:
    """Have the messages of a job use these labels."""
    token = LABELS.set(labels)
    try:
        yield
    finally:
        LABELS.reset(token)


def setting(*names: str, otherwise: str = "") -> str:
    """Such as `keep_spikes`, --keep-spikes, or "Keep spikes" under Advanced.

    A name may have a value, as "crs=metres" has. A front end that lacks the setting gets the plain
    words `otherwise`, or else those of its name.
    """
    plain = " and ".join(f"the {name.replace('_', ' ')}" for name in names)
    return _found(names) or otherwise or plain


def with_setting(*names: str) -> str:
    """Such as " with --decimal", to end a remedy. It is empty if the front end lacks that."""
    found = _found(names)
    return f" with {found}" if found else ""


def tool(name: str) -> str:
    """Another tool, by its name in Python, such as "core.fit_points"."""
    return _found([name]) or name


def by_argument(own: Labels, given: Collection[str]) -> dict[str, Label]:
    """A front end's `own` labels, by the names that messages use.

    A message about a file cannot tell which input that is. So it names the setting of each input
    that was `given`, as in "--decimal or --base-decimal".
    """
    labels = dict(own)
    for name, parts in RENAMED.items():
        if all(part in own for part in parts):
            labels[name] = joined([own[part] for part in parts], "and")
    for name in OF_EACH_INPUT:
        keys = [name, *(f"{each}_{name}" for each in given)]
        if found := [own[key] for key in keys if key in own]:
            labels[name] = joined(found, "or")
    return labels


def joined(labels: Sequence[Label], conjunction: str) -> Label:
    """As one label, which names a place that they share only once."""
    shared = len({label.place for label in labels}) == 1
    *others, last = (label.words if shared else _in_full(label) for label in labels)
    words = f"{', '.join(others)} {conjunction} {last}" if others else last
    return Label(words, labels[0].place if shared else "")


def _found(names: Sequence[str]) -> str:
    labels = LABELS.get()
    if labels is None:
        labels = {name: _in_python(name) for name in names}
    if not all(name in labels for name in names):
        return ""
    return _in_full(joined([labels[name] for name in names], "and"))


def _in_python(name: str) -> Label:
    argument, _, value = name.partition("=")
    return Label(f'`{argument}="{value}"`' if value else f"`{argument}`")


def _in_full(label: Label) -> str:
    return f"{label.words} {label.place}".rstrip()
