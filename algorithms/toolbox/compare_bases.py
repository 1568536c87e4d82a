"""rectharm:comparebases"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..inputs.profiles import profile_line, read_line
from ..text import tr


class CompareBases(Algorithm):
    ID = "comparebases"
    TITLE = "Compare Fourier bases"
    GROUP = "study"
    TAGS = "fourier,basis,series,cosine,sine,periodic,gibbs,ringing,edge,convergence,profile"
    HELP = """
        Shows how well each kind of Fourier series fits your data, and what its derivatives do at
        the edges.

        The periodic, cosine, sine and cosine+sine series, and the sine series with a linear or a
        harmonic part, are fitted by least squares at rising orders. The <b>report</b> has their
        residuals and the errors of their slopes, inside and at the edges, with plots. The
        <b>table</b> has the same figures.

        <b>Rectangle</b> is the part to fit; leave it empty for the whole layer. No data around it
        is used. The bases differ most on a small or smooth part that the data fills.

        With a <b>profile line</b>, the raster is sampled along it and the one-dimensional series
        are compared instead. The line may bend, and is cut to the data and to the rectangle.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.analysed_input(),
            profile_line(),
            parameters.explained(
                parameters.whole("ORDER", tr("Highest order of the series")),
                tr("If not set, what the samples support: up to 16, or 64 along a profile line."),
            ),
            *parameters.stated_crs(),
            *parameters.report_and_table(tr("Table of figures")),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, line = arguments.selection(), read_line(arguments)
        order = arguments.optional_whole("ORDER")
        report, table = arguments.required_output("REPORT"), arguments.output("TABLE")
        return lambda progress: core.compare_bases(
            selection, report, line=line, order=order, table=table, progress=progress
        )
