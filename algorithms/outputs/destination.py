"""Where an output of points or lines goes, and what it may not replace."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsVectorFileWriter

from ...core.errors import RectharmError, present
from ...core.io.formats import keep_other_layers, layers_in
from ...core.io.replacing import (
    check_replaceable,
    replacing,
    scratch_beside,
    unwritable,
)
from ...core.runtime.job_files import job_files, replaces_input
from ..inputs.arguments import Arguments
from ..text import tr

# Such as "memory:" or "postgres://…", and not a path with a drive letter.
PROVIDER = re.compile(r"[A-Za-z]{2,}:|TEMPORARY_OUTPUT$")
#: What lies beside a file of each format, and would be wrong for the one that replaces it.
STALE = {".gpkg": (".gpkg-wal", ".gpkg-shm"), ".shp": (".qix", ".sbn", ".sbx", ".qpj", ".prj")}


class Destination:
    """The output `name`, in a `file` if it has one. It is `whole` if it is all of that file.

    Processing opens the others: layers in memory, tables of databases, and layers to append to.
    """

    def __init__(self, arguments: Arguments, name: str) -> None:
        self.name = name
        text = arguments.destination(name)
        self.appends = arguments.appends(name)
        self.whole = not (PROVIDER.match(text) or self.appends)
        path, self.table = (
            (arguments.required_output(name), "") if self.whole else _file_and_table(text)
        )
        self.file = Path(path) if path else None
        if self.file and self.whole:
            with replacing() as replacement:  # the algorithm's own, which outlasts this block
                replacement.claim(self.file)
            self._check_file(self.file)
        self.keep_inputs()

    def keep_inputs(self) -> None:
        """Refuse a table that the job has read. A whole file has been claimed instead."""
        if self.whole or not self.file:
            return
        with job_files() as files:
            read = files.tables_read(self.file)
        if read and self.table:
            tables = layers_in(self.file) if None in read else set(filter(None, read))
            if self.table.lower() not in map(str.lower, tables):
                return
        if read:
            raise replaces_input(self.file)

    @contextmanager
    def staged(self) -> Iterator[Path]:
        """Where to write a whole file. It replaces the target if the block ends well."""
        target = present(self.file)
        keep_other_layers(target)  # which may have been added while the job ran
        with replacing() as replacement:
            folder = replacement.folder_beside(target)
            yield folder / target.name
            moves = {file: target.with_name(file.name) for file in folder.iterdir()}
            if len(moves) == 1:
                moves = dict.fromkeys(moves, target)
            replacement.plan(moves, _side_files(target) if target.exists() else ())

    def unwritable(self, reason: str | None) -> RectharmError:
        return unwritable(self.file or self.name, reason)

    def _check_file(self, file: Path) -> None:
        if file.suffix[1:].lower() not in QgsVectorFileWriter.supportedFormatExtensions():
            complaint = tr(
                '"{}" does not name a format of vector layers. End it with .gpkg, .shp, '
                ".geojson or .csv, for instance."
            )
            raise RectharmError(complaint.format(file.name))
        if file.exists() and not os.access(file, os.W_OK):
            raise self.unwritable(tr("it is read-only"))
        keep_other_layers(file)
        check_replaceable([file, *_side_files(file)])
        with scratch_beside(file):
            pass  # which fails if the folder cannot be written to


def _side_files(file: Path) -> list[Path]:
    return [file.with_suffix(ending) for ending in STALE.get(file.suffix.lower(), ())]


def written_for(staged: Path) -> Path:
    """The file that QGIS really wrote: it makes "a.json" into "a.json.geojson"."""
    files = list(staged.parent.iterdir())
    return files[0] if len(files) == 1 else staged


def _file_and_table(destination: str) -> tuple[str, str]:
    """Split a destination into its file and its table. Each is empty if there is none."""
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination.removeprefix("ogr:"))
        return uri.database(), uri.table()
    path, _, table = ("" if PROVIDER.match(destination) else destination).partition("|layername=")
    return path, table
