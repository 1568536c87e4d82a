"""A picture of a map is warned of, and a field is not."""

import numpy as np
import pytest

from rectharm import core
from rectharm.core.reading.pictures import warn_of_picture
from rectharm.core.reading.survey import read_survey

from rasters import LOCAL, centred, write

WAVES = np.sin(np.arange(30) / 4)[:, None] * np.cos(np.arange(40) / 5)


@pytest.mark.parametrize(
    ("values", "name", "unit", "is_picture"),
    [
        ((180 + 40 * WAVES).astype("uint8"), "tmi", "", True),
        (np.clip(128 + 200 * WAVES, 0, 255).astype("uint8"), "tmi", "nT", True),
        (180 + 40 * WAVES, "tmi_hillshade", "", True),
        (180 + 40 * WAVES, "tmi", "", False),
        (np.rint(80 + 40 * WAVES), "bouguer", "mGal", False),
        (np.rint(100 * WAVES), "tmi", "", False),
    ],
)
def test_greys_are_told_from_values(tmp_path, values, name, unit, is_picture):
    path = write(tmp_path / f"{name}.tif", values, centred(values.shape, 50, 50), LOCAL)
    survey = read_survey(core.Selection(core.Source(path, unit=unit)))
    warnings = []
    warn_of_picture(survey, core.Progress(warn=warnings.append))
    assert any("hillshade or another" in each for each in warnings) == is_picture
