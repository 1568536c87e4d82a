"""Keeping temporary results beside the project when it is saved, so that they do not vanish."""

from __future__ import annotations

import shutil
from itertools import count
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from ..algorithms.hooks import RUN
from ..algorithms.text import tr
from ..core.datatypes.names import file_name
from ..core.runtime.wording import counted
from .look.tree import shadings_of
from .messages import show


class Keeper:
    """Listens from when it is made until `remove`."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        # This comes before the layers are written, so they are written with their new files.
        QgsProject.instance().writeProject.connect(self._keep)

    def remove(self) -> None:
        QgsProject.instance().writeProject.disconnect(self._keep)

    def _keep(self, *_: object) -> None:
        project = QgsProject.instance()
        layers = [layer for layer in project.mapLayers().values() if _is_temporary(layer)]
        if not layers:
            return
        if project.projectStorage() or not project.fileName():
            words = tr("A project in a database cannot keep temporary results. Export them first.")
            show(self._iface, words, Qgis.MessageLevel.Warning)
            return
        file = Path(project.absoluteFilePath())
        folder = file.with_name(f"{file.stem}_maps")
        kept = 0
        for layer in layers:
            try:
                _move(layer, folder, project)
                kept += 1
            except OSError as error:
                words = tr(
                    '"{}" could not be kept in "{}" ({}), and is lost when QGIS closes. Export it, '
                    "or save the project elsewhere."
                )
                why = error.strerror or error
                show(
                    self._iface, words.format(layer.name(), folder, why), Qgis.MessageLevel.Warning
                )
        if kept:
            words = tr('Kept {} in "{}".').format(counted(kept, "temporary result"), folder)
            show(self._iface, words, Qgis.MessageLevel.Success, 8)


def _parts(layer: QgsMapLayer) -> dict[str, object]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def _is_temporary(layer: QgsMapLayer) -> bool:
    if not (layer.customProperty(RUN) and layer.isValid()):
        return False
    scratch = Path(QgsProcessingUtils.tempFolder())
    return (
        layer.providerType() == "memory" or scratch in Path(str(_parts(layer).get("path"))).parents
    )


def _move(layer: QgsMapLayer, folder: Path, project: QgsProject) -> None:
    """The layer is pointed at its copy only when that is whole."""
    folder.mkdir(exist_ok=True)
    name, taken = file_name(layer.name()), {f.name.split(".")[0].lower() for f in folder.iterdir()}
    stems = (name if number == 1 else f"{name}_{number}" for number in count(1))
    stem = folder / next(each for each in stems if each.lower() not in taken)
    try:
        if layer.providerType() == "memory":
            provider = "ogr"
            source = _written(layer, stem, project)
        else:
            provider = layer.providerType()
            source = _copied(layer, stem)
    except OSError:
        for part in folder.glob(f"{stem.name}.*"):
            part.unlink()
        raise
    for each in (layer, *shadings_of(layer.id(), project)):
        crs = each.crs()
        each.setDataSource(source, each.name(), provider, QgsDataProvider.ProviderOptions())
        each.setCrs(crs)


def _copied(layer: QgsMapLayer, stem: Path) -> str:
    """With its side files, which share the start of its name."""
    parts = _parts(layer)
    file = Path(str(parts["path"]))
    for part in file.parent.iterdir():
        if part.name.startswith(f"{file.stem}."):
            shutil.copyfile(part, f"{stem}{part.name[len(file.stem) :]}")
    parts["path"] = f"{stem}{file.suffix}"
    return str(QgsProviderRegistry.instance().encodeUri(layer.providerType(), parts))


def _written(layer: QgsVectorLayer, stem: Path, project: QgsProject) -> str:
    options = QgsVectorFileWriter.SaveVectorOptions()
    path = f"{stem}.gpkg"
    key = "fid"
    while layer.fields().lookupField(key) >= 0:  # in a survey, that is often the fiducial
        key += "_"
    options.driverName = "GPKG"
    options.layerOptions = [f"FID={key}"]
    fault, why, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, path, project.transformContext(), options
    )
    if fault != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(why)
    return path
