"""The public names of `rectharm.core`."""

from .errors import Cancelled, RectharmError
from .harmonics.damping import damping_for
from .harmonics.fit import fit_grid
from .harmonics.gains import chain, continuation, horizontal_derivative, vertical_derivative
from .harmonics.grid import Grid, Window
from .harmonics.model import Model
from .harmonics.uncertainty import standard_errors
from .jobs.data import import_geosoft, write_synthetic
from .jobs.transforms import continue_raster, gradient_rasters
from .progress import Progress
from .results import Result
from .selection import Rectangle, Selection, Source

__all__ = [
    "Cancelled",
    "Grid",
    "Model",
    "Progress",
    "Rectangle",
    "RectharmError",
    "Result",
    "Selection",
    "Source",
    "Window",
    "chain",
    "continuation",
    "continue_raster",
    "damping_for",
    "fit_grid",
    "gradient_rasters",
    "horizontal_derivative",
    "import_geosoft",
    "standard_errors",
    "vertical_derivative",
    "write_synthetic",
]
