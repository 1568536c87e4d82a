"""The products that are not linear in the field: edges, depths and the spectrum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..datatypes.checks import checked
from ..datatypes.points import Points
from ..datatypes.products import GRADIENTS
from ..datatypes.results import Features
from ..datatypes.selection import Source
from ..io.writing import Band
from ..numerics.grid import Array
from ..pipeline.recipe import Recipe
from ..tools.basement.checks import Settings, check_numbers
from ..tools.basement.controls import read_controls
from ..tools.basement.estimate import PRODUCT, estimate_basement
from ..tools.basement.options import Controls, Outcrop
from ..tools.edges.depth_maps import depth_recipe
from ..tools.edges.edge_maps import WINDOW_CELLS, edge_recipe
from ..tools.edges.features import sources_in, worms_in
from ..tools.filters.recipes import fill_recipe
from ..tools.magnetics.components import components_recipe
from ..tools.magnetics.directions import Magnetism
from ..tools.spectra.jobs import Spectrum, spectrum_of
from ..tools.spectra.regular_grid import patch_of
from .linear import Date
from .products import GridLike, Products


class OtherProducts(Products[GridLike]):
    """The methods of a field that its `error` does not have."""

    def _gradient(self, key: str, height: float, noise: float | None) -> GridLike:
        return self._product(GRADIENTS[key], height, False, noise)

    def _edges(
        self, key: str, height: float, noise: float | None, window: float | None
    ) -> GridLike:
        if window is None:
            window = WINDOW_CELLS * self._fitted.grid_fit.survey.grid.cell
        return self._make(edge_recipe([key], height, noise, window), key)

    @checked
    def horizontal_gradient(self, *, height: float = 0.0, noise: float | None = None) -> GridLike:
        """Give the total horizontal gradient per metre (Cordell and Grauch 1985).

        Returns:
            The length of (d/dx, d/dy), in the data's unit per metre.
        """
        return self._gradient("THG", height, noise)

    @checked
    def total_gradient(self, *, height: float = 0.0, noise: float | None = None) -> GridLike:
        """Give the amplitude of the analytic signal per metre (Roest et al. 1992).

        Returns:
            The length of (d/dx, d/dy, d/dz), in the data's unit per metre.
        """
        return self._gradient("TGA", height, noise)

    @checked
    def tilt(self, *, height: float = 0.0, noise: float | None = None) -> GridLike:
        """Give the tilt in degrees, positive over a positive anomaly (Miller and Singh 1994).

        Returns:
            The angle of the gradient from the horizontal, from -90 to 90 degrees.
        """
        return self._gradient("TILT", height, noise)

    @checked
    def tilt_gradient(self, *, height: float = 0.0, noise: float | None = None) -> GridLike:
        """Give the horizontal gradient of tilt, in degrees per metre (Verduzco et al. 2004).

        Returns:
            The gradient's length, in degrees per metre.
        """
        return self._edges("TILT_GRADIENT", height, noise, None)

    @checked
    def theta(self, *, height: float = 0.0, noise: float | None = None) -> GridLike:
        """Give the theta map, which is 1 over an edge (Wijns et al. 2005).

        Returns:
            The horizontal gradient over the total one, from 0 to 1, with no unit.
        """
        return self._edges("THETA", height, noise, None)

    @checked
    def gain_control(
        self, window: float | None = None, *, height: float = 0.0, noise: float | None = None
    ) -> GridLike:
        """Even out weak and strong anomalies (Rajagopalan and Milligan 1995).

        Returns:
            The anomalies over their local amplitude, with no unit.

        Args:
            window: The width to even them out over, in metres. By default, 32 cells.
        """
        return self._edges("AGC", height, noise, window)

    @checked
    def magnetic_amplitude(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        height: float = 0.0,
        noise: float | None = None,
    ) -> GridLike:
        """Give the length of the vector of a total-field anomaly (Blakely 1995).

        Returns:
            The amplitude, in the data's unit.
        """
        given = Magnetism(inclination, declination, date)
        return self._make(components_recipe(given, height, False, noise), "AMPLITUDE")

    @checked
    def source_strength(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        height: float = 0.0,
        noise: float | None = None,
    ) -> GridLike:
        """Give the normalised source strength per metre (Beiki et al. 2012).

        Returns:
            The strength, in the data's unit per metre.
        """
        given = Magnetism(inclination, declination, date)
        return self._make(components_recipe(given, height, False, noise), "NSS")

    @checked
    def tilt_depth(self, *, height: float | None = None, noise: float | None = None) -> GridLike:
        """Give the metres to contacts, along the zero contour of tilt (Salem et al. 2007).

        Returns:
            Depths in metres below the field's level, with NaN away from that contour.

        Args:
            height: Metres above the survey to work at. By default, enough to quiet the noise.
        """
        return self._make(depth_recipe(0.0, height, noise), "TILT_DEPTH")

    @checked
    def spi_depth(
        self, index: float = 0.0, *, height: float | None = None, noise: float | None = None
    ) -> GridLike:
        """Give the metres to sources, on ridges of the local wavenumber (Thurston and Smith 1997).

        Returns:
            Depths in metres below the field's level, with NaN away from those ridges.

        Args:
            index: The structural index: 0 for a contact, 1 for a dyke and 2 for a cylinder.
            height: Metres above the survey to work at. By default, enough to quiet the noise.
        """
        return self._make(depth_recipe(index, height, noise), "SPI_DEPTH")

    @checked
    def basement(
        self,
        density: float,
        *,
        controls: Controls | None = None,
        outcrop: Source | Outcrop | Points | None = None,
        fade: float | None = None,
        level: float | None = None,
        clearance: float = 0.0,
        noise: float | None = None,
    ) -> GridLike:
        """Give the depth to basement under a Bouguer anomaly, by Bott's method (Parker 1973).

        `controls`, `outcrop`, `fade`, `level` and `clearance` are as for `basement_depth`.

        Returns:
            Depths in metres below the ground.

        Args:
            density: The fill's density less the basement's, in kg/m³. It is negative for sediment.
        """
        recipe = Recipe({}, noise=noise)
        given = Settings(density, fade, level, clearance, noise=noise)
        check_numbers(given, self._progress)
        fit = self._fitted.grid_fit
        known = read_controls(controls, outcrop, fit.survey, self._progress)
        found = estimate_basement(fit, given, known, None, self._progress)
        return self._as_given(Band(found.depth, PRODUCT, "m"), found.settings, recipe, "OUTPUT")

    def filled(self) -> GridLike:
        """Give the data, with the most probable field in its gaps (Matheron 1963).

        Returns:
            The map with no gaps, in the data's unit.
        """
        return self._make(fill_recipe(0.0))

    @checked
    def euler(
        self,
        index: float,
        *,
        window: float | None = None,
        height: float | None = None,
        tolerance: float | None = None,
        noise: float | None = None,
    ) -> dict[str, Array]:
        """Locate sources by Euler deconvolution (Thompson 1982; Reid et al. 1990).

        Returns:
            An array for each column, with a value for each source. `x` and `y` are in the field's
            coordinates. `depth` is in metres below its level, and `depth_err` and `window` are in
            metres. `si` is the index, and `solutions` counts those that agree on the source.

        Example:
            >>> x, y = np.meshgrid(np.arange(-1500, 1501, 100), np.arange(1500, -1501, -100))
            >>> field = core.fit(1e6 * 400 / (x**2 + y**2 + 400**2) ** 1.5, spacing=100)
            >>> print(field.euler(index=2)["depth"].round(-1))
            [400.]

        Args:
            index: The structural index, from -1 to 5. A dyke has 1 in a magnetic field.
            window: The width of the window in metres. By default, several are tried.
            height: Metres above the survey to work at. By default, enough to quiet the noise.
            tolerance: The largest error to keep, in percent of the depth. By default, 15.
        """
        fit = self._fitted.grid_fit
        found = sources_in(fit, index, window, height, tolerance, noise, self._progress)
        x, y = np.reshape(found.shapes, (-1, 2)).T
        return {"x": x, "y": y, **found.columns}

    @checked
    def worms(
        self,
        heights: Sequence[float] | None = None,
        *,
        weakest: float | None = None,
        noise: float | None = None,
    ) -> Features:
        """Trace the maxima of the horizontal gradient at several heights (Hornby et al. 1999).

        `heights` and `weakest` are as for `trace_worms`.

        Returns:
            The lines. Their `shapes` are rows of x and y, in the field's coordinates. Their
            `columns` are the `height` above its level and the `length`, in metres, and the
            `strength`, in the data's unit per metre.
        """
        return worms_in(self._fitted.grid_fit, heights, weakest, noise, self._progress)

    @checked
    def spectrum(
        self, *, longest: float | None = None, shortest: float | None = None, exponent: float = 0.0
    ) -> Spectrum:
        """Find depths from the slopes of the radial power spectrum (Spector and Grant 1970).

        `longest`, `shortest` and `exponent` are as for `power_spectrum`.

        Returns:
            The spectrum, `power.power`, at the wavenumbers `power.k` in radians per metre. Each of
            its `segments` has a `depth` below the field's level and an `error`, in metres.
        """
        fit = self._fitted.grid_fit
        patch = patch_of(fit.survey, self._progress, fit)
        return spectrum_of(fit.survey, patch, longest, shortest, exponent, self._progress)
