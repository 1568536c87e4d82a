"""One small job of each tool, and of each way of running one, on inputs known in closed form."""

import csv
from collections.abc import Mapping
from functools import cached_property
from unittest import mock

import basins
import crew
import flights
import numpy as np
import voxel_models

from rectharm import core
from rectharm.core.projection import by_rows

import draws
import large
import oceans
import stations
from dipoles import AROUND
from fields import CROWDED, ISOLATED, centres, ragged
from rasters import CELLS, LOCAL, Affine, centred, read, write
from terrain import attraction, hills, local

SHAPE = (36, 44)
X, Y = centres(SHAPE, 200, 200)
MAGNETISM = core.Magnetism(40, 15)
LINE = core.Line([(-4000, -3000), (4000, 2500)])
QUIET = core.Progress(warn=lambda _: None)


class Inputs:
    """Each file is written when it is first used."""

    def __init__(self, folder):
        self.folder = folder

    def grid(self, name, values, cell=200.0):
        return local(self.folder / f"{name}.tif", values, cell)

    @cached_property
    def gravity(self):
        noise = np.random.default_rng(0).normal(0, 0.02, SHAPE)
        return self.grid("gravity", CROWDED(X, Y) + noise)

    @cached_property
    def tiny(self):
        return self.grid("tiny", read(self.gravity)[:16, :16])

    @cached_property
    def flawed(self):
        values = np.where(ragged(SHAPE), np.nan, read(self.gravity))
        values[18, 12] += 300
        values[np.flatnonzero(np.isfinite(values[:, 20]))[0], 20] += 15
        return self.grid("flawed", values)

    @cached_property
    def magnetic(self):
        return self.grid("magnetic", AROUND(X, Y, (40, 15)))

    @cached_property
    def isolated(self):
        return self.grid("isolated", ISOLATED(*centres((60, 70))), 100)

    @cached_property
    def ground(self):
        return self.grid("ground", hills(X, Y, 200))

    @cached_property
    def regional(self):
        return core.Source(self.grid("regional", CROWDED(*centres((40, 40), 600, 600)), 600))

    @cached_property
    def surrounded(self):
        return core.Selection(core.Source(self.gravity), surroundings=self.regional)

    @cached_property
    def degrees(self):
        cells = Affine(0.05, 0, 10, 0, -0.025, 62)
        return write(self.folder / "degrees.tif", large.rough()[:64, :72], cells, "EPSG:4326")

    @cached_property
    def wide(self):
        values = large.rough()[:300, :330].copy()
        values[100:120, 250:270] = np.nan
        return core.Source(write(self.folder / "wide.tif", values, CELLS))

    @cached_property
    def model(self):
        core.fit_raster(self.gravity, self.folder / "model.rha")
        return self.folder / "model.rha"


def files(folder, keys):
    return {key: folder / f"{key}.tif" for key in keys.split()}


def one(function, *given, **more):
    """A job whose inputs are these attributes of `Inputs` or values, and then its one output."""

    def job(inputs, folder):
        values = [getattr(inputs, each) if isinstance(each, str) else each for each in given]
        return function(*values, folder / "out.tif", progress=QUIET, **more)

    return job


def several(function, keys, *given, **more):
    def job(inputs, folder):
        values = [getattr(inputs, each) if isinstance(each, str) else each for each in given]
        return function(*values, files(folder, keys), progress=QUIET, **more)

    return job


def table(function, *given):
    def job(inputs, folder):
        values = [getattr(inputs, each) if isinstance(each, str) else each for each in given]
        function(*values, table=folder / "out.csv", progress=QUIET)
        return folder / "out.csv"

    return job


def with_error(function, name, *given):
    def job(inputs, folder):
        return one(function, name, *given, error=folder / "error.tif")(inputs, folder)

    return job


def from_two_draws(whole_job):
    """Two show a change to an error map as well as many do."""

    def job(inputs, folder):
        with draws.at_most(2):
            return whole_job(inputs, folder)

    return job


def in_tiles(error=False, surrounded=False):
    def job(inputs, folder):
        around = None
        if surrounded:
            means = large.rough().reshape(42, 10, 60, 10).mean(axis=(1, 3))
            around = core.Source(write(folder / "around.tif", means, CELLS * Affine.scale(10)))
        selection = core.Selection(inputs.wide, memory=large.SMALL, surroundings=around)
        more = {"error": folder / "error.tif"} if error else {}
        with large.tiles_of(256):
            return core.continue_raster(selection, 300, folder / "out.tif", progress=QUIET, **more)

    return job


def degrees_by_rows(inputs, folder):
    with mock.patch.object(by_rows, "FEWEST_CELLS", 0):
        return core.gradient_rasters(inputs.degrees, files(folder, "DX DZ"), height=2000)


def reduced_with_surroundings(inputs, folder):
    wide = inputs.grid("wide_magnetic", AROUND(*centres((50, 50), 400, 400), (40, 15)), 400)
    selection = core.Selection(core.Source(inputs.magnetic), surroundings=core.Source(wide))
    return core.reduce_to_pole(selection, MAGNETISM, folder / "out.tif", progress=QUIET)


