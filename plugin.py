"""What loading adds to QGIS, and unloading removes."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsMapLayer
from qgis.PyQt import sip

from .algorithms.hooks import Arrival, Hooks, Replaced
from .algorithms.provider import Provider
from .core.datatypes.results import Layer
from .ui.dialogs import dialog_for
from .ui.look.present import present, restyle
from .ui.look.replaced import refresh
from .ui.units import keep_field_units

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .ui.geosoft_browser import GeosoftItemProvider
    from .ui.geosoft_drop import GeosoftDropHandler
    from .ui.local_grids import LocalGrids
    from .ui.look.tidying import Tidier
    from .ui.menu import Menus
    from .ui.saving import Keeper


class Plugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Menus | None = None
        self.drops: GeosoftDropHandler | None = None
        self.browser: GeosoftItemProvider | None = None
        self.listeners: list[Keeper | Tidier | LocalGrids] = []

    def initProcessing(self) -> None:
        """All that qgis_process needs."""
        if self.provider is None:
            self.provider = Provider(Hooks(_present, restyle, dialog_for, _refresh))
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.geosoft_browser import GeosoftItemProvider
        from .ui.geosoft_drop import GeosoftDropHandler
        from .ui.local_grids import LocalGrids
        from .ui.look.tidying import Tidier
        from .ui.menu import Menus
        from .ui.saving import Keeper

        self.initProcessing()
        self.menu = Menus(self.iface)
        self.drops = GeosoftDropHandler(self.iface)
        self.browser = GeosoftItemProvider(self.drops.open)
        self.listeners = [Keeper(self.iface), Tidier(), LocalGrids(self.iface)]

    def unload(self) -> None:
        while self.listeners:
            self.listeners.pop().remove()
        if self.browser:
            self.browser.remove()
        if self.drops:
            self.drops.remove()
        if self.menu:
            self.menu.remove()
        if self.provider:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.browser = self.drops = self.menu = self.provider = None
        # QGIS drops only what import statements loaded, and the rest would outlive an upgrade.
        for name in [name for name in sys.modules if name.startswith(f"{__package__}.")]:
            del sys.modules[name]


def _present(result: Layer, arrival: Arrival, layer: QgsMapLayer) -> None:
    keep_field_units(result, layer)
    present(result, arrival, layer)


def _refresh(replaced: Replaced, warn: Callable[[str], None]) -> None:
    refresh(replaced, warn)
    for layer in replaced.layers:
        if not sip.isdeleted(layer):
            keep_field_units(replaced.result, layer)
