"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.formats import DRIVERS
from .comparison import CompareBases
from .compat import FORMAT_PAIR
from .continuation import Continuation
from .continuevectors import ContinueVectors
from .drapes import DrapeToDrape, DrapeToLevel, LevelToDrape
from .evaluate import Evaluate
from .fit import Fit
from .fitpoints import FitPoints
from .fitvectors import FitVectors
from .geosoft import ImportGeosoft
from .gradients import Gradients
from .hilbert import Hilbert
from .loading import Styler
from .neumann import Neumann
from .sample import Sample
from .synthetic import SyntheticSurvey
from .text import ICON, NAME, icon

ALGORITHMS = (
    Continuation,
    Gradients,
    Hilbert,
    Neumann,
    DrapeToLevel,
    LevelToDrape,
    DrapeToDrape,
    ContinueVectors,
    CompareBases,
    ImportGeosoft,
    SyntheticSurvey,
    Fit,
    Evaluate,
    Sample,
    FitPoints,
    FitVectors,
)


class Provider(QgsProcessingProvider):
    def __init__(self, styler: Styler) -> None:
        """`styler` is applied to each result that is loaded into a project."""
        super().__init__()
        self._styler = styler

    def id(self) -> str:
        return "rectharm"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm(self._styler))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(DRIVERS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[object]:
        """QGIS 4 asks this instead."""
        return [FORMAT_PAIR(driver, ending) for ending, driver in DRIVERS.items()]
