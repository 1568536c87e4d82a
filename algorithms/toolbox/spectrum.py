"""rectharm:spectrum"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..outputs.tables import TableDestination
from ..text import tr


class PowerSpectrum(Algorithm):
    ID = "spectrum"
    TITLE = "Power spectrum and source depths"
    GROUP = "spectra"
    TAGS = "power,spectrum,radial,average,depth,slope,spector,grant,fractal,noise,fourier"
    HELP = """
        Plots the radially averaged power spectrum, and finds the depths of sources from its slopes.

        The spectrum is split into straight segments, each with its wavelengths, its depth below
        the survey and a standard error. A flat tail is reported as noise. The depths are in the
        log and the <b>report</b>, and can be saved as a table.

        <b>Rectangle</b> is the part to analyse; leave it empty for the whole layer. No data around
        it is used, and its middle counts most. Make it ten times as wide as the deepest source.

        Give a <b>shortest</b> or <b>longest wavelength</b> to fit one more line, over your own
        range. The <b>fractal exponent</b>, under Advanced, corrects for correlated sources, which
        otherwise look too deep.
        """

    def initAlgorithm(self, config: object = None) -> None:
        own_range = tr("Fits one more slope, over a range of your own, beside the automatic ones.")
        self.add(
            *parameters.analysed_input(),
            parameters.explained(
                parameters.metres("SHORTEST", tr("Shortest wavelength to fit (m)"), None), own_range
            ),
            parameters.explained(
                parameters.metres("LONGEST", tr("Longest wavelength to fit (m)"), None), own_range
            ),
            parameters.advanced(
                parameters.number("EXPONENT", tr("Fractal exponent"), None, 0),
                tr("β, if the power at the top of the sources falls as k^-β. If not set, 0."),
            ),
            parameters.memory(),
            *parameters.stated_crs(),
            *parameters.report_and_table(tr("Table of the spectrum")),
            TableDestination("DEPTHS", tr("Table of depths")),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, report = arguments.selection(), arguments.required_output("REPORT")
        settings = arguments.numbers("LONGEST", "SHORTEST")
        settings["exponent"] = arguments.optional_number("EXPONENT") or 0.0
        settings |= arguments.optional_outputs("TABLE", "DEPTHS")
        return lambda progress: core.power_spectrum(
            selection, report, **settings, progress=progress
        )
