"""Replacing several files together: all of them, or none. This module needs no other package."""

from __future__ import annotations

import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ..errors import InUseError, RectharmError

#: The start of the name of a hidden folder in which an output is being written.
UNFINISHED = ".rectharm-unfinished-"
# Such a folder that is this many seconds old was left by a job that was killed.
ABANDONED = 24 * 3600
# Files wait under this name while they are being replaced. No later job removes them.
EARLIER = ".rectharm-earlier-"

_joined: ContextVar[Replacement | None] = ContextVar("replacement", default=None)


class Replacement:
    """New files that wait in hidden folders beside their targets."""

    def __init__(self) -> None:
        self._folders: list[Path] = []
        self._moves: dict[Path, Path] = {}
        self._stale: set[Path] = set()

    def folder_beside(self, target: Path) -> Path:
        """Make a hidden folder. It and the files in it inherit the parent's permissions.

        `tempfile.mkdtemp` would make it private, and on Windows retries for ever if it may not.
        """
        folder = target.parent / f"{UNFINISHED}{uuid.uuid4().hex[:8]}"
        with writing_to(target):
            folder.mkdir()
        self._folders.append(folder)
        with suppress(OSError):  # only tidying
            for left in target.parent.glob(UNFINISHED + "*"):
                if time.time() - left.stat().st_mtime > ABANDONED:
                    shutil.rmtree(left, ignore_errors=True)
        return folder

    def plan(self, moves: Mapping[Path, Path], stale: Iterable[Path]) -> None:
        """`moves` gives the target of each new file. The `stale` files are to go."""
        self._moves.update(moves)
        self._stale.update(stale)
        if len(set(self._moves.values())) < len(self._moves):
            raise RectharmError("Two outputs would share a side file. Give each its own name.")

    @contextmanager
    def joined(self) -> Iterator[None]:
        """Every `replacing` block on this thread leaves its files to this replacement."""
        token = _joined.set(self)
        try:
            yield
        finally:
            _joined.reset(token)

    def commit(self) -> None:
        targets = [*self._moves.values(), *(self._stale - set(self._moves.values()))]
        earlier = [target for target in targets if os.path.lexists(target)]
        if len(self._moves) == 1 and set(earlier) <= set(self._moves.values()):
            earlier = []  # one move is all or nothing by itself
        mark = f"{EARLIER}{uuid.uuid4().hex[:8]}-"
        aside = {file: file.with_name(f"{mark}{n}{file.suffix}") for n, file in enumerate(earlier)}
        done: list[tuple[Path, Path]] = []
        for source, target in [*aside.items(), *self._moves.items()]:
            try:
                os.replace(source, target)
            except OSError as error:
                _undo(done)
                raise _refusal(source if source in aside else target, error) from error
            done.append((source, target))
        for file in aside.values():
            with suppress(OSError):  # hidden, and out of every reader's way
                file.unlink()

    def clear(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing() -> Iterator[Replacement]:
    """The targets change only if the block ends without an error or a cancel."""
    if (outer := _joined.get()) is not None:
        yield outer
        return
    replacement = Replacement()
    try:
        yield replacement
        replacement.commit()
    finally:
        replacement.clear()


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A hidden folder for a job's working files. Jobs in the block replace theirs at once."""
    token, scratch = _joined.set(None), Replacement()
    try:
        yield scratch.folder_beside(target)
    finally:
        _joined.reset(token)
        scratch.clear()


def check_replaceable(files: Iterable[Path]) -> None:
    """Refuse files in use. Windows will not rename an open file, even to its own name."""
    for file in filter(os.path.isfile, files):
        try:
            os.replace(file, file)
        except OSError as error:
            raise _refusal(file, error) from error


def same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):  # one does not exist, or its drive has no numbers for files
        return one.samefile(other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def unwritable(target: Path | str, cause: object) -> RectharmError:
    reason = getattr(cause, "strerror", None) or cause
    return RectharmError(
        f'"{target}" cannot be written ({reason}). Choose a folder that exists, that you may write '
        "to and that has room, and a file that no program has open."
    )


@contextmanager
def writing_to(target: Path) -> Iterator[None]:
    """Turn an OSError in the block into an error that names the target."""
    try:
        yield
    except OSError as error:
        raise unwritable(target, error) from error


def _refusal(file: Path, error: OSError) -> RectharmError:
    if isinstance(error, PermissionError) and file.exists():
        return InUseError(str(file), error.strerror or str(error))
    return unwritable(file, error)


def _undo(moves: list[tuple[Path, Path]]) -> None:
    stranded = []
    for source, target in reversed(moves):
        try:
            os.replace(target, source)
        except OSError:
            if target.name.startswith(EARLIER):
                stranded.append(f'"{source}" is now "{target}"')
    if stranded:
        raise RectharmError(
            "The outputs could not be replaced, nor every earlier file put back. Rename these "
            f"yourself: {'; '.join(stranded)}."
        )
