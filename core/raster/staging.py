"""Outputs that appear whole and together, or not at all."""

from __future__ import annotations

import filecmp
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import RectharmError
from ..formats import UNFINISHED
from .source import files_of

# A folder of unfinished outputs that is this many seconds old was left by a job that was killed.
ABANDONED = 24 * 3600
# What GDAL and QGIS keep beside a raster. It would be wrong for the file that replaces it.
STALE = (".aux.xml", ".ovr", ".msk")


class Staging:
    """A hidden folder beside each target, in which it is written under its final name."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}
        self._inputs: list[Path] = []

    def add(self, target: Path) -> None:
        """Make sure, before any work is done, that the target can be written."""
        try:
            str(target).encode()  # GDAL takes UTF-8 only
            target = target.resolve() if target.is_symlink() else target
            if any(_same(target, other) for other in self._folders):
                raise RectharmError(f'Two outputs are both "{target}". Give each its own name.')
            if target.is_dir() or (target.exists() and not os.access(target, os.W_OK)):
                raise RectharmError(f'"{target}" is a folder or is read-only. Choose another name.')
            self._folders[target] = Path(tempfile.mkdtemp(prefix=UNFINISHED, dir=target.parent))
        except (OSError, UnicodeError) as error:
            raise unwritable(target, error) from error
        _sweep(target.parent)

    def protect(self, inputs: Iterable[str | os.PathLike[str]]) -> None:
        """Refuse to replace any of these files."""
        self._inputs += map(Path, inputs)
        self._refuse_inputs(self._folders)

    def path(self, target: Path) -> Path:
        """Where to write the target for now."""
        target = target.resolve() if target.is_symlink() else target
        return self._folders[target] / target.name

    def _refuse_inputs(self, targets: Iterable[Path]) -> None:
        for target in targets:
            if any(_same(target, source) for source in self._inputs):
                raise RectharmError(
                    f'The output would replace "{target}", which is the input or a part of it. '
                    "Choose another name."
                )

    def commit(self) -> None:
        """Move everything into place, a format's side files before its main one."""
        moves = {
            file: target.with_name(file.name)
            for target, folder in self._folders.items()
            for file in sorted(folder.iterdir(), key=lambda file: file.name == target.name)
        }
        self._refuse_inputs(moves.values())
        if len(set(moves.values())) < len(moves):
            raise RectharmError("Two outputs would share a side file. Give each its own name.")
        earlier = {file for target in self._folders for file in _own_files(target)}
        for file, target in moves.items():
            if target.exists() and target not in earlier and not filecmp.cmp(file, target, False):
                raise RectharmError(
                    f'The output\'s format would also replace "{target}", which belongs to '
                    "something else. Choose another name."
                )
        try:
            for file, target in moves.items():
                os.replace(file, target)
            for stale in earlier - set(moves.values()):
                if stale.name.endswith((*STALE, ".prj")) and not any(
                    _same(stale, kept) for kept in self._inputs
                ):
                    with suppress(OSError):
                        stale.unlink()
        except OSError as error:
            raise unwritable(target, error) from error

    def clear(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(targets: Iterable[Path]) -> Iterator[Staging]:
    """Write in the block; the targets change only if it ends without an error or a cancel."""
    staging = Staging()
    try:
        for target in targets:
            staging.add(target)
        yield staging
        staging.commit()
    finally:
        staging.clear()


def unwritable(target: Path, cause: object) -> RectharmError:
    reason = getattr(cause, "strerror", None) or cause
    return RectharmError(
        f'"{target}" cannot be written ({reason}). Choose a folder that exists, that you may write '
        "to and that has room, and a file that no program has open."
    )


def _own_files(target: Path) -> set[Path]:
    """The target, and the side files of any raster that is there now."""
    listed = map(Path, files_of(str(target))) if target.exists() else []
    beside = {target.with_name(file.name) for file in listed if file.name.startswith(target.stem)}
    return {target, *beside, *(Path(f"{target}{end}") for end in STALE)}


def _same(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _sweep(folder: Path) -> None:
    with suppress(OSError):
        for left in folder.glob(UNFINISHED + "*"):
            if time.time() - left.stat().st_mtime > ABANDONED:
                shutil.rmtree(left, ignore_errors=True)
