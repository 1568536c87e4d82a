"""A layer's attributes without its geometry, as a table that the core can search by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.errors import Cancelled, RectharmError
from ..text import tr
from .arguments import Arguments
from .vectors import VectorState


def read_attributes(
    layer: VectorState,
    names: Iterable[str],
    arguments: Arguments,
    ids: Sequence[int] | None = None,
) -> dict[str, Sequence[object]]:
    """These fields by name, in the layer's order or for the features of these `ids`."""
    indices = {name: int(layer.fields.lookupField(name)) for name in names}
    for name, index in indices.items():
        if index < 0:
            complaint = tr('"{}" has no field "{}". Choose from: {}.')
            raise RectharmError(complaint.format(layer.name, name, ", ".join(layer.fields.names())))
    rows: dict[int, list[object]] = {}
    for feature in layer.features(list(indices.values())) if indices else ():
        if len(rows) % 4096 == 0 and arguments.feedback.isCanceled():
            raise Cancelled
        rows[feature.id()] = [_plain(feature.attribute(index)) for index in indices.values()]
    missing = [None] * len(indices)
    ordered = list(rows.values()) if ids is None else [rows.get(key, missing) for key in ids]
    return {name: [row[place] for row in ordered] for place, name in enumerate(indices)}


def _plain(value: object) -> object:
    if isinstance(value, (QTime, QDateTime)):
        return str(value.toString(Qt.DateFormat.ISODateWithMs))
    if isinstance(value, QDate):
        return str(value.toString(Qt.DateFormat.ISODate))
    return value if type(value) in (float, int) else str(value)
