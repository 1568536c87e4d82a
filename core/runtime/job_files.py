"""The files that the running job reads and is to replace. No file may be both.

Every reader calls `note_inputs` as it opens a file, so a tool has nothing to remember. This module
needs no other package.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Union

from ..errors import RectharmError

PathLike = Union[str, "os.PathLike[str]"]
#: What tells that a file has been replaced or rewritten: its number, size and time.
Stamp = tuple[int, int, int]
# The file on disk behind one of GDAL's names, such as /vsizip/a.zip/b.tif.
PACKED = re.compile(r"/vsigzip/(.+)|/vsi(?:zip|tar)/\{?(.+?\.(?:zip|tar|tgz|gz))\}?(?:/.*)?", re.I)


class JobFiles:
    """`inputs` has the tables that are read of each file, with None for one that is not known."""

    def __init__(self) -> None:
        self.inputs: dict[Path, set[str | None]] = {}
        self._targets: list[Path] = []
        self._stamps: dict[Path, Stamp | None] = {}

    def add_input(self, file: Path, table: str | None = None) -> None:
        if file not in self.inputs:
            for target in self._targets:
                if same_file(target, file):
                    raise replaces_input(target)
        self.inputs.setdefault(file, set()).add(table)

    def is_input(self, file: Path) -> bool:
        return any(same_file(file, other) for other in self.inputs)

    def tables_read(self, file: Path) -> set[str | None]:
        same = (tables for other, tables in self.inputs.items() if same_file(file, other))
        return set().union(*same)

    def claim(self, target: Path) -> None:
        """Note a file that is to be replaced, until it is released."""
        if self.is_input(target):
            raise replaces_input(target)
        if any(same_file(target, other) for other in self._targets):
            raise RectharmError(f'Two outputs are both "{target}". Give each its own name.')
        self._targets.append(target)

    def release(self, target: Path) -> None:
        self._targets.remove(target)

    def watch(self, file: Path) -> None:
        """Remember the state of a file of cells, or stop if it is no longer the one remembered."""
        stamp = _stamp(file)
        if self._stamps.setdefault(file, stamp) != stamp:
            raise RectharmError(
                f'"{file}" changed while the job was reading it, so the result would mix two '
                "versions. No output was changed. Run the job again once the file is finished."
            )

    def check_unchanged(self) -> None:
        for file in self._stamps:
            self.watch(file)


_current: ContextVar[JobFiles | None] = ContextVar("job_files", default=None)


@contextmanager
def job_files(given: JobFiles | None = None) -> Iterator[JobFiles]:
    """The files of the job on this thread. The outermost block starts the record, and ends it."""
    files = given or _current.get() or JobFiles()
    token = _current.set(files)
    try:
        yield files
    finally:
        _current.reset(token)


def running_job() -> JobFiles | None:
    return _current.get()


def note_inputs(names: Iterable[PathLike], table: str | None = None) -> None:
    """Keep the running job from replacing these files, or that `table` of them."""
    with job_files() as files:
        for name in names:
            files.add_input(on_disk(name), table)


def on_disk(name: PathLike) -> Path:
    packed = PACKED.fullmatch(os.fspath(name))
    return Path((packed[1] or packed[2]) if packed else name)


def same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):  # one does not exist, or its drive has no numbers for files
        return one.samefile(other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def replaces_input(target: Path) -> RectharmError:
    return RectharmError(
        f'The output would replace "{target}", which is the input or a part of it. Choose another '
        "name."
    )


def _stamp(file: Path) -> Stamp | None:
    try:
        status = file.stat()
    except OSError:
        return None  # it has gone, or only GDAL can reach it
    return status.st_ino, status.st_size, status.st_mtime_ns
