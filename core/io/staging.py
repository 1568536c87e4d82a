"""Staging outputs in hidden folders, so that they appear complete and together, or not at all."""

from __future__ import annotations

import filecmp
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import RectharmError
from ..runtime.job_files import replaces_input
from .opening import files_of
from .replacing import Replacement, check_replaceable, replacing, unwritable, writing_to

# What GDAL and QGIS keep beside a raster. It would be wrong for the file that replaces it.
STALE = (".aux.xml", ".ovr", ".msk")


class Staging:
    """A hidden folder beside each target, in which it is written under its final name."""

    def __init__(self, replacement: Replacement) -> None:
        self._replacement = replacement
        self._folders: dict[Path, Path] = {}

    def add(self, target: Path) -> None:
        """Make sure, before any work is done, that the target can be written."""
        try:
            str(target).encode()  # GDAL takes UTF-8 only
            target = target.resolve() if target.is_symlink() else target
            self._replacement.claim(target)
            if target.is_dir() or (target.exists() and not os.access(target, os.W_OK)):
                raise RectharmError(f'"{target}" is a folder or is read-only. Choose another name.')
            check_replaceable(_own_files(target))
            self._folders[target] = self._replacement.folder_beside(target)
        except (OSError, UnicodeError) as error:
            raise unwritable(target, error) from error

    def path(self, target: Path) -> Path:
        """Where to write the target for now."""
        target = target.resolve() if target.is_symlink() else target
        return self._folders[target] / target.name

    def finish(self) -> None:
        """Plan to move everything into place, a format's side files before its main one."""
        moves = {
            file: target.with_name(file.name)
            for target, folder in self._folders.items()
            for file in sorted(folder.iterdir(), key=lambda file: file.name == target.name)
        }
        earlier = {file for target in self._folders for file in _own_files(target)}
        for file, target in moves.items():
            if self._replacement.files.is_input(target):
                raise replaces_input(target)
            if target.exists() and target not in earlier and not _is_copy(file, target):
                raise RectharmError(
                    f'The output\'s format would also replace "{target}", which belongs to '
                    "something else. Choose another name."
                )
        stale = (file for file in earlier if file.name.endswith((*STALE, ".prj")))
        self._replacement.plan(moves, stale)


@contextmanager
def staged(targets: Iterable[Path]) -> Iterator[Staging]:
    """Write in the block; the targets change only if it ends without an error or a cancel."""
    with replacing() as replacement:
        staging = Staging(replacement)
        for target in targets:
            staging.add(target)
        yield staging
        staging.finish()


def _own_files(target: Path) -> set[Path]:
    """The target, and the side files of any raster that is there now."""
    listed = map(Path, files_of(str(target))) if target.exists() else []
    beside = {target.with_name(file.name) for file in listed if file.name.startswith(target.stem)}
    return {target, *beside, *(Path(f"{target}{end}") for end in STALE)}


def _is_copy(file: Path, target: Path) -> bool:
    with writing_to(target):
        return filecmp.cmp(file, target, shallow=False)
