"""The filters through real QGIS give what the core gives."""

import numpy as np
import pytest

from rectharm import core

from rasters import opened, read

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

CASES = {
    "passfilter": (
        {"SHORTEST": 500, "LONGEST": 3000, "SHAPE": 2, "ROLL_OFF": 0.5},
        lambda s, out: core.pass_filter(s, core.Pass(500, 3000, "cosine", 8, 0.5), {"OUTPUT": out}),
    ),
    "passfilter butterworth": (
        {"SHORTEST": 700, "SHAPE": 1, "ORDER": 3},
        lambda s, out: core.pass_filter(s, core.Pass(700, None, "butterworth", 3), {"OUTPUT": out}),
    ),
    "directional": (
        {"AZIMUTH": 40, "SPACING": 300, "WIDTH": 25},
        lambda s, out: core.directional_filter(s, 40, {"OUTPUT": out}, spacing=300, width=25),
    ),
    "regional": (
        {"METHOD": 1, "ORDER": 2},
        lambda s, out: core.separate_regional(s, {"RESIDUAL": out}, order=2),
    ),
    "regional by continuation": (
        {"HEIGHT": 700},
        lambda s, out: core.separate_regional(s, {"RESIDUAL": out}, height=700),
    ),
    "derivative lower down": (
        {"VERTICAL": 1, "HEIGHT": -80, "Z_DOWN": True, "NOISE": 0.3},
        lambda s, o: core.derivative_raster(s, o, vertical=1, height=-80, z_down=True, noise=0.3),
    ),
    "neumann": (
        {"HEIGHT": 150, "Z_DOWN": True},
        lambda s, out: core.neumann_integral(s, out, height=150, z_down=True),
    ),
    "edges": (
        {"HEIGHT": 150, "WINDOW": 900},
        lambda s, out: core.edge_maps(s, {"AGC": out}, height=150, window=900),
    ),
    "derivative": (
        {"VERTICAL": 0.5, "HORIZONTAL": 1, "AZIMUTH": 70},
        lambda s, out: core.derivative_raster(s, out, vertical=0.5, horizontal=1, azimuth=70),
    ),
    "verticalintegral": (
        {"Z_DOWN": True},
        lambda s, o: core.integrate_vertically(s, o, z_down=True),
    ),
    "fillgaps": ({"EXTENSION": 250}, lambda s, out: core.fill_gaps(s, out, extension=250)),
    "heights": (
        {"HEIGHTS": [100, 300], "PRODUCT": 3, "Z_DOWN": True},
        lambda s, out: core.stack_heights(s, [100, 300], out, product="DZ", z_down=True),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_parameter_reaches_the_core(processing, survey, jobs, name):
    given, job = CASES[name]
    algorithm = name.split()[0]
    key = {"regional": "RESIDUAL", "edges": "AGC"}.get(algorithm, "OUTPUT")
    parameters = {"INPUT": survey, key: "TEMPORARY_OUTPUT", **given}
    made = processing.run(f"rectharm:{algorithm}", parameters)
    job(core.Selection(core.Source(survey)), jobs.output)
    with opened(jobs.output) as wanted:
        for band in range(1, len(wanted.bands) + 1):
            np.testing.assert_array_equal(read(made[key], band), read(jobs.output, band))
