"""Reducing gravity stations through real QGIS."""

import csv

import numpy as np
import pytest

from rasters import CELLS, write
from stations import write_csv


def test_a_table_with_no_crs_is_reduced_on_its_dem(processing, tmp_path):
    dem = write(tmp_path / "dem.tif", np.full((40, 50), 1000, "float32"), CELLS)
    rows = [497_000, 497_500], [6_002_000] * 2, [304.8] * 2, [12, 13], ["<b>", "B"]
    given = {
        "INPUT": str(write_csv(tmp_path / "<i>.csv", "x y z g name", *rows)),
        "FIELD": "g",
        "HEIGHT_FIELD": "z",
        "DEM": str(dem),
        "DEM_IN_FEET": True,
        "DENSITY": 2000,
        "BASE_GRAVITY": 981_350,
        "OUTPUT": str(tmp_path / "out.csv"),
        "REPORT": str(tmp_path / "out.html"),
    }
    processing.run("rectharm:bouguer", given)
    first, second = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    slab = float(first["free_air"]) - float(first["simple_bouguer"])
    assert slab == pytest.approx(0.041936 * 2 * 304.8, abs=1e-3)
    assert float(second["isostatic"]) - float(first["isostatic"]) == pytest.approx(1, abs=0.01)
    assert "<i>" not in (tmp_path / "out.html").read_text("utf-8")
