"""The Processing provider."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Iterator

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.io.formats import DRIVERS
from . import toolbox
from .base import Algorithm
from .compat import FORMAT_PAIR
from .hooks import Hooks
from .text import ICON, NAME, icon


def algorithms() -> Iterator[type[Algorithm]]:
    for file in pkgutil.iter_modules(toolbox.__path__):
        module = importlib.import_module(f"{toolbox.__name__}.{file.name}")
        for _, found in inspect.getmembers(module, inspect.isclass):
            own = found.__module__ == module.__name__
            if own and issubclass(found, Algorithm) and hasattr(found, "ID"):
                yield found


class Provider(QgsProcessingProvider):
    def __init__(self, hooks: Hooks) -> None:
        super().__init__()
        self._hooks = hooks

    def id(self) -> str:
        return "rectharm"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in algorithms():
            self.addAlgorithm(algorithm(self._hooks))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(DRIVERS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[object]:
        """QGIS 4 asks this instead."""
        return [FORMAT_PAIR(driver, ending) for ending, driver in DRIVERS.items()]
