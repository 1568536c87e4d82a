"""The public names of `rectharm.core`."""

from .errors import Cancelled, RectharmError
from .harmonics.comparison import Score
from .harmonics.damping import damping_for
from .harmonics.fit import fit_grid
from .harmonics.fourier import DoubleFourierSeries, FourierSeries, fit_double_fourier, fit_fourier
from .harmonics.gains import chain, continuation, horizontal_derivative, vertical_derivative
from .harmonics.grid import Grid, Window
from .harmonics.model import Model
from .harmonics.uncertainty import standard_errors
from .jobs.comparison import compare_bases
from .jobs.data import import_geosoft, write_synthetic
from .jobs.transforms import continue_raster, gradient_rasters
from .line import Line
from .profile import Profile, read_profile
from .progress import Progress
from .results import Result
from .selection import Rectangle, Selection, Source

__all__ = [
    "Cancelled",
    "DoubleFourierSeries",
    "FourierSeries",
    "Grid",
    "Line",
    "Model",
    "Profile",
    "Progress",
    "Rectangle",
    "RectharmError",
    "Result",
    "Score",
    "Selection",
    "Source",
    "Window",
    "chain",
    "compare_bases",
    "continuation",
    "continue_raster",
    "damping_for",
    "fit_double_fourier",
    "fit_fourier",
    "fit_grid",
    "gradient_rasters",
    "horizontal_derivative",
    "import_geosoft",
    "read_profile",
    "standard_errors",
    "vertical_derivative",
    "write_synthetic",
]
