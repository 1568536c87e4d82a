import importlib.util

import pytest

from rectharm.core.io import access

# pip cannot install GDAL's own bindings.
LIBRARIES = ["rasterio", "gdal"] if importlib.util.find_spec("osgeo") else ["rasterio"]


@pytest.fixture(autouse=True, params=LIBRARIES)
def library(request, monkeypatch):
    """Every test of files runs on each library, in this process and in any that it starts."""
    monkeypatch.setenv(access.CHOICE, request.param)
    access.backend.cache_clear()
    yield request.param
    access.backend.cache_clear()
