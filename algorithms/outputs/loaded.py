"""The project's layers that are drawn from a file which a job replaces."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer

from ...core.errors import InUseError, RectharmError
from ...core.runtime.job_files import same_file
from ..text import tr


class LoadedLayers:
    """The names of a project's layers, by their files without the endings."""

    def __init__(self, project: QgsProject | None) -> None:
        self._names: dict[str, list[str]] = {}
        self._edited: dict[Path, str] = {}
        for layer in project.mapLayers().values() if project else ():
            if path := file_of(layer):
                self._names.setdefault(_key(path), []).append(layer.name())
                if isinstance(layer, QgsVectorLayer) and layer.isModified():
                    self._edited[Path(path)] = layer.name()

    def explain(self, error: InUseError) -> str:
        """Name the layers that hold the file, since Windows will not replace such a file."""
        path = error.args[0]
        if not (names := self._names.get(_key(path))):
            return str(error)
        words = tr(
            '"{}" cannot be replaced while this project has it open as {}. Remove that from the '
            "Layers panel, or choose another name. No output was changed."
        )
        return words.format(path, ", ".join(f'"{name}"' for name in names))

    def refuse_edited(self, targets: Iterable[Path]) -> None:
        for target in targets:
            for file, name in self._edited.items():
                if same_file(target, file):
                    words = tr(
                        'The layer "{}" has unsaved edits, which replacing "{}" would lose. Save '
                        "or discard them, or choose another name."
                    )
                    raise RectharmError(words.format(name, target))


def layers_on(file: Path, table: str, project: QgsProject) -> list[QgsMapLayer]:
    """Those that are drawn from this file or, if one is named, from that table in it."""
    found = []
    for layer in project.mapLayers().values():
        in_file = (path := file_of(layer)) and same_file(Path(path), file)
        own_table = str(_parts(layer).get("layerName") or "")
        if in_file and (not table or own_table.lower() == table.lower()):
            found.append(layer)
    return found


def name_tables(file: Path, project: QgsProject | None) -> None:
    """Tie the layers of a database to their tables by name, before another table joins them.

    A layer that has only the file's path keeps QGIS 3.22 from finding the new table, and may itself
    open on another one later.
    """
    for layer in layers_on(file, "", project) if project else ():
        parts = _parts(layer)
        if layer.providerType() != "ogr" or parts.get("layerName") or not layer.isValid():
            continue
        provider = layer.dataProvider()
        listed = (each.split(provider.sublayerSeparator()) for each in provider.subLayers())
        tables = {index: name for index, name, *_ in listed}
        index = str(parts.pop("layerId", None) or 0)
        if index in tables:
            parts["layerName"] = tables[index]
            source = QgsProviderRegistry.instance().encodeUri("ogr", parts)
            crs = layer.crs()
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
            layer.setCrs(crs)


def file_of(layer: QgsMapLayer) -> str:
    return str(_parts(layer).get("path") or "")


def _parts(layer: QgsMapLayer) -> dict[str, object]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def _key(path: str) -> str:
    return os.path.splitext(os.path.normcase(os.path.abspath(path)))[0]
