"""rectharm:fit"""

from __future__ import annotations

from ... import core
from ...core.datatypes.products import BASES, SOURCES
from ..base import Algorithm, Arguments, Job
from ..inputs import model_parameters, parameters
from ..inputs.parameters import advanced, explained
from ..text import tr


class Fit(Algorithm):
    ID = "fit"
    TITLE = "Fit a model to a raster"
    GROUP = "models"
    TAGS = "rectangular harmonic analysis,Haines,Fourier,series,coefficients,basis,save"
    HELP = """
        Fits rectangular harmonics to a gravity or magnetic map, and saves them as a model.

        "Evaluate a model on a grid" and "Sample a model at points" then give the field and its
        gradients at any place and height, without fitting again. Their elevations are on the datum
        of the <b>survey's elevation</b>; leave that at 0 to count from the survey.

        The default <b>basis</b> passes through every value and is right at the edges. The others
        are Haines's simpler series, which ring or bend there. An <b>order</b> or a <b>shortest
        wavelength</b> leaves the finer terms out, and the <b>residual</b> shows what they held.

        <b>Plain least squares</b> is Haines's own method. It fits closely with few terms, but
        seldom continues well, and the log says how badly.

        The <b>model</b> is a file, not a layer, so give it a name that you can find again.
        The <b>table of coefficients</b> has the terms in Haines's notation: A, B, C and D.
        """

    def initAlgorithm(self, config: object = None) -> None:
        everything = tr("If neither is set, the series goes as far as the cells allow.")
        gradient = tr("Measured upward gradient (per metre)")
        self.add(
            *parameters.raster_input(),
            parameters.metres("HEIGHT", tr("Elevation of the survey (m)"), 0.0),
            explained(
                parameters.choice("BASIS", tr("Kind of series (basis)"), BASES),
                tr("The numbers in brackets are those of Haines's equations."),
            ),
            explained(parameters.whole("ORDER", tr("Highest order of the series")), everything),
            model_parameters.shortest_wavelength(everything),
            advanced(
                parameters.switch("LEAST_SQUARES", tr("Fit by plain least squares")),
                tr(
                    "It is undamped. Otherwise the fit is the most probable series, which is safe "
                    "to continue."
                ),
            ),
            advanced(
                model_parameters.sources(),
                tr("To separate both kinds, give the measured gradient too."),
            ),
            advanced(
                parameters.raster("GRADIENT", gradient, optional=True),
                tr("It must be measured. One that was computed from the input separates nothing."),
            ),
            *parameters.reading_settings(),
            model_parameters.model_output(optional=False),
            parameters.raster_output("RESIDUAL", tr("Residual"), by_default=False),
            *model_parameters.model_extras(),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, model = arguments.selection(), arguments.required_output("MODEL")
        expansion = {
            "basis": arguments.choice("BASIS", BASES),
            "order": arguments.optional_whole("ORDER"),
            "wavelength": arguments.optional_number("WAVELENGTH"),
            "least_squares": arguments.read("Boolean", "LEAST_SQUARES"),
            "sources": arguments.choice("SOURCES", SOURCES),
        }
        settings = {
            "height": arguments.read("Double", "HEIGHT"),
            "gradient": arguments.optional_source("GRADIENT"),
            **arguments.optional_outputs("RESIDUAL", "COEFFICIENTS", "REPORT"),
        }
        return lambda progress: core.fit_raster(
            selection, model, expansion=core.Expansion(**expansion), progress=progress, **settings
        )