def merged(inputs, folder):
    west = write(folder / "w.tif", CROWDED(X, Y)[:, :28], centred(SHAPE, 200, 200), LOCAL)
    cells = centred(SHAPE, 200, 200) * Affine.translation(18, 0)
    east = write(folder / "e.tif", CROWDED(X, Y, height=150)[:, 18:] + 9, cells, LOCAL)
    return core.merge_grids([west, east], folder / "out.tif", heights=[0, 150], progress=QUIET)


def vectors(inputs, folder):
    parts = attraction(CROWDED, X, Y, hills(X, Y, 200))
    east, north, up = (inputs.grid(name, part) for name, part in zip("enu", parts))
    outputs = files(folder, "EAST NORTH UP")
    return core.continue_vectors(up, east, north, inputs.ground, 400, outputs, progress=QUIET)


def sea_floor(sounded):
    def job(inputs, folder):
        floor, gravity, _ = oceans.seamounts()
        smooth = oceans.low_pass(floor, oceans.LONGEST, oceans.CELL, oceans.CELL)
        more = {"regional": inputs.grid("smooth", smooth, oceans.CELL)}
        if sounded:
            points = core.Points(oceans.X[::9].ravel(), oceans.Y[::9].ravel(), LOCAL)
            more = {"soundings": core.Soundings(points, core.Column("z", floor[::9].ravel()))}
            more["error"] = folder / "error.tif"
        given, settings = inputs.grid("sea", gravity, oceans.CELL), core.SeaFloor(longest=60e3)
        with oceans.trials(250, 500):
            return core.predict_bathymetry(
                given, folder / "out.tif", settings=settings, progress=QUIET, **more
            )

    return job


def basement(inputs, folder):
    _, gravity = basins.basin(0, 24)
    given = inputs.grid("basin", gravity, basins.CELL)
    return core.basement_depth(given, basins.DENSITY, folder / "out.tif", progress=QUIET)


def levelled_lines(inputs, folder):
    x, y, z, line = flights.flown(spacing=400, step=100)
    readings = core.Column("g", flights.readings(x, y, z) + 0.1 * np.sin(7 * line))
    more = {"lines": core.Column("line", line), "error": folder / "error.tif", "progress": QUIET}
    return core.fit_points(flights.points(x, y, z), readings, folder / "out.tif", **more)


def three_components(inputs, folder):
    x, y, z = stations.places(120)
    parts = attraction(stations.SMOOTH, x, y, z)
    columns = {key: core.Column(key, part) for key, part in zip(("EAST", "NORTH", "UP"), parts)}
    outputs, settings = files(folder, "EAST UP"), core.Gridding(cell_size=300)
    return core.fit_vectors(stations.points(x, y, z), columns, outputs, settings, progress=QUIET)


def gravity_stations(inputs, folder):
    x, y, _ = stations.places(20)
    heights = hills(x, y, 200)
    readings = core.Column("g", 981_950 - 0.2 * heights)
    return core.bouguer_anomalies(
        stations.points(x, y, heights), readings, inputs.ground, progress=QUIET
    )


def magnetometer(inputs, folder):
    readings = core.TableFile(crew.write_readings(folder / "a.csv"), height_field="alt")
    return core.magnetic_anomaly(readings, "mag", base=crew.write_base(folder / "b.csv"))


def geosoft(inputs, folder):
    exported = core.export_geosoft(inputs.flawed, folder / "a.grd", progress=QUIET)
    return core.import_geosoft(exported, folder / "out.tif", progress=QUIET)


def exported_voxels(inputs, folder):
    model = voxel_models.write_model(folder / "a.tif")
    core.export_voxels(model, ubc_model=folder / "a.den", progress=QUIET)
    return np.loadtxt(folder / "a.den")


def imported_table(inputs, folder):
    path = stations.write_csv(folder / "a.csv", "x y g", *stations.places(20))
    return core.read_table(path).tidied()


