"""Warning of what QGIS silently drops or misreads in a layer of delimited text."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ... import core
from ...core.errors import RectharmError
from ...core.runtime.job_thread import run_in_thread
from ...core.runtime.progress import Progress, repeating
from ..text import tr
from .arguments import Arguments
from .vectors import VectorState

DIGIT = re.compile("[0-9]")
SECOND_READING = 50_000_000  # bytes of the largest file that the core reads too, as a check


def warn_of_dropped_rows(layer: VectorState, path: str, feedback: QgsProcessingFeedback) -> None:
    if layer.provider != "delimitedtext" or layer.is_filtered:
        return
    option = QUrlQuery(QUrl.fromEncoded(layer.uri.encode())).queryItemValue
    with suppress(OSError, ValueError):
        skipped = int(option("skipLines") or 0) + (option("useHeader").lower() != "no")
        rows = _count_rows(path, skipped)
        read = max(layer.count, 0)
        if rows > read:
            words = tr(
                'QGIS has read only {:,} of the {:,} rows of "{}". It drops those whose '
                "coordinates it cannot read. If they are readings, check the decimal mark, take "
                "out any marks between thousands, and use one kind of line end."
            )
            feedback.pushWarning(words.format(read, rows, layer.name or path))


def warn_of_split_numbers(
    layer: VectorState, path: str, fields: Iterable[str], arguments: Arguments
) -> None:
    """QGIS reads 1,060 as two values and 1.060 as a decimal, and the core can tell."""

    def doubts(progress: Progress) -> list[str]:
        from ...core.io.text.delimited import ExtraFieldsError

        try:
            found = core.read_table(core.TableFile(path, crs="metres"), repeating(progress)).doubts
        except RectharmError as error:  # any other is no fault of a layer with settings of its own
            return [str(error)] if isinstance(error, ExtraFieldsError) else []
        return [found[name] for name in fields if name in found and not mark_is_given]

    mark_is_given = bool(arguments.optional_whole("DECIMAL"))
    if (
        layer.provider == "delimitedtext"
        and os.path.isfile(path)
        and os.path.getsize(path) < SECOND_READING
    ):
        for doubt in run_in_thread(doubts, arguments.progress):
            arguments.feedback.pushWarning(doubt)


def _count_rows(path: str, skipped: int) -> int:
    """Count the rows that have a digit. A row goes on over a line end that is within quotes."""
    with open(path, "rb") as start:
        wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    count = 0
    quoted = False
    with open(path, encoding="utf-16" if wide else "latin-1") as file:
        for line in islice(file, skipped, None):
            quoted ^= line.count('"') % 2 == 1
            count += not quoted and DIGIT.search(line) is not None
    return count
