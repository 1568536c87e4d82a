"""rectharm:syntheticsurvey"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterEnum

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs.parameters import advanced, decimals, number, raster_output
from ..inputs.points import point_output
from ..outputs.sinks import FeatureSink
from ..text import tr


class SyntheticSurvey(Algorithm):
    ID = "syntheticsurvey"
    TITLE = "Make a synthetic survey"
    GROUP = "data"
    TAGS = "example,demo,sample,test,gravity,magnetic"
    HELP = """
        Invents a realistic gravity or magnetic map, so that you can try the plugin with no data.

        It shows a swarm of dykes, some plutons and a faulted basement, with the noise, ragged
        outline and hole that real surveys have. Run it, then right-click the new layer and look
        under Rectangular Harmonics.

        The magnetic field has an inclination of 72° and a declination of 8°. At the default size,
        the dykes begin 160 m below the survey, the plutons 240 m and the basement 1000 m."""

    def initAlgorithm(self, config: object = None) -> None:
        fields = [tr("Magnetic anomaly (nT)"), tr("Gravity anomaly (mGal)")]
        self.add(
            QgsProcessingParameterEnum("KIND", tr("Kind of survey"), fields, False, 0),
            number("CELLS", tr("Cells along each side"), 400, 16),
            decimals(number("CELL_SIZE", tr("Cell size (m)"), 50.0, 0.01), 2),
            decimals(number("NOISE", tr("Noise (% of the signal)"), 0.1, 0), 2),
            QgsProcessingParameterBoolean("GAPS", tr("Give it a ragged outline and a hole"), True),
            advanced(
                number("SEED", tr("Random seed"), 0, 0), tr("Another seed gives other geology.")
            ),
            raster_output("OUTPUT", tr("Synthetic survey"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        output = arguments.required_output("OUTPUT")
        settings = {
            "magnetic": arguments.read("Enum", "KIND") == 0,
            "cells": arguments.read("Int", "CELLS"),
            "cell_size": arguments.read("Double", "CELL_SIZE"),
            "noise": arguments.read("Double", "NOISE"),
            "gaps": arguments.read("Boolean", "GAPS"),
            "seed": arguments.read("Int", "SEED"),
        }
        return lambda progress: core.write_synthetic(output, progress=progress, **settings)


class SyntheticLines(Algorithm):
    ID = "syntheticlines"
    TITLE = "Make synthetic flight lines"
    GROUP = "data"
    TAGS = "example,demo,sample,test,magnetic,flight lines,readings"
    HELP = """
        Invents raw aeromagnetic readings, so that you can try gridding and levelling with no data.

        The lines run east and west over the default synthetic survey, with a tie for every ten.
        Each has an error of level and a drift of about 10 nT, and three readings are spikes. Run
        it, then right-click the new layer and look under Rectangular Harmonics."""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            decimals(number("SPACING", tr("Line spacing (m)"), 200.0, 50), 0),
            advanced(
                number("SEED", tr("Random seed"), 0, 0), tr("Another seed gives other geology.")
            ),
            point_output("OUTPUT", tr("Readings"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        self.sinks["OUTPUT"] = FeatureSink(arguments, "OUTPUT")
        spacing, seed = arguments.read("Double", "SPACING"), arguments.read("Int", "SEED")
        return lambda progress: core.synthetic_lines(spacing=spacing, seed=seed, progress=progress)
