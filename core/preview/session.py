"""A rectangle fitted once, and pictures of its products."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..datatypes.look import Look
from ..datatypes.results import Kind
from ..datatypes.selection import Selection
from ..errors import RectharmError
from ..harmonics.prior.periodogram import radial_power
from ..io.colour_range import colour_stops, sunlight
from ..io.opening import open_source
from ..numerics.grid import Array
from ..pipeline.field import describe_damping
from ..pipeline.fit import Fit
from ..pipeline.surroundings.restoring import fit_selected
from ..reading.plan import Plan, plan_reading
from ..reading.survey import Survey, read_planned
from ..runtime.blas import single_threaded
from ..runtime.progress import SILENT, Progress
from .choices import CHOICES, Scale, Settings, scales
from .recipes import radial_gain, recipe_for
from .reduced import ReducedMaps, magnetism_of, reduced_product
from .thinning import read_thinned_survey, thinning_for
from .views import Screen, View, draft_view, exact_view

COLOURS = 255  # a pixel's byte counts up the ramp, and is this where there is no data
MAPS = 6  # as many as tilt holds at once, and room for the drafts
GAIN_POINTS = 120
NO_TILES = "Keep works in tiles, but the preview cannot."
Curve = list[tuple[float, float]]  # against wavelength in metres


@dataclass(frozen=True)
class Summary:
    """What the preview shows of a fit. A job with this `margin` fits the very same cells.

    A `step` over 1 means that only every so many rows and columns were fitted.
    """

    margin: float | None
    step: int
    scales: dict[str, Scale]
    spectrum: Curve
    warnings: list[str]


@dataclass(frozen=True)
class Picture:
    """A byte for each pixel, up a ramp with these `stops`. No `pixels` if no data is on show.

    If the map is shaded, `light` has a byte for each pixel too.
    """

    settings: Settings
    screen: Screen
    exact: bool
    pixels: bytes
    light: bytes
    kind: Kind
    unit: str
    stops: list[float]
    gain: Curve
    notes: list[str]


class Session:
    """Call `open` and `draft` on one thread. `exact` may run on another beside it."""

    def __init__(self) -> None:
        self._fit: Fit | None = None
        self._k = np.zeros(0)
        self._reduced: ReducedMaps | None = None
        self._views: tuple[Screen, View | None, View | None] | None = None

    def open(
        self, selection: Selection, progress: Progress = SILENT, quick: bool = False
    ) -> Summary:
        """Fit the selection. To be `quick`, a large one is thinned."""
        self._fit = self._views = self._reduced = None
        warnings: list[str] = []
        progress = replace(progress, warn=warnings.append)
        selection, plan, survey, step = _read(selection, quick, progress.part(0, 0.1))
        # Thinning makes a sharp anomaly look like a spike, so only the whole fit reports flaws.
        fitting = progress.part(0.1, 0.9)
        fit = fit_selected(
            survey, selection, replace(fitting, warn=SILENT.warn) if step > 1 else fitting
        )
        k, power = radial_power(fit.native_model)
        progress.advance(1)
        self._fit = fit
        self._k = np.geomspace(k[0], k[-1], GAIN_POINTS)
        dx, dy = plan.footprint.dx, plan.footprint.dy
        width = max(plan.window.rows * dy, plan.window.cols * dx)
        sliders = scales(math.sqrt(dx * dy), width)
        return Summary(selection.margin, step, sliders, _curve(k, power), warnings)

    @single_threaded()
    def draft(self, settings: Settings, screen: Screen, progress: Progress = SILENT) -> Picture:
        """Draw an approximate picture. It is quick after the first for this screen.

        A map that is reduced to the pole has no draft, and comes exact.
        """
        if CHOICES[settings.product].reduced:
            view = exact_view(self._fitted(), screen)
            return self._reduced_picture(settings, screen, view, progress)
        if not self._views or self._views[0] != screen:
            exact = exact_view(self._fitted(), screen)
            self._views = screen, exact, draft_view(exact, screen, progress) if exact else None
        return self._picture(settings, screen, self._views[2], False, progress)

    @single_threaded()
    def exact(self, settings: Settings, screen: Screen, progress: Progress = SILENT) -> Picture:
        """From the very values that the algorithm writes."""
        views = self._views
        view = views[1] if views and views[0] == screen else exact_view(self._fitted(), screen)
        if CHOICES[settings.product].reduced:
            return self._reduced_picture(settings, screen, view, progress)
        return self._picture(settings, screen, view, True, progress)

    def _fitted(self) -> Fit:
        if (fit := self._fit) is None:
            raise RectharmError("Nothing is fitted. Choose an area first.")
        return fit

    def _picture(
        self, settings: Settings, screen: Screen, view: View | None, exact: bool, progress: Progress
    ) -> Picture:
        notes: list[str] = []
        recipe = recipe_for(settings)
        progress = replace(progress, warn=notes.append)
        field = recipe.applied_to(view.fit if view else self._fitted(), progress)[0]
        if field.damping:
            notes.append(describe_damping(field.damping))
        (output,) = recipe.outputs.values()
        values = output.maps[0].compute(field, progress) if view else None
        unit = output.maps[0].unit(field.fit.survey.unit)
        gain = _curve(self._k, radial_gain(settings, field, self._k))
        blank = Picture(settings, screen, exact, b"", b"", output.kind, unit, [0, 1], gain, notes)
        return _painted(blank, values, view)

    def _reduced_picture(
        self, settings: Settings, screen: Screen, view: View | None, progress: Progress
    ) -> Picture:
        """It has no curve of gain, which depends on the direction and not on the wavelength."""
        fit = self._fitted()
        magnetism = magnetism_of(settings)
        reduced = self._reduced
        if reduced is None or reduced.magnetism != magnetism:
            reduced = self._reduced = None  # which frees its memory first
            reduced = self._reduced = ReducedMaps.of(fit, magnetism, progress)
        product = reduced_product(settings)
        notes = list(reduced.notes)
        progress = replace(progress, warn=notes.append)
        values = reduced.on(product, view.fit.survey.wanted, progress) if view else None
        unit = product.unit(fit.survey.unit or "nT")
        blank = Picture(settings, screen, True, b"", b"", product.kind, unit, [0, 1], [], notes)
        return _painted(blank, values, view)


def _painted(blank: Picture, values: Array | None, view: View | None) -> Picture:
    if values is None or view is None:
        note = "The fitted area is out of view. Pan to it, or choose another area."
        return replace(blank, notes=[*blank.notes, note])
    look = blank.settings.look
    # A draft has samples in the gaps too, which must not count towards its range.
    counted = values if blank.exact else _on_show(values, view)
    stops = colour_stops(counted, blank.kind, look.equalises(blank.kind))
    light = _lit(values, view, look).tobytes() if look.shades(blank.kind) else b""
    return replace(blank, pixels=_coloured(values, stops, view).tobytes(), light=light, stops=stops)


def _read(
    selection: Selection, quick: bool, progress: Progress
) -> tuple[Selection, Plan, Survey, int]:
    """The selection with a fixed margin, its plan, its data, and the step that thinned that."""
    with open_source(selection.source, progress) as dataset:
        plan = plan_reading(dataset, selection, 0.0, 0.0, progress)
        if selection.margin is None and plan.margin:
            # The automatic margin grows with the height, and this one fit must serve them all.
            selection = replace(selection, margin=float(math.floor(plan.margin)))
            plan = plan_reading(dataset, selection, 0.0, 0.0, SILENT)
        step = thinning_for(plan) if quick else 1
        if step > 1 and (survey := read_thinned_survey(dataset, plan, step, progress)):
            plan.announce(survey.frame, progress)
            return selection, plan, survey, step
        frame = plan.frame()
        plan.require(plan.bytes_needed(frame, MAPS), selection.memory, NO_TILES)
        return selection, plan, read_planned(dataset, plan, frame, progress), 1


def _on_show(values: Array, view: View) -> Array:
    cells = view.cells[::4, ::4]
    cells = cells[cells < values.size]
    return values.take(cells) if cells.size else values


def _coloured(values: Array, stops: list[float], view: View) -> Array:
    def steps(each: Array) -> Array:
        found = np.minimum(np.interp(each, stops, np.linspace(0, COLOURS, len(stops))), COLOURS - 1)
        return np.asarray(np.nan_to_num(found, nan=COLOURS).astype(np.uint8))

    if view.places is None:  # there are fewer cells to colour than pixels
        return view.on_screen(steps(values), np.uint8(COLOURS))
    return steps(view.on_screen(values, np.nan))


def _lit(values: Array, view: View, look: Look) -> Array:
    grid = view.fit.survey.grid
    light = 255 * sunlight(values, grid.dx, grid.dy, look.azimuth, look.altitude)
    return view.on_screen(light.astype(np.float32), np.float32(128)).astype(np.uint8)


def _curve(k: Array, values: Array) -> Curve:
    return list(zip((2 * np.pi / k).tolist(), values.tolist()))
