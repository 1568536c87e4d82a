"""Writing the input's points again, with new attributes."""

from __future__ import annotations

import math
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsFeatureSink, QgsField, QgsFields, QgsProcessingUtils

from ..core.errors import Cancelled, RectharmError
from ..core.formats import UNFINISHED
from ..core.results import Columns
from .arguments import Arguments
from .compat import DOUBLE_FIELD, UNCHECKED
from .points import PointLayer
from .text import tr

# Such as "memory:" or "postgres://…", and not a path with a drive letter.
PROVIDER = re.compile(r"[A-Za-z]{2,}:|TEMPORARY_OUTPUT$")


class PointSink:
    """The output `name`. A plain file is checked now, and later written beside its target."""

    def __init__(self, arguments: Arguments, name: str, layer: PointLayer) -> None:
        self._arguments, self._name, self._layer = arguments, name, layer
        self._target = None
        if not PROVIDER.match(arguments.destination(name)):
            self._target = Path(arguments.required_output(name))
            if any(Path(f).resolve() == self._target.resolve() for f in layer.points.files):
                raise RectharmError(
                    tr('The output would replace the input, "{}". Choose another name.').format(
                        self._target
                    )
                )
            self._scratch().cleanup()

    def write(self, result: Columns) -> str:
        """Returns the name that the layer's colours are to show, which may have been changed."""
        arguments, source = self._arguments, self._layer.source
        fields = QgsFields(source.fields())
        names = {name: _append(fields, name) for name in result.columns}
        kind = fields, source.wkbType(), source.sourceCrs()
        if self._target is None:
            self._fill(lambda: arguments.sink(self._name, *kind), fields, result)
            return names[result.shown]
        with self._scratch() as folder:
            path = str(Path(folder) / self._target.name)
            self._fill(
                lambda: QgsProcessingUtils.createFeatureSink(path, arguments.context, *kind)[0],
                fields,
                result,
            )
            try:
                for file in Path(folder).iterdir():
                    os.replace(file, self._target.with_name(file.name))
            except OSError as error:
                raise self._unwritable(error.strerror) from error
        return names[result.shown]

    def _fill(
        self, opened: Callable[[], QgsFeatureSink], fields: QgsFields, result: Columns
    ) -> None:
        """The sink lives only in here, since a file is not whole until its sink has gone."""
        sink, ids = opened(), self._layer.ids
        rows: dict[int, int] = {}
        features = self._layer.source.getFeatures(QgsFeatureRequest(), UNCHECKED)
        try:
            for count, feature in enumerate(features):
                if self._arguments.feedback.isCanceled():
                    raise Cancelled
                row: int | None = count
                if count >= len(ids) or ids[count] != feature.id():  # a database may reorder them
                    rows = rows or {key: index for index, key in enumerate(ids)}
                    row = rows.get(feature.id())
                new = [math.nan if row is None else float(v[row]) for v in result.columns.values()]
                old = feature.attributes()
                feature.setFields(fields, False)
                feature.setAttributes([*old, *(None if math.isnan(v) else v for v in new)])
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise self._unwritable(sink.lastError())
        finally:
            del sink

    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        assert self._target
        try:
            return tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=self._target.parent)
        except OSError as error:
            raise self._unwritable(error.strerror) from error

    def _unwritable(self, reason: str | None) -> RectharmError:
        complaint = tr(
            '"{}" cannot be written ({}). Choose a folder that exists, that you may write to and '
            "that has room, and a file that no program has open."
        )
        return RectharmError(complaint.format(self._target or self._name, reason))


def _append(fields: QgsFields, name: str) -> str:
    """Add a field without hiding one of the same name, and within a shapefile's ten letters."""
    taken, free, count = {old.lower() for old in fields.names()}, name, 1
    while free in taken:
        count += 1
        free = f"{name[: 10 - len(f'_{count}')]}_{count}"
    fields.append(QgsField(free, DOUBLE_FIELD))
    return free
