"""rectharm:standardmaps"""

from __future__ import annotations

from ... import core
from ...core.datatypes.products import QUANTITIES, STANDARD_MAPS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr
from .magnetics import earths_field, read_magnetism


class StandardMaps(Algorithm):
    ID = "standardmaps"
    TITLE = "Standard maps"
    GROUP = "maps"
    TAGS = "report,RTP,1VD,tilt,analytic signal,upward,set,suite,gravity,magnetic"
    HELP = f"""
        Makes the usual set of maps from one fit: the field, its 1VD, its tilt, its total gradient
        and an upward continuation.

        For a magnetic survey, give its <b>date</b>, or the field's <b>inclination</b> and
        <b>declination</b>. All the maps but the total gradient are then reduced to the pole.

        The maps arrive in one group, of which one shows at a time. Raster > Rectangular Harmonics
        > Sheet of Maps puts them on a page.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.explained(
                parameters.choice("QUANTITY", tr("Kind of survey"), QUANTITIES),
                tr("Automatic means magnetic if it is in nT, or if you give a date or angles."),
            ),
            *earths_field(),
            parameters.explained(
                parameters.metres("HEIGHT", tr("Height of the upward continuation (m)"), None),
                tr("Above the survey. If not set, about ten cells."),
            ),
            parameters.unit(),
            *parameters.fit_settings(tiled=True, with_unit=False),
            *(parameters.raster_output(key, tr(label)) for key, label in STANDARD_MAPS.items()),
        )

    def job(self, arguments: Arguments) -> Job:
        selection = arguments.selection()
        given = selection, arguments.chosen_outputs(STANDARD_MAPS), read_magnetism(arguments)
        settings = arguments.numbers("HEIGHT", "NOISE")
        settings["quantity"] = arguments.choice("QUANTITY", QUANTITIES)
        self.together = tr("{} maps").format(selection.source.title)
        return lambda progress: core.standard_maps(*given, progress=progress, **settings)
