"""From a fitted survey to voxels under its own cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...harmonics.gains import chain
from ...io.voxel_files import Layering
from ...io.writing import Band
from ...numerics.grid import Array, Shape, Window
from ...numerics.precision import TINY
from ...pipeline.fit import Fit
from ...pipeline.parts import Sum
from ...projection.placement import Placement
from ...reading.survey import Survey
from ...runtime.progress import Progress
from .kernels import layer_spectra
from .mesh import UNBOUNDED, Mesh, period_of
from .options import Inversion, depth_of
from .rock_property import RockProperty
from .solver import Data, Solution, solve

# The default noise is at least this share of the anomaly's standard deviation. Gridding smooths a
# survey's errors, so that they no longer show as white noise, and the ground is never quite flat.
NOISE_FLOOR = 0.02
# The surroundings are used out to the model's depth, or to this share of the survey's side.
WIDEST_COLLAR = 0.25
# Cells of extrapolated gravity around the data. A magnetic grid gets none: the extrapolation
# ignores the field's direction, and on random blocks it made the typical model worse.
RIM = 4
# A sketch of the model leaves this share of the anomaly unexplained, and so takes few steps.
SKETCH_MISFIT = 0.1


@dataclass(frozen=True)
class VoxelModel:
    """The `values` by layer, row and column, with their `predicted` field, on the wanted cells.

    `regional` is the plane that the predicted field includes.
    """

    values: Array
    predicted: Array
    regional: Array
    misfit: float
    solution: Solution


@dataclass(frozen=True)
class Problem:
    """The `data` on a `window` of the frame's cells, and the `mesh` that is to explain them."""

    survey: Survey
    rock: RockProperty
    layering: Layering
    window: Window
    data: Data
    mesh: Mesh
    noise: float
    compactness: float

    @classmethod
    def of(
        cls,
        fit: Fit,
        rock: RockProperty,
        layering: Layering,
        inversion: Inversion,
        progress: Progress,
    ) -> Problem:
        dx = fit.model.series.dx
        dy = fit.model.series.dy
        rim = 0 if inversion.is_magnetic else RIM
        window, data = _data_in_frame(fit, layering, rim, progress.quiet())
        period = period_of(window.shape, dx, dy, layering)
        spectra, sensitivities = layer_spectra(rock.corner, layering, period, dx, dy, progress)
        mesh = Mesh(period, spectra, sensitivities, inversion.weighting, inversion.bounds)
        noise = inversion.noise or _default_noise(fit, data, progress)
        return cls(fit.survey, rock, layering, window, data, mesh, noise, inversion.compactness)

    def weighted(self, weighting: float) -> Problem:
        return replace(self, mesh=replace(self.mesh, weighting=weighting))

    def sketch(self, progress: Progress) -> tuple[Mesh, Array]:
        """A mesh with no bounds, and the multipliers of a quick model on it."""
        mesh = replace(self.mesh, bounds=UNBOUNDED)
        noise = max(self.noise, SKETCH_MISFIT * self.data.rms(self.data.anomaly))
        return mesh, solve(mesh, self.data, noise, progress).multipliers

    def _compact(self, progress: Progress) -> Mesh:
        """Voxels of one sign would trade a faint, broad haze against the regional level.

        A threshold clears that away. Its scale comes from the strongest body of the sketch.
        """
        if not (self.mesh.sign and self.compactness):
            return self.mesh
        smooth, multipliers = self.sketch(progress)
        threshold = self.compactness * smooth.greatest_correlation(multipliers)
        return replace(self.mesh, threshold=self.mesh.sign * threshold)

    def solved(self, progress: Progress) -> VoxelModel:
        mesh = self._compact(progress.part(0, 0.05))
        data = self.data
        solution = solve(mesh, data, self.noise, progress.part(0.05, 0.95))
        values = np.empty((self.layering.count, *self.survey.wanted.shape), np.float32)
        for index in range(self.layering.count):
            progress.part(0.95, 1).advance(index / self.layering.count)
            layer = self._cut(mesh.layer(index, solution.multipliers))
            values[index] = self._on_survey(layer, progress).clip(*mesh.bounds)
        field = mesh.field(solution.multipliers, progress)
        plane = data.plane(data.observed - data.sampled(field), self._under)
        regional = self._on_survey(plane, progress)
        predicted = regional + self._on_survey(self._cut(field), progress)
        misfit = math.sqrt(np.nanmean(np.square(self.survey.values - predicted)))
        return VoxelModel(values, predicted, regional, misfit, solution)

    def bands(self, model: VoxelModel) -> list[Band]:
        return [
            Band(layer, self.layering.description(band), self.rock.unit)
            for band, layer in enumerate(model.values, 1)
        ]

    def settings(self, model: VoxelModel) -> dict[str, str]:
        """What a result's metadata says of the inversion, apart from its layers."""
        bounds = zip(("LOWEST", "HIGHEST"), self.mesh.bounds)
        return {
            **self.rock.settings,
            **{name: repr(float(bound)) for name, bound in bounds if math.isfinite(bound)},
            "WEIGHTING": repr(float(self.mesh.weighting)),
            "COMPACTNESS": repr(float(self.compactness if self.mesh.sign else 0)),
            "NOISE": f"{self.noise:.6g}",
            "MISFIT": f"{model.misfit:.6g}",
        }

    @property
    def _under(self) -> Window:
        """The mesh's cells under the wanted ones."""
        under = self.survey.frame.under(self.survey.wanted)
        return under.moved(-self.window.row, -self.window.col)

    def _cut(self, on_mesh: Array) -> Array:
        rows, cols = self._under.indices
        return on_mesh.take(rows, 0, mode="wrap").take(cols, 1, mode="wrap")

    def _on_survey(self, under: Array, progress: Progress) -> Array:
        values = self.survey.frame.back(under, self.survey.wanted, progress.quiet())
        return np.where(np.isfinite(self.survey.values), values, np.nan)


