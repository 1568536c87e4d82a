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
        if fit.tried:
            self.heading("Cross-validation")
            self.paragraph(
                "Each reading's noise includes the field's change over a distance, the slack. A "
                "small slack must predict clearly better than a larger one, so the choice need not "
                "be the lowest point."
            )
            self.figure(draw_dampings(fit, model.unit), "error at held-out readings")
        return self.html(model.title)


def describe_fit(fit: ScatteredFit, unit: str) -> dict[str, str]:
    """What was chosen and how well it does, for the log and the report."""

    def amount(value: float) -> str:
        return f"{value:.3g} {unit}".rstrip()

    used = fit.residuals[fit.trust > 0]  # without the spikes
    averaged = ""
    if len(fit.readings) < len(used):
        averaged = f", as {len(fit.readings):,} means of close neighbours"
    tests = zip(("a block around it", "its own line or station"), fit.held_out)
    errors = ", and ".join(f"to {amount(size)} RMS with {what} left out" for what, size in tests)
    metres = float(f"{fit.sources.slack:.2g}")
    slack = f", and for the field's change over {metres:g} m" if metres else ""
    facts = {
        "Readings": f"{len(used):,} readings are fitted{averaged}.",
        "Truncation": f"The shortest wavelength is {fit.solution.layout.wavelength:.6g} m.",
        "Damping": f"The fit is damped for a typical noise of {amount(fit.noise)}{slack}.",
        "Residuals": f"The residuals are {amount(np.sqrt(np.mean(used**2)))} RMS.",
        "Error": f"This model predicts a reading {errors}.",
    }
    if fit.separability is not None:
        facts["Separation"] = (
            f"Such readings reveal {fit.separability:.0%} of the difference between internal and "
            "external sources. A level or a uniform field belongs to neither."
        )
    return facts
