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
from ..runtime.job_files import JobFiles, job_files, replaces_input

#: The start of the name of a hidden folder in which an output is being written.
UNFINISHED = ".rectharm-unfinished-"
# Such a folder that is this many seconds old was left by a job that was killed.
ABANDONED = 24 * 3600
# Files wait under this name while they are being replaced. No later job removes them.
EARLIER = ".rectharm-earlier-"
# Virus scanners and synchronised folders hold a file for a moment. These are the seconds to wait
# for it before the work starts, and once there is a finished result to lose.
PATIENCE_BEFORE = 2.0
PATIENCE_AFTER = 20.0
RETRY = 0.1  # seconds

_joined: ContextVar[Replacement | None] = ContextVar("replacement", default=None)


class Replacement:
    """New files that wait in hidden folders beside their targets."""

    def __init__(self, files: JobFiles) -> None:
        self.files = files
        self._claimed: list[Path] = []
        self._folders: list[Path] = []
        self._moves: dict[Path, Path] = {}
        self._stale: set[Path] = set()

    def claim(self, target: Path) -> None:
        """Refuse a target that is an input or another output, whenever the job comes to that."""
        self.files.claim(target)
        self._claimed.append(target)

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
            with job_files(self.files):
                yield
        finally:
            _joined.reset(token)

    def commit(self) -> None:
        for target in self._moves.values():  # side files too, which nobody has claimed
            if self.files.is_input(target):
                raise replaces_input(target)
        stale = self._stale - set(self._moves.values())
        targets = [*self._moves.values(), *(f for f in stale if not self.files.is_input(f))]
        earlier = [target for target in targets if os.path.lexists(target)]
        if len(self._moves) == 1 and set(earlier) <= set(self._moves.values()):
            earlier = []  # one move is all or nothing by itself
        mark = f"{EARLIER}{uuid.uuid4().hex[:8]}-"
        aside = {file: file.with_name(f"{mark}{n}{file.suffix}") for n, file in enumerate(earlier)}
        done: list[tuple[Path, Path]] = []
        for source, target in [*aside.items(), *self._moves.items()]:
            try:
                _rename(source, target, PATIENCE_AFTER)
            except OSError as error:
                _undo(done)
                raise _refusal(source if source in aside else target, error) from error
            done.append((source, target))
        for file in aside.values():
            with suppress(OSError):  # hidden, and out of every reader's way
                file.unlink()

    def clear(self) -> None:
        while self._claimed:
            self.files.release(self._claimed.pop())
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing() -> Iterator[Replacement]:
    """The targets change only if the block ends without an error or a cancel."""
    if (outer := _joined.get()) is not None:
        yield outer
        return
    with job_files() as files:
        replacement = Replacement(files)
        try:
            yield replacement
            replacement.commit()
        finally:
            replacement.clear()


@contextmanager
def apart_from_the_job() -> Iterator[None]:
    """Files that are written in the block are replaced at once, and not when the job ends."""
    token = _joined.set(None)
    try:
        yield
    finally:
        _joined.reset(token)


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A hidden folder for a job's working files. Jobs in the block replace theirs at once."""
    scratch = Replacement(JobFiles())
    try:
        with apart_from_the_job():
            yield scratch.folder_beside(target)
    finally:
        scratch.clear()


def check_replaceable(files: Iterable[Path]) -> None:
    """Refuse files in use. Windows will not rename an open file, even to its own name."""
    for file in filter(os.path.isfile, files):
        try:
            _rename(file, file, PATIENCE_BEFORE)
        except OSError as error:
            raise _refusal(file, error) from error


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


def _rename(source: Path, target: Path, patience: float) -> None:
    deadline = time.monotonic() + patience
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(RETRY)


def _refusal(file: Path, error: OSError) -> RectharmError:
    if isinstance(error, PermissionError) and file.exists():
        return InUseError(str(file), error.strerror or str(error))
    return unwritable(file, error)


def _undo(moves: list[tuple[Path, Path]]) -> None:
    stranded = []
    for source, target in reversed(moves):
        try:
            _rename(target, source, PATIENCE_AFTER)
        except OSError:
            if target.name.startswith(EARLIER):
                stranded.append(f'"{source}" is now "{target}"')
    if stranded:
        raise RectharmError(
            "The outputs could not be replaced, nor every earlier file put back. Rename these "
            f"yourself: {'; '.join(stranded)}."
        )
