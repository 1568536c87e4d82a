"""The filters through real QGIS give what the core gives."""

import numpy as np
import pytest

from rectharm import core

from rasters import opened, read

CASES = {
    "passfilter": (
        {"SHORTEST": 500, "LONGEST": 3000, "SHAPE": 2, "ROLL_OFF": 0.5},
        lambda s, out: core.pass_filter(s, core.Pass(500, 3000, "cosine", 8, 0.5), {"OUTPUT": out}),
    ),
    "directional": (
        {"AZIMUTH": 40, "SPACING": 300},
        lambda s, out: core.directional_filter(s, 40, {"OUTPUT": out}, spacing=300),
    ),
    "regional": (
        {"METHOD": 1, "ORDER": 2},
        lambda s, out: core.separate_regional(s, {"RESIDUAL": out}, order=2),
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
        {"HEIGHTS": [100, 300], "PRODUCT": 3},
        lambda s, out: core.stack_heights(s, [100, 300], out, product="DZ"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_parameter_reaches_the_core(processing, survey, jobs, name):
    (given, job), key = CASES[name], "RESIDUAL" if name == "regional" else "OUTPUT"
    made = processing.run(f"rectharm:{name}", {"INPUT": survey, key: "TEMPORARY_OUTPUT", **given})
    job(core.Selection(core.Source(survey)), jobs.output)
    with opened(jobs.output) as wanted:
        for band in range(1, len(wanted.bands) + 1):
            np.testing.assert_array_equal(read(made[key], band), read(jobs.output, band))
