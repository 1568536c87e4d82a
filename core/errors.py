"""The ways in which a job ends early, or warns."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeVar

Value = TypeVar("Value")


class RectharmError(Exception):
    """A fault in the input or the settings. The message names the cause and the remedy."""


class RectharmWarning(UserWarning):
    """The result may be wrong or misleading. The message says why.

    Its `kind`, such as "dummy" or "crs", stays the same when the words change.
    """

    kind: str = ""


class Cancelled(Exception):  # noqa: N818 - a request, not an error
    """The user asked for the job to stop."""


class InUseError(RectharmError):
    """A file cannot be replaced. Its arguments are the path and the system's reason."""

    def __str__(self) -> str:
        return (
            f'"{self.args[0]}" cannot be replaced ({self.args[1]}), probably because a program has '
            "it open. Close it there, or choose another name. No output was changed."
        )


def check_choice(value: str, choices: Collection[str], noun: str) -> None:
    if value not in choices:
        raise RectharmError(f'"{value}" is no {noun}. Choose from: {", ".join(choices)}.')


def present(value: Value | None) -> Value:
    """A value that the code before has made sure of. Unlike an assertion, it is always checked."""
    if value is None:
        raise TypeError("A value is missing that should have been set by now.")
    return value
