"""rectharm:passfilter"""

from __future__ import annotations

from ... import core
from ...core.tools.filters.options import SHAPES
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class PassFilter(Algorithm):
    ID = "passfilter"
    TITLE = "Low-, high- or band-pass filter"
    GROUP = "filters"
    TAGS = "low pass,high pass,band pass,wavelength,Gaussian,Butterworth,cosine,smooth"
    HELP = f"""
        Keeps the wavelengths that you choose, in metres.

        Give the <b>shortest</b> alone for a low pass, which smooths. Give the <b>longest</b> alone
        for a high pass, which removes the regional. Give both for a band. Half of the amplitude is
        kept at each.

        The Gaussian <b>shape</b> never rings. The other two cut more sharply, and may ring.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.metres("SHORTEST", tr("Shortest wavelength to keep (m)"), None),
            parameters.metres("LONGEST", tr("Longest wavelength to keep (m)"), None),
            parameters.choice("SHAPE", tr("Shape of the filter"), SHAPES),
            parameters.advanced(
                parameters.number("ORDER", tr("Order of the Butterworth filter"), 8, 1),
                tr("The n in 1 / (1 + (k / cut)^n). A higher one cuts more sharply."),
            ),
            parameters.advanced(
                parameters.number("ROLL_OFF", tr("Width of the cosine roll-off"), 1.0, 0),
                tr("As a share of the cut's wavenumber, up to 2."),
            ),
            *parameters.reading_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Filtered field")),
            parameters.raster_output("REMOVED", tr("Removed part"), by_default=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, outputs = arguments.selection(), arguments.chosen_outputs(["OUTPUT", "REMOVED"])
        keep = (
            arguments.optional_number("SHORTEST"),
            arguments.optional_number("LONGEST"),
            arguments.choice("SHAPE", SHAPES),
            arguments.read("Int", "ORDER"),
            arguments.read("Double", "ROLL_OFF"),
        )
        error = arguments.output("ERROR")
        return lambda progress: core.pass_filter(
            selection, core.Pass(*keep), outputs, error=error, progress=progress
        )
