"""The Keep button: the algorithm and parameters that reproduce what the preview shows."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ...algorithms.inputs.arguments import Arguments
from ...algorithms.inputs.snapshot import take_snapshot
from ...core.datatypes.selection import Selection
from ...core.preview.choices import CHOICES, Settings
from ..inputs import temporary_output


def run_for(settings: Settings) -> tuple[str, dict[str, Any]]:
    """The algorithm's id, and its parameters other than those that say what to read."""
    product = settings.product
    output = temporary_output()
    if reduced := CHOICES[product].reduced:
        names = ("date", "inclination", "declination")
        earth = {name.upper(): getattr(settings, name) for name in names}
        if reduced == "FIELD":
            return "rectharm:reducetopole", {**earth, "OUTPUT": output}
        return "rectharm:standardmaps", {**earth, reduced: output}
    lifted = {"HEIGHT": settings.lift, "Z_DOWN": True}
    runs: dict[str, tuple[str, dict[str, Any]]] = {
        "FIELD": ("continue", {"HEIGHT": settings.height, "OUTPUT": output}),
        "FRACTIONAL": ("derivative", {"VERTICAL": settings.order, **lifted, "OUTPUT": output}),
        "LOW": ("passfilter", {"SHORTEST": settings.wavelength, "OUTPUT": output}),
        "HIGH": ("passfilter", {"LONGEST": settings.wavelength, "OUTPUT": output}),
        "RESIDUAL": ("regional", {"HEIGHT": settings.regional, "RESIDUAL": output}),
    }
    name, parameters = runs.get(product, ("gradients", {**lifted, product: output}))
    return f"rectharm:{name}", parameters


def selection_for(parameters: dict[str, Any]) -> Selection:
    """What an algorithm reads, given these."""
    algorithm = QgsApplication.processingRegistry().algorithmById("rectharm:continue")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    snapshot = take_snapshot(algorithm, parameters, context)
    return Arguments(algorithm, parameters, context, QgsProcessingFeedback(), snapshot).selection()
