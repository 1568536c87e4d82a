"""The public names of `rectharm.core`."""

from .errors import Cancelled, RectharmError
from .filters.passes import Pass
from .harmonics.comparison import Score
from .harmonics.damping import damping_for
from .harmonics.fit import fit_grid
from .harmonics.fourier import DoubleFourierSeries, FourierSeries, fit_double_fourier, fit_fourier
from .harmonics.gains import chain, continuation, horizontal_derivative, vertical_derivative
from .harmonics.grid import Grid, Window
from .harmonics.model import Model
from .harmonics.uncertainty import standard_errors
from .jobs.bathymetry import Soundings, predict_bathymetry
from .jobs.comparison import compare_bases
from .jobs.compression import compare_compression
from .jobs.data import import_geosoft, write_synthetic
from .jobs.drapes import drape_to_drape, drape_to_level, level_to_drape
from .jobs.edges import edge_maps, euler_depths, trace_worms
from .jobs.evaluation import evaluate_model, sample_model
from .jobs.filters import (
    derivative_raster,
    directional_filter,
    fill_gaps,
    integrate_vertically,
    pass_filter,
    separate_regional,
    stack_heights,
)
from .jobs.fitting import fit_raster
from .jobs.geoid import deflections, geoid_to_gravity, gravity_to_geoid
from .jobs.green import neumann_integral
from .jobs.layers import layer_gravity
from .jobs.magnetic import Magnetism, pseudogravity, reduce_to_equator, reduce_to_pole
from .jobs.points import fit_points, fit_vectors
from .jobs.spectra import cross_spectra, power_spectrum
from .jobs.transforms import continue_raster, gradient_rasters, hilbert_transform
from .jobs.vectors import continue_vectors
from .jobs.wavelets import profile_wavelets, raster_wavelets
from .line import Line
from .models.of_points import Gridding
from .models.of_raster import Expansion
from .points.table import Column, Points
from .profile import Profile, read_profile
from .progress import Progress
from .results import Columns, Result
from .seafloor.prediction import SeaFloor
from .selection import Rectangle, Selection, Source, Surface

__all__ = [
    "Cancelled",
    "Column",
    "Columns",
    "DoubleFourierSeries",
    "Expansion",
    "FourierSeries",
    "Grid",
    "Gridding",
    "Line",
    "Magnetism",
    "Model",
    "Pass",
    "Points",
    "Profile",
    "Progress",
    "Rectangle",
    "RectharmError",
    "Result",
    "Score",
    "SeaFloor",
    "Selection",
    "Soundings",
    "Source",
    "Surface",
    "Window",
    "chain",
    "compare_bases",
    "compare_compression",
    "continuation",
    "continue_raster",
    "continue_vectors",
    "cross_spectra",
    "damping_for",
    "deflections",
    "derivative_raster",
    "directional_filter",
    "drape_to_drape",
    "drape_to_level",
    "edge_maps",
    "euler_depths",
    "evaluate_model",
    "fill_gaps",
    "fit_double_fourier",
    "fit_fourier",
    "fit_grid",
    "fit_points",
    "fit_raster",
    "fit_vectors",
    "geoid_to_gravity",
    "gradient_rasters",
    "gravity_to_geoid",
    "hilbert_transform",
    "horizontal_derivative",
    "import_geosoft",
    "integrate_vertically",
    "layer_gravity",
    "level_to_drape",
    "neumann_integral",
    "pass_filter",
    "power_spectrum",
    "predict_bathymetry",
    "profile_wavelets",
    "pseudogravity",
    "raster_wavelets",
    "read_profile",
    "reduce_to_equator",
    "reduce_to_pole",
    "sample_model",
    "separate_regional",
    "stack_heights",
    "standard_errors",
    "trace_worms",
    "vertical_derivative",
    "write_synthetic",
]
