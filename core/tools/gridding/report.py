"""The report on a model of scattered readings."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ..models.report import ModelReport
from ..models.saved import SavedModel
from .fit.fit import ScatteredFit
from .fit.readings import Readings


class GriddingReport(ModelReport):
    _levelling: tuple[dict[str, str], Array, Array] | None = None

    def add_levelling(self, facts: dict[str, str], corrections: Array, misfits: Array) -> None:
        self._levelling = facts, corrections, misfits

    def of_points(self, model: SavedModel, readings: Readings, fit: ScatteredFit) -> str:
        from .plots import draw_crossovers, draw_dampings, draw_residuals

        self.start(model, describe_fit(fit, model.unit))
        self.heading("Residuals")
        self.paragraph(
            "Each reading less the model. Stripes are errors of levelling, and patches are detail "
            "that the fit has left out. The outermost bars also count all that lies beyond them."
        )
        self.figure(draw_residuals(readings.plan, fit.residuals, model.unit), "residuals", True)
        if self._levelling:
            facts, corrections, misfits = self._levelling
            self.heading("Levelling")
            self.paragraph(" ".join(facts.values()))
            picture = draw_residuals(readings.plan, corrections, model.unit, "correction")
            self.figure(picture, "what is added to each reading", True)
            if misfits.size:
                self.figure(draw_crossovers(misfits, model.unit), "misfits at crossovers")
        if len(fit.held_out) > 1:
            self.heading("Cross-validation")
            self.paragraph(
                "More damping is chosen only if it truly predicts better than none, and then the "
                "most that is as good as any. So the choice need not be the lowest point."
            )
            self.figure(draw_dampings(fit, model.unit), "error with blocks left out")
        return self.html(model.title)


def describe_fit(fit: ScatteredFit, unit: str) -> dict[str, str]:
    """What was chosen and how well it does, for the log and the report."""

    def amount(value: float) -> str:
        return f"{value:.3g} {unit}".rstrip()

    used = fit.residuals[fit.trust > 0]  # without the spikes
    averaged = ""
    if len(fit.readings) < len(used):
        averaged = f", as {len(fit.readings):,} means of close neighbours"
    chosen = f" ({fit.damping:g} times the estimated variance)" if fit.damping > 1 else ""
    facts = {
        "Readings": f"{len(used):,} readings are fitted{averaged}.",
        "Truncation": f"The shortest wavelength is {fit.solution.layout.wavelength:.6g} m.",
        "Damping": f"The fit is damped for a typical noise of {amount(fit.noise)}{chosen}.",
        "Residuals": f"The residuals are {amount(np.sqrt(np.mean(used**2)))} RMS.",
        "Error": "With a block around it left out, a reading is predicted to "
        f"{amount(fit.held_out[fit.damping])} RMS.",
    }
    if fit.separability is not None:
        facts["Separation"] = (
            f"Such readings reveal {fit.separability:.0%} of the difference between internal and "
            "external sources. A level or a uniform field belongs to neither."
        )
    return facts
