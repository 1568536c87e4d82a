"""No output of any algorithm replaces an input. The pairs come from the registry."""

import shutil

import numpy as np
import pytest
import reference
from osgeo import gdal
from qgis.core import QgsProcessingException
from voxel_models import write_model

from rectharm import core
from rectharm.algorithms.compat import OPTIONAL

import headless
from rasters import write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

headless.start_qgis()
INPUTS = ("raster", "multilayer", "source", "file")
ENDINGS = {"rasterDestination": ".tif", "sink": ".csv", "vectorDestination": ".csv"}
#: Values for the parameters of these names, wherever there is one, without which a job would stop.
SETTINGS = {
    **{"INCLINATION": 60, "DECLINATION": 0, "FIELD": "g", "UP_FIELD": "g"},
    **{"SHORTEST": 500, "LONGEST": 2000},
}
OWN_SETTINGS = {
    "derivative": {"VERTICAL": 1},
    "regional": {"ORDER": 1},
    "fit": {"SOURCES": 2},
    "invert": {"INTENSITY": 50_000},
    "fitpoints": {"LINE_FIELD": "line"},
    "magneticanomaly": {"UP_FIELD": None, "DATE": "2021-05-12", "TIME_FIELD": "time"},
}
#: Inputs that are optional only because another may stand in for them.
NEEDED_TOO = {"basement": {"OUTCROP"}, "bathymetry": {"GRAVITY", "SOUNDINGS"}, "fit": {"GRADIENT"}}
ALGORITHMS = {each.name(): each for each in reference.algorithms()}
PAIRS = [
    pytest.param(algorithm.name(), given.name(), output.name())
    for algorithm in ALGORITHMS.values()
    for given in algorithm.parameterDefinitions()
    if given.type() in INPUTS
    for output in algorithm.destinationParameterDefinitions()
]
#: Each input that the core opens, with its algorithm's first output. QGIS alone reads a line.
FIRST_PAIRS = list(
    {pair.values[:2]: pair for pair in reversed(PAIRS) if pair.values[1] != "PROFILE"}.values()
)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write(folder / "grid.tif")
    y, x = np.mgrid[6e6:6004e3:800, 495e3:5e5:250].reshape(2, -1)
    rows = [
        f"{a},{b},{-3000 + np.sin(a / 900) + np.cos(b / 700)},{b},12:00:00" for a, b in zip(x, y)
    ]
    (folder / "points.csv").write_text("\n".join(["x,y,g,line,time", *rows]))
    (folder / "line.csv").write_text('WKT,n\n"LINESTRING (495500 6001000, 499500 6003000)",1\n')
    shutil.copy(headless.ROOT / "tests" / "data" / "raster-1.rha", folder / "model.rha")
    core.export_geosoft(folder / "grid.tif", folder / "geosoft.grd")
    write_model(folder / "voxels.tif")
    return folder


def sample_for(algorithm, parameter, samples, folder):
    """A copy of a file that the parameter can read."""
    if parameter.type() in ("raster", "multilayer"):
        name = "voxels.tif" if algorithm.name() == "exportvoxels" else "grid.tif"
    else:
        special = {"MODEL": "model.rha", "PROFILE": "line.csv", "importgeosoft": "geosoft.grd"}
        name = special.get(parameter.name()) or special.get(algorithm.name(), "points.csv")
    return shutil.copy(samples / name, folder / f"{parameter.name()}-{name}")


def clash(name, given, output, samples, folder):
    """Parameters whose `output` is the input `given`, through a link if their endings differ."""
    algorithm = ALGORITHMS[name]
    needed = {given, *NEEDED_TOO.get(name, ())} - ({"GRAVITY"} if given == "GEOID" else set())
    parameters = {}
    for parameter in algorithm.parameterDefinitions():
        key, kind = parameter.name(), parameter.type()
        is_needed = key in needed or not parameter.flags() & OPTIONAL
        if parameter.isDestination():
            is_first = key == algorithm.destinationParameterDefinitions()[0].name()
            parameters[key] = "TEMPORARY_OUTPUT" if is_needed or is_first else None
        elif kind in INPUTS and is_needed:
            path = sample_for(algorithm, parameter, samples, folder)
            parameters[key] = (
                [str(samples / "grid.tif"), str(path)] if kind == "multilayer" else str(path)
            )
            if key == given:
                shared = path
        elif key in SETTINGS:
            parameters[key] = SETTINGS[key]
    target = algorithm.parameterDefinition(output)
    link = shared.with_suffix(ENDINGS.get(target.type()) or f".{target.defaultFileExtension()}")
    if link != shared:
        link.symlink_to(shared)
    if output in ("INTERNAL", "EXTERNAL"):
        parameters["SOURCES"] = 2
    if name == "fitpoints" and (given.endswith("DEM") or output == "FREE_AIR"):
        parameters["DEM"] = parameters.get("DEM") or str(samples / "grid.tif")
        parameters |= {"DENSITY": 2670, "FREE_AIR": "TEMPORARY_OUTPUT"}
    return {**parameters, **OWN_SETTINGS.get(name, {}), output: str(link)}


def assert_refused(processing, name, parameters, folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(QgsProcessingException, match="which is the input"):
        processing.run(f"rectharm:{name}", parameters)
    assert {name: (folder / name).read_bytes() for name in before} == before
    assert not list(folder.glob(".rectharm*"))


def test_the_registry_has_many_pairs():
    assert len(PAIRS) > 200


@pytest.mark.parametrize(("name", "given", "output"), PAIRS)
def test_no_output_replaces_an_input(processing, samples, tmp_path, name, given, output):
    assert_refused(processing, name, clash(name, given, output, samples, tmp_path), tmp_path)


@pytest.mark.parametrize(("name", "given", "output"), FIRST_PAIRS)
def test_the_core_protects_what_it_opens_with_no_help_from_qgis(
    processing, samples, tmp_path, monkeypatch, name, given, output
):
    """As it must from Python and the command line."""
    monkeypatch.setattr("rectharm.algorithms.inputs.snapshot.Snapshot.note_files", lambda _: None)
    assert_refused(processing, name, clash(name, given, output, samples, tmp_path), tmp_path)


def test_a_table_may_join_its_input_in_a_geopackage_but_not_replace_it(
    processing, samples, tmp_path
):
    both = tmp_path / "all.gpkg"
    gdal.Translate(str(both), str(samples / "grid.tif"), format="GPKG")
    given = {"INPUT": str(samples / "grid.tif"), "SURROUNDINGS": str(both)}
    onto = {**given, "OUTPUT": f"ogr:dbname='{both}' table=\"all\" (geom)"}
    assert_refused(processing, "euler", onto, tmp_path)
    processing.run(
        "rectharm:euler", {**given, "OUTPUT": f"ogr:dbname='{both}' table=\"depths\" (geom)"}
    )
    assert gdal.Open(str(both)).RasterXSize == 50
