"""The products that are linear in the field, and so have an error map."""

from __future__ import annotations

import datetime
from typing import Union

from ..datatypes.checks import checked
from ..datatypes.products import FIELD, GRADIENTS
from ..errors import RectharmError
from ..tools.filters import recipes as filters
from ..tools.filters.passes import Pass
from ..tools.magnetics.components import components_recipe
from ..tools.magnetics.directions import Magnetism
from ..tools.magnetics.recipes import pseudogravity_recipe, reduction_recipe
from ..tools.transforms.recipes import hilbert_recipe
from .products import GridLike, Products

Date = Union[datetime.date, str, float, None]


class LinearProducts(Products[GridLike]):
    """The methods that a field and its `error` share."""

    @checked
    def continued(self, height: float, *, noise: float | None = None) -> GridLike:
        """Continue the field up by `height` metres, by exp(-|k| height) (Blakely 1995).

        A negative height continues downward, damped for the noise.

        Returns:
            The field at that height, in the data's unit.

        Example:
            >>> field = core.fit(core.write_synthetic("survey.tif", cells=32, gaps=False).path)
            >>> field.continued(200).level
            200.0
        """
        return self._product(FIELD, height, False, noise)

    @checked
    def derivative(
        self,
        axes: str = "z",
        *,
        height: float = 0.0,
        z_down: bool = False,
        noise: float | None = None,
    ) -> GridLike:
        """Differentiate the field per metre (Blakely 1995).

        Returns:
            The derivative, in the data's unit per metre, or per square metre for two axes.

        Example:
            >>> field = core.fit(core.write_synthetic("survey.tif", cells=32, gaps=False).path)
            >>> field.derivative("zz").unit
            'nT/m^2'

        Args:
            axes: One or two of x (east), y (north) and z (up), such as "z", "zz" or "xy".
        """
        key = "D" + "".join(sorted(axes.upper()))
        if key not in GRADIENTS:
            raise RectharmError(
                f'"{axes}" names no derivative. Give one or two of x, y and z, such as "z" or '
                '"xz". For other orders, use `downward_derivative` or `directional_derivative`.'
            )
        return self._product(GRADIENTS[key], height, z_down, noise)

    @checked
    def downward_derivative(
        self, order: float = 1, *, height: float = 0.0, noise: float | None = None
    ) -> GridLike:
        """Differentiate the field with z down, as a 1VD or a 2VD does (Blakely 1995).

        Returns:
            The derivative, in the data's unit per metre to the power of the order.

        Args:
            order: Any number over 0 and up to 4, such as 0.5.
        """
        return self._make(filters.derivative_recipe(order, 0, 0.0, height, True, noise))

    @checked
    def directional_derivative(
        self, azimuth: float, order: int = 1, *, height: float = 0.0, noise: float | None = None
    ) -> GridLike:
        """Differentiate the field horizontally, per metre (Blakely 1995).

        Returns:
            The derivative along the azimuth, in the data's unit per metre to the power of the
            order.

        Args:
            azimuth: Degrees clockwise from the grid's north.
            order: From 1 to 4.
        """
        return self._make(filters.derivative_recipe(0, order, azimuth, height, False, noise))

    @checked
    def vertical_integral(
        self, *, height: float = 0.0, z_down: bool = False, noise: float | None = None
    ) -> GridLike:
        """Find the field whose vertical derivative this is, up to a plane (Blakely 1995).

        Returns:
            The integral, in the data's unit times metres.
        """
        return self._make(filters.integral_recipe(height, z_down, noise))

    @checked
    def horizontal_components(
        self, *, height: float = 0.0, z_down: bool = False, noise: float | None = None
    ) -> tuple[GridLike, GridLike]:
        """Make the east and north components from this vertical one (Nabighian 1984).

        Returns:
            The east component and the north one, in the data's unit.
        """
        recipe = hilbert_recipe(height, z_down, noise)
        return self._make(recipe, "EAST"), self._make(recipe, "NORTH")

    @checked
    def low_pass(self, wavelength: float, *, shape: str = "gaussian") -> GridLike:
        """Keep waves longer than a `wavelength` in metres, with a `shape` as for `band_pass`.

        Returns:
            The long waves, in the data's unit.
        """
        return self.band_pass(wavelength, None, shape=shape)

    @checked
    def high_pass(self, wavelength: float, *, shape: str = "gaussian") -> GridLike:
        """Keep waves shorter than a `wavelength` in metres, with a `shape` as for `band_pass`.

        Returns:
            The short waves, in the data's unit.
        """
        return self.band_pass(None, wavelength, shape=shape)

    @checked
    def band_pass(
        self,
        shortest: float | None,
        longest: float | None,
        *,
        shape: str = "gaussian",
        order: int = 8,
        roll_off: float = 1.0,
    ) -> GridLike:
        """Keep wavelengths from `shortest` to `longest` metres, with a gain of a half at each.

        The `shape` is "gaussian", "butterworth" or "cosine". `Pass` explains `order` and
        `roll_off`.

        Returns:
            The waves that are kept, in the data's unit.
        """
        return self._make(filters.pass_recipe(Pass(shortest, longest, shape, order, roll_off)))

    @checked
    def without_stripes(
        self, azimuth: float, *, spacing: float | None = None, width: float = 10.0
    ) -> GridLike:
        """Remove the stripes that flight lines leave (Minty 1991).

        Returns:
            The field without them, in the data's unit.

        Args:
            azimuth: That of the stripes, in degrees clockwise from the grid's north.
            spacing: Metres between the lines. If it is given, broader features stay.
            width: Stripes this many degrees off the azimuth are halved.
        """
        return self._make(filters.stripe_recipe(azimuth, spacing, width))

    @checked
    def regional(self, height: float | None = None, *, order: int | None = None) -> GridLike:
        """Find the regional, by upward continuation (Jacobsen 1987) or as a trend.

        Returns:
            The regional field, in the data's unit.

        Args:
            height: Metres to continue upward by. Give this or the order.
            order: The degree of a polynomial trend, from 0 to 8.
        """
        return self._make(filters.regional_recipe(height, order), "REGIONAL")

    @checked
    def residual(self, height: float | None = None, *, order: int | None = None) -> GridLike:
        """Subtract the `regional` from the data.

        Returns:
            The residual field, in the data's unit.

        Args:
            height: Metres to continue the regional upward by. Give this or the order.
            order: The degree of a polynomial trend, from 0 to 8.
        """
        return self._make(filters.regional_recipe(height, order), "RESIDUAL")

    @checked
    def reduced_to_pole(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        magnetisation: tuple[float, float] | None = None,
        noise: float | None = None,
    ) -> GridLike:
        """Reduce a total-field anomaly to the pole (Baranov and Naudy 1964).

        Returns:
            The anomaly that a vertical field and magnetisation would give, in the data's unit.

        Example:
            >>> field = core.fit(core.write_synthetic("survey.tif", cells=32, gaps=False).path)
            >>> field.reduced_to_pole(inclination=60, declination=5).save("rtp.tif").name
            'rtp.tif'
        """
        given = _magnetism(inclination, declination, date, magnetisation)
        return self._make(reduction_recipe(given, False, noise))

    @checked
    def reduced_to_equator(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        magnetisation: tuple[float, float] | None = None,
        noise: float | None = None,
    ) -> GridLike:
        """Reduce a total-field anomaly to the equator (Blakely 1995).

        Returns:
            The anomaly that a horizontal field and magnetisation would give, in the data's unit.
        """
        given = _magnetism(inclination, declination, date, magnetisation)
        return self._make(reduction_recipe(given, True, noise))

    @checked
    def pseudogravity(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        magnetisation: tuple[float, float] | None = None,
        ratio: float = 100.0,
        noise: float | None = None,
    ) -> GridLike:
        """Give the gravity of the magnetised rocks in mGal, up to a plane (Baranov 1957).

        Returns:
            The downward attraction in mGal. Data with no unit is taken to be in nT.

        Args:
            ratio: The density in kg/m³ for each A/m of magnetisation.
        """
        given = _magnetism(inclination, declination, date, magnetisation)
        return self._make(pseudogravity_recipe(given, ratio, noise))

    @checked
    def magnetic_components(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        height: float = 0.0,
        z_down: bool = False,
        noise: float | None = None,
    ) -> tuple[GridLike, GridLike, GridLike]:
        """Give the east, north and vertical components of a total-field anomaly (Blakely 1995).

        Returns:
            Three maps, in the data's unit: east, north, and up or, with `z_down`, down.
        """
        recipe = components_recipe(Magnetism(inclination, declination, date), height, z_down, noise)
        return self._make(recipe, "EAST"), self._make(recipe, "NORTH"), self._make(recipe, "UP")


def _magnetism(
    inclination: float | None,
    declination: float | None,
    date: Date,
    magnetisation: tuple[float, float] | None,
) -> Magnetism:
    rock_inclination, rock_declination = magnetisation or (None, None)
    return Magnetism(inclination, declination, date, rock_inclination, rock_declination)
