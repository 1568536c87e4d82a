"""The public names of `rectharm.core`. Each function checks its arguments before it starts."""

from inspect import isfunction

from .arrays.fitted import ErrorMaps, FittedGrid
from .arrays.from_grid import fit
from .arrays.from_readings import FittedReadings, ReadingErrors, fit_readings
from .arrays.gravity import reduce_gravity
from .arrays.grid_file import GridFile
from .arrays.magnetometer import reduce_magnetometer
from .datatypes.checks import checked
from .datatypes.points import Column, Points, TableFile
from .datatypes.results import Columns, Result
from .datatypes.selection import Line, Rectangle, Selection, Source, Surface
from .errors import Cancelled, RectharmError, RectharmWarning
from .harmonics.errors.standard_errors import standard_errors
from .harmonics.fit import fit_grid
from .harmonics.gains import chain, continuation, horizontal_derivative, vertical_derivative
from .harmonics.model import Model
from .harmonics.wiener import damping_for
from .io.text.reader import read_table
from .io.text.table import Table
from .numerics.grid import Grid, Window
from .reading.profile import Profile, read_profile
from .runtime.progress import Progress
from .tools.basement.jobs import basement_depth
from .tools.basement.options import Controls, Outcrop
from .tools.bathymetry.jobs import Soundings, predict_bathymetry
from .tools.bathymetry.prediction import SeaFloor
from .tools.bouguer.jobs import bouguer_anomalies
from .tools.bouguer.options import Reduction
from .tools.data.export import export_geosoft
from .tools.data.flight_lines import synthetic_lines
from .tools.data.jobs import import_geosoft, write_synthetic
from .tools.drape.jobs import drape_to_drape, drape_to_level, level_to_drape
from .tools.drape.vector_jobs import continue_vectors
from .tools.edges.depth_maps import depth_maps
from .tools.edges.jobs import edge_maps, euler_depths, trace_worms
from .tools.filters.jobs import (
    derivative_raster,
    directional_filter,
    fill_gaps,
    integrate_vertically,
    pass_filter,
    separate_regional,
    stack_heights,
)
from .tools.filters.passes import Pass
from .tools.geoid import deflections, geoid_to_gravity, gravity_to_geoid
from .tools.gridding.jobs import fit_points, fit_vectors
from .tools.gridding.options import Gridding
from .tools.layer_gravity.jobs import layer_gravity
from .tools.magnetics.components import magnetic_components
from .tools.magnetics.directions import Magnetism
from .tools.magnetics.jobs import pseudogravity, reduce_to_equator, reduce_to_pole
from .tools.magnetometer.jobs import magnetic_anomaly
from .tools.merge.jobs import merge_grids
from .tools.models.evaluate_jobs import evaluate_model, sample_model
from .tools.models.fit_jobs import fit_raster
from .tools.models.from_raster import Expansion
from .tools.spectra.jobs import cross_spectra, power_spectrum
from .tools.standard_maps import standard_maps
from .tools.studies.bases.fourier import (
    DoubleFourierSeries,
    FourierSeries,
    fit_double_fourier,
    fit_fourier,
)
from .tools.studies.bases.jobs import compare_bases
from .tools.studies.bases.scores import Score
from .tools.studies.compression.jobs import compare_compression
from .tools.transforms.green_jobs import neumann_integral
from .tools.transforms.jobs import continue_raster, gradient_rasters, hilbert_transform
from .tools.voxels.exports import export_voxels
from .tools.voxels.jobs import invert_voxels
from .tools.wavelets.jobs import profile_wavelets, raster_wavelets

__all__ = [
    "Cancelled",
    "Column",
    "Columns",
    "Controls",
    "DoubleFourierSeries",
    "ErrorMaps",
    "Expansion",
    "FittedGrid",
    "FittedReadings",
    "FourierSeries",
    "Grid",
    "GridFile",
    "Gridding",
    "Line",
    "Magnetism",
    "Model",
    "Outcrop",
    "Pass",
    "Points",
    "Profile",
    "Progress",
    "ReadingErrors",
    "Rectangle",
    "RectharmError",
    "RectharmWarning",
    "Reduction",
    "Result",
    "Score",
    "SeaFloor",
    "Selection",
    "Soundings",
    "Source",
    "Surface",
    "Table",
    "TableFile",
    "Window",
    "basement_depth",
    "bouguer_anomalies",
    "chain",
    "compare_bases",
    "compare_compression",
    "continuation",
    "continue_raster",
    "continue_vectors",
    "cross_spectra",
    "damping_for",
    "deflections",
    "depth_maps",
    "derivative_raster",
    "directional_filter",
    "drape_to_drape",
    "drape_to_level",
    "edge_maps",
    "euler_depths",
    "evaluate_model",
    "export_geosoft",
    "export_voxels",
    "fill_gaps",
    "fit",
    "fit_double_fourier",
    "fit_fourier",
    "fit_grid",
    "fit_points",
    "fit_raster",
    "fit_readings",
    "fit_vectors",
    "geoid_to_gravity",
    "gradient_rasters",
    "gravity_to_geoid",
    "hilbert_transform",
    "horizontal_derivative",
    "import_geosoft",
    "integrate_vertically",
    "invert_voxels",
    "layer_gravity",
    "level_to_drape",
    "magnetic_anomaly",
    "magnetic_components",
    "merge_grids",
    "neumann_integral",
    "pass_filter",
    "power_spectrum",
    "predict_bathymetry",
    "profile_wavelets",
    "pseudogravity",
    "raster_wavelets",
    "read_profile",
    "read_table",
    "reduce_gravity",
    "reduce_magnetometer",
    "reduce_to_equator",
    "reduce_to_pole",
    "sample_model",
    "separate_regional",
    "stack_heights",
    "standard_errors",
    "standard_maps",
    "synthetic_lines",
    "trace_worms",
    "vertical_derivative",
    "write_synthetic",
]

for _name in __all__:
    if isfunction(globals()[_name]):
        _function = checked(globals()[_name])
        _function.__module__ = __name__  # where pickle is to look for it
        globals()[_name] = _function
