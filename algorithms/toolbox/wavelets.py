"""rectharm:wavelets and rectharm:profilewavelets"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ...core.errors import RectharmError
from ...core.tools.wavelets.options import FAMILIES
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..inputs.profiles import profile_line, read_line
from ..text import tr

FAMILY_HELP = """
The <b>Mexican hat</b> is sharpest in place and <b>Morlet</b> in wavelength; <b>Paul</b> lies
between. <b>Daubechies</b> needs the Python package PyWavelets.
"""


def _scales(voices_help: str) -> list[Parameter]:
    return [
        parameters.choice("FAMILY", tr("Wavelet"), FAMILIES),
        parameters.explained(
            parameters.metres(
                "SHORTEST", tr("Shortest wavelength to keep in the rebuilt result (m)"), None
            ),
            tr("If not set, the finest scale."),
        ),
        parameters.explained(
            parameters.metres(
                "LONGEST", tr("Longest wavelength to keep in the rebuilt result (m)"), None
            ),
            tr("If not set, all longer scales and the smooth remainder."),
        ),
        parameters.advanced(
            parameters.whole("ORDER", tr("Order of the wavelet")),
            tr(
                "Higher is sharper in wavelength and wider in place. If not set: 1 for the Mexican "
                "hat (Laplacians of a Gaussian), 6 for Morlet, 4 for Paul and Daubechies."
            ),
        ),
        parameters.advanced(parameters.whole("VOICES", tr("Scales per octave")), voices_help),
    ]


def _settings(arguments: Arguments) -> dict[str, Any]:
    return {
        "family": arguments.choice("FAMILY", FAMILIES),
        "order": arguments.optional_whole("ORDER"),
        **arguments.numbers("SHORTEST", "LONGEST"),
        "voices": arguments.optional_whole("VOICES"),
    }


class Wavelets(Algorithm):
    ID = "wavelets"
    TITLE = "Wavelet scales of a raster"
    GROUP = "spectra"
    PAGE = "wavelets"
    TAGS = "wavelet,scale,multiresolution,Mexican hat,Ricker,Morlet,Paul,Daubechies,band-pass"
    HELP = f"""
        Splits a raster into layers of one scale each, and rebuilds it from the scales you choose.

        <b>Scale layers</b> has a band for each wavelength, finest first, and the smooth remainder
        last. The bands add up to the input. Choose the one to see under Symbology.

        <b>Rebuilt raster</b> is the sum of the bands from the shortest to the longest wavelength.
        Leave the longest empty to keep the remainder too.
        {FAMILY_HELP} Morlet and Paul are summed over all directions, so no strike is favoured.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            *_scales(tr("If not set, 1.")),
            *parameters.reading_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Scale layers")),
            parameters.raster_output("REBUILT", tr("Rebuilt raster"), by_default=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(["OUTPUT", "REBUILT"])
        settings = _settings(arguments)
        error = arguments.output("ERROR")
        return lambda progress: core.raster_wavelets(
            *given, error=error, progress=progress, **settings
        )


class ProfileWavelets(Algorithm):
    ID = "profilewavelets"
    TITLE = "Wavelet scalogram along a line"
    GROUP = "spectra"
    PAGE = "wavelets"
    TAGS = "wavelet,scalogram,profile,CWT,cone of influence,Mexican hat,Morlet,Paul,Daubechies"
    HELP = f"""
        Shows which wavelengths a raster holds at each place along a line.

        The <b>report</b> has the scalogram, hatched where the ends or gaps affect it. The
        <b>table</b> has a row for each sample, with its coordinates and its coefficient at each
        wavelength. Both have the profile rebuilt from the wavelengths that you choose.
        {FAMILY_HELP}
        The <b>profile line</b> may bend, and is cut to the data and to the rectangle.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.analysed_input(),
            profile_line(optional=False),
            *_scales(tr("If not set, 8. Daubechies wavelets have 1.")),
            *parameters.stated_crs(),
            *parameters.report_and_table(tr("Table of coefficients")),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, line = arguments.selection(), read_line(arguments)
        settings = _settings(arguments)
        if line is None:
            raise RectharmError(tr("There is no profile line. Choose a layer that holds one."))
        report, table = arguments.required_output("REPORT"), arguments.output("TABLE")
        return lambda progress: core.profile_wavelets(
            selection, line, report, table=table, progress=progress, **settings
        )