def with_collar(shape: Shape, dx: float, dy: float, layering: Layering) -> Window:
    """A frame of this shape, with the cells around it that its surroundings are to fill."""
    reach = layering.clearance + depth_of(layering)
    rows = math.ceil(min(reach / dy, WIDEST_COLLAR * shape[0]))
    cols = math.ceil(min(reach / dx, WIDEST_COLLAR * shape[1]))
    return Window(0, 0, *shape).grown(rows, cols)


def _data_in_frame(
    fit: Fit, layering: Layering, rim: int, progress: Progress
) -> tuple[Window, Data]:
    """The survey on even cells, with the fit's own field in a `rim` around it.

    Where the data stop, the smallest model piles up. The rim moves that beyond the written voxels.
    Surroundings give data farther out too, and in all the gaps.
    """
    survey = fit.survey
    shape = fit.model.shape
    measured = np.isfinite(survey.grid.values)
    if survey.frame.resampled_shape:
        places = survey.frame.placement.coordinates(*np.indices(shape))
        cells = np.nan_to_num(Placement(survey.lattice).cells(*places), nan=-1)
        measured = ndimage.map_coordinates(measured, np.rint(cells), order=0)
    window = Window(0, 0, *shape).grown(rim, rim)
    if fit.surroundings:
        window = with_collar(shape, fit.model.series.dx, fit.model.series.dy, layering)
    measured = np.pad(measured, [(-window.row,) * 2, (-window.col,) * 2])
    used = fit.surroundings | (ndimage.distance_transform_edt(~measured) <= rim)
    values = Sum([fit.model, *fit.parts]).evaluate(chain(), window, progress)
    return window, Data(np.where(used, values, np.nan), measured)


def _default_noise(fit: Fit, data: Data, progress: Progress) -> float:
    white = math.sqrt(fit.native_model.noise_variance)
    floor = NOISE_FLOOR * data.rms(data.anomaly)
    rounding = float(np.finfo(fit.survey.grid.values.dtype).eps * np.abs(data.observed).max())
    noise = max(white, floor, rounding, TINY)
    origin = f"{NOISE_FLOOR:.0%} of the anomaly's standard deviation"
    if floor < noise:
        origin = "the grid's own"
    progress.info(f"The noise is taken to be {origin}: {noise:.3g} {fit.survey.unit}.")
    return noise
