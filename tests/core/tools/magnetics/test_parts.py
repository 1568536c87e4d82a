"""What a whole reduction hardly shows: its damping, its sources, and the gain of its error map."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from rectharm import core
from rectharm.core.harmonics.series import Wavenumbers
from rectharm.core.pipeline.run import run_recipe
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.magnetics.recipes import pseudogravity_recipe, reduction_recipe
from rectharm.core.tools.magnetics.reduction import Direction, Reduction
from rectharm.core.tools.magnetics.refit import with_sources

from dipoles import Dipoles, shape_error
from fields import centres
from large import selection
from terrain import local

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

DX, DY, POWER = 100.0, 40.0, 7e4
ONE = Dipoles(np.array([[-430.0, 310.0, 800.0, 4e8]]))


def at_thirty_degrees(estimated, given=None):
    """A reduction of a white spectrum with this noise, on a grid too wide for edges to matter."""
    k = np.geomspace(1e-4, 0.1, 50)
    model = SimpleNamespace(
        radial_prior=(k, np.full(len(k), POWER)),
        noise_variance=estimated**2,
        series=SimpleNamespace(dx=DX, dy=DY),
        width=1e12,
    )
    direction = Direction(np.radians(30), 0.0)
    return Reduction(model, direction, direction, noise=given)


@pytest.mark.parametrize("is_given", [False, True])
def test_half_of_the_amplification_is_kept_where_signal_and_noise_have_equal_power(is_given):
    """Across the declination Θ is sin² I, or 1/4. The mean of |Θ|² all round is 59/128."""
    noise = np.sqrt(POWER * (1 / 4) ** 2 / (59 / 128) / (DX * DY))
    reduction = at_thirty_degrees(0.0, noise) if is_given else at_thirty_degrees(noise)
    gain = reduction(Wavenumbers(np.array([0.01]), np.zeros(1)))
    assert gain == pytest.approx((1 + 4) / 2, rel=1e-3)


def test_the_largest_gain_and_the_lost_power_with_no_noise_and_with_nothing_else():
    """With no amplification, a wave at an angle a to the declination loses cos² I sin² a."""
    assert at_thirty_degrees(0.0).effect() == pytest.approx((4, 0), abs=1e-3)
    assert at_thirty_degrees(1e4).effect() == pytest.approx((1, (3 / 4) ** 2 * 3 / 8), abs=1e-3)


@pytest.mark.accuracy
def test_the_sources_lie_under_the_anomaly_and_are_magnetised_as_the_rocks_are():
    """Every third cell is sampled, from the third. Level magnetisation sums to zero along it."""
    field, rocks = (60, 20), (0, 0)
    values = ONE(*centres((152, 170), 50, 50), field, rocks)
    fit = core.fit(values, 50)._fitted.grid_fit
    directions = (Direction(*np.radians(each)) for each in (field, rocks))
    sources = with_sources(fit, *directions, SILENT).parts[-1].model
    assert shape_error(sources.evaluate(), values) < 0.12  # they fit a blurred copy
    amplitudes = np.abs(sources.series.coefficients)
    assert amplitudes[0].max() < 1e-3 * amplitudes.max()


@pytest.mark.accuracy
@pytest.mark.parametrize("product", ["pole", "equator", "pseudogravity"])
def test_the_gain_of_an_error_map_gives_the_product(jobs, tmp_path, product):
    (x, y), magnetism = centres((36, 40), 200, 200), core.Magnetism(50, 20)
    recipe, truth = {
        "pole": (reduction_recipe(magnetism, False, None), ONE(x, y)),
        "equator": (reduction_recipe(magnetism, True, None), ONE(x, y, (0, 20))),
        "pseudogravity": (pseudogravity_recipe(magnetism, 250, None), ONE.gravity(x, y, 250)),
    }[product]
    found = []

    def review(field, progress):
        found.append(field.fit.native_model.evaluate(recipe.maps[0].gain(field)))
        return {}

    path = local(tmp_path / "in.tif", ONE(x, y, (50, 20)), 200)
    run_recipe(replace(recipe, review=review), selection(path), {"OUTPUT": jobs.output})
    assert shape_error(found[0], truth) < 0.1
