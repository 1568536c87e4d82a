"""rectharm:comparewavelets"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class CompareWavelets(Algorithm):
    ID = "comparewavelets"
    TITLE = "Compare wavelets with Fourier series"
    GROUP = "study"
    PAGE = "wavelets"
    TAGS = "wavelet,sparse,compression,RMSE,coefficients,Fourier,Gibbs,overshoot,Daubechies"
    HELP = """
        Shows whether wavelets hold your grid in fewer numbers than Fourier series do.

        The Fourier, cosine and cosine+sine series and the Mexican hat, Morlet, Paul and Daubechies
        wavelets each get the same budgets of real numbers. The <b>report</b> plots the error that
        is left, and each one's overshoot at a step. The <b>table</b> has the same figures.

        <b>Rectangle</b> is the part to compare on; leave it empty for the whole layer. Gaps are
        allowed. A large one is thinned, and takes about a minute.

        Daubechies is left out if the Python package PyWavelets is missing.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.analysed_input(),
            parameters.advanced(
                parameters.whole("SAMPLES", tr("Greatest number of samples along a side")),
                tr("If not set, 256. The time grows as its square."),
            ),
            *parameters.stated_crs(),
            *parameters.report_and_table(tr("Table of figures")),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, samples = arguments.selection(), arguments.optional_whole("SAMPLES")
        report, table = arguments.required_output("REPORT"), arguments.output("TABLE")
        return lambda progress: core.compare_compression(
            selection, report, table=table, samples=samples, progress=progress
        )
