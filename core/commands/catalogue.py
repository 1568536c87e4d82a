"""Which public function each command runs. A command has its algorithm's Processing id."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from .. import public
from ..datatypes.products import COMPONENTS, GRADIENTS, STANDARD_MAPS
from ..tools.edges.options import EDGE_MAPS
from .overwriting import refuse_survey_as_output


@dataclass(frozen=True)
class Command:
    """`outputs` are the keys of the function's `outputs`, each of which becomes a flag.

    `flags` renames parameters, by the flags that they would have had. `vector` names the argument
    for a result that the function returns as columns or features, and does not write.
    `check_output` refuses an output that seems to be the last of a list of inputs.
    """

    function: Callable[..., Any]
    outputs: Collection[str] = ()
    flags: Mapping[str, str] = field(default_factory=dict)
    vector: str = ""
    check_output: Callable[[str], None] | None = None


GRIDDING = {"gridding_crs": "target_crs", "uncertainties": "uncertainty_field", "values": "field"}
GRIDDING |= {"lines": "line_field"}
OWN_UNIT = {"selection_unit": "input_unit"}
COMMANDS = {
    "standardmaps": Command(public.standard_maps, STANDARD_MAPS),
    "continue": Command(public.continue_raster),
    "gradients": Command(public.gradient_rasters, GRADIENTS),
    "derivative": Command(public.derivative_raster),
    "heights": Command(public.stack_heights),
    "verticalintegral": Command(public.integrate_vertically),
    "hilbert": Command(public.hilbert_transform, ("EAST", "NORTH")),
    "neumann": Command(public.neumann_integral),
    "passfilter": Command(public.pass_filter, ("OUTPUT", "REMOVED")),
    "directional": Command(public.directional_filter, ("OUTPUT", "REMOVED")),
    "regional": Command(public.separate_regional, ("REGIONAL", "RESIDUAL")),
    "fillgaps": Command(public.fill_gaps),
    "reducetopole": Command(public.reduce_to_pole),
    "reducetoequator": Command(public.reduce_to_equator),
    "pseudogravity": Command(public.pseudogravity),
    "magneticcomponents": Command(public.magnetic_components, (*COMPONENTS, "AMPLITUDE", "NSS")),
    "depthmaps": Command(public.depth_maps, ("TILT_DEPTH", "SPI_DEPTH")),
    "edges": Command(public.edge_maps, EDGE_MAPS),
    "worms": Command(public.trace_worms, vector="output"),
    "euler": Command(public.euler_depths, vector="output"),
    "merge": Command(public.merge_grids, check_output=refuse_survey_as_output),
    "drapetolevel": Command(public.drape_to_level),
    "leveltodrape": Command(public.level_to_drape),
    "drapetodrape": Command(public.drape_to_drape, flags={"target": "target_surface"}),
    "continuevectors": Command(
        public.continue_vectors, COMPONENTS, {"east": "east_input", "north": "north_input"}
    ),
    "layergravity": Command(public.layer_gravity),
    "geoidtogravity": Command(public.geoid_to_gravity, flags=OWN_UNIT),
    "gravitytogeoid": Command(public.gravity_to_geoid, flags=OWN_UNIT),
    "deflections": Command(public.deflections, ("EAST", "NORTH"), OWN_UNIT),
    "bathymetry": Command(public.predict_bathymetry),
    "basement": Command(public.basement_depth),
    "spectrum": Command(public.power_spectrum),
    "coherence": Command(public.cross_spectra),
    "wavelets": Command(public.raster_wavelets, ("OUTPUT", "REBUILT")),
    "profilewavelets": Command(public.profile_wavelets),
    "comparewavelets": Command(public.compare_compression),
    "invert": Command(public.invert_voxels),
    "comparebases": Command(public.compare_bases),
    "bouguer": Command(public.bouguer_anomalies, flags={"values": "field"}, vector="output"),
    "fitpoints": Command(public.fit_points, flags=GRIDDING, vector="residuals"),
    "fitvectors": Command(
        public.fit_vectors,
        ("POTENTIAL", *COMPONENTS, "INTERNAL", "EXTERNAL"),
        GRIDDING,
        "residuals",
    ),
    "magneticanomaly": Command(public.magnetic_anomaly, flags={"values": "field"}, vector="output"),
    "fit": Command(public.fit_raster),
    "evaluate": Command(public.evaluate_model, flags={"like": "grid", "crs": "target_crs"}),
    "sample": Command(public.sample_model, vector="output"),
    "importgeosoft": Command(public.import_geosoft),
    "exportgeosoft": Command(public.export_geosoft),
    "exportvoxels": Command(public.export_voxels),
    "importtable": Command(public.read_table, vector="output"),
    "syntheticsurvey": Command(public.write_synthetic),
    "syntheticlines": Command(public.synthetic_lines, vector="output"),
}