#: By the command that each stands for. After a space, a name says how else the job is run.
JOBS = {
    "continue": with_error(core.continue_raster, "gravity", 400),
    "continue down": one(core.continue_raster, "gravity", -150),
    "continue dirichlet": one(core.continue_raster, "gravity", 400, method="dirichlet"),
    "continue flawed": one(core.continue_raster, "flawed", 400),
    "continue degrees": one(core.continue_raster, "degrees", 5000),
    "continue surroundings": from_two_draws(with_error(core.continue_raster, "surrounded", 400)),
    "continue tiles": from_two_draws(in_tiles(error=True)),
    "continue tiles with surroundings": in_tiles(surrounded=True),
    "gradients": several(core.gradient_rasters, "DX DY DZ DXY DZZ THG TGA TILT", "gravity"),
    "gradients by rows": degrees_by_rows,
    "derivative": one(core.derivative_raster, "gravity", vertical=0.5, horizontal=1, azimuth=30),
    "heights": one(core.stack_heights, "gravity", [100, 500]),
    "verticalintegral": one(core.integrate_vertically, "gravity"),
    "hilbert": several(core.hilbert_transform, "EAST NORTH", "gravity"),
    "neumann": one(core.neumann_integral, "gravity", height=200),
    "passfilter": several(core.pass_filter, "OUTPUT", "gravity", core.Pass(900, 4000)),
    "directional": several(core.directional_filter, "OUTPUT REMOVED", "gravity", 30),
    "regional": several(core.separate_regional, "REGIONAL RESIDUAL", "gravity", height=800),
    "fillgaps": one(core.fill_gaps, "flawed"),
    "reducetopole": one(core.reduce_to_pole, "magnetic", MAGNETISM),
    "reducetopole by date": one(core.reduce_to_pole, "degrees", core.Magnetism(date=2000)),
    "reducetopole surroundings": reduced_with_surroundings,
    "reducetoequator": one(core.reduce_to_equator, "magnetic", MAGNETISM),
    "pseudogravity": one(core.pseudogravity, "magnetic", MAGNETISM),
    "magneticcomponents": several(core.magnetic_components, "EAST UP NSS", "magnetic", MAGNETISM),
    "standardmaps": several(
        core.standard_maps, "FIELD DZ TILT TGA UP", "magnetic", magnetism=MAGNETISM
    ),
    "depthmaps": several(core.depth_maps, "TILT_DEPTH SPI_DEPTH", "isolated", index=2),
    "edges": several(core.edge_maps, "TILT_GRADIENT THETA AGC", "gravity"),
    "worms": lambda inputs, _: core.trace_worms(inputs.gravity, [200, 600]),
    "euler": lambda inputs, _: core.euler_depths(inputs.gravity, 2),
    "merge": merged,
    "drapetolevel": one(core.drape_to_level, "gravity", "ground", 400),
    "leveltodrape": one(core.level_to_drape, "gravity", 0, "ground"),
    "drapetodrape": lambda inputs, folder: core.drape_to_drape(
        inputs.gravity,
        inputs.ground,
        core.Surface(core.Source(inputs.ground), 200),
        folder / "out.tif",
    ),
    "continuevectors": vectors,
    "layergravity": one(core.layer_gravity, "ground", 0.0, 2670.0, 500),
    "geoidtogravity": one(core.geoid_to_gravity, "gravity"),
    "gravitytogeoid": one(core.gravity_to_geoid, "gravity"),
    "deflections": several(core.deflections, "EAST NORTH", "gravity"),
    "bathymetry": sea_floor(sounded=False),
    "bathymetry soundings": sea_floor(sounded=True),
    "basement": basement,
    "spectrum": table(core.power_spectrum, "gravity"),
    "coherence": table(core.cross_spectra, "gravity", "ground"),
    "wavelets": several(core.raster_wavelets, "OUTPUT", "gravity"),
    "profilewavelets": table(core.profile_wavelets, "gravity", LINE),
    "comparewavelets": table(core.compare_compression, "tiny"),
    "invert": one(core.invert_voxels, "gravity", depth=2000, thickness=250, noise=0.1),
    "comparebases": table(core.compare_bases, "gravity"),
    "bouguer": gravity_stations,
    "magneticanomaly": magnetometer,
    "fitpoints": levelled_lines,
    "fitvectors": three_components,
    "fit": lambda inputs, folder: core.fit_raster(
        inputs.gravity,
        folder / "a.rha",
        expansion=core.Expansion("cosine", 6),
        residual=folder / "out.tif",
        progress=QUIET,
    ),
    "evaluate": one(core.evaluate_model, "model", product="DX", height=300),
    "sample": lambda inputs, _: core.sample_model(
        inputs.model, stations.points(*stations.places(20))
    ),
    "importgeosoft": geosoft,
    "exportgeosoft": geosoft,
    "exportvoxels": exported_voxels,
    "importtable": imported_table,
    "syntheticsurvey": one(core.write_synthetic, cells=32),
    "syntheticlines": lambda *_: core.synthetic_lines(spacing=2000),
}


def arrays_in(made, name=""):
    """Every raster and column of numbers that a job has returned, by a name."""
    if isinstance(made, core.Result):
        return {name: read(made.path)}
    if isinstance(made, core.Columns):
        made = made.columns
    if isinstance(made, Mapping):
        parts = (arrays_in(each, f"{name} {key}".strip()) for key, each in made.items())
        return {key: values for part in parts for key, values in part.items()}
    if isinstance(made, np.ndarray):
        return {name: made}
    rows = list(csv.DictReader(made.read_text("utf-8").splitlines()))
    columns = {
        key: np.genfromtxt([row[key] or "nan" for row in rows], delimiter="\n") for key in rows[0]
    }
    return {key: values for key, values in columns.items() if np.isfinite(values).any()}
