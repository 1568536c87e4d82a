"""The values that an algorithm was given, in the core's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
)

from ...core.datatypes.names import file_name
from ...core.datatypes.selection import Rectangle, Selection, Source, Surface
from ...core.errors import RectharmError, present
from ...core.runtime.naming import setting
from ...core.runtime.progress import Progress
from ..main_thread import on_main_thread
from ..text import tr
from .paths import path_in
from .rasters import wkt_of
from .snapshot import Snapshot, as_number, evaluated, is_given, listed
from .vectors import VectorState

Option = TypeVar("Option")


class Arguments:
    """Reads parameters by name, and notes the outputs that were asked for.

    Layers, CRSs and rectangles come from the `snapshot`, so any thread may read them.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        snapshot: Snapshot,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self.context = context
        self.feedback = feedback
        self.outputs: dict[str, str] = {}
        self.snapshot = snapshot

    def read(self, kind: str, name: str) -> Any:  # noqa: ANN401 - as Processing's own readers
        """`kind` completes the name of a reader such as `parameterAsDouble`, for a plain value."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        if not self.given(name):
            return None
        value = as_number(str(self._value(name)))
        if math.isnan(value):
            raise self._unreadable(name)
        return value

    def numbers(self, *names: str) -> dict[str, Any]:
        """Optional numbers, as keywords for the core."""
        return {name.lower(): self.optional_number(name) for name in names}

    def text(self, name: str) -> str:
        """A script may give a list or a number instead, which Processing would not read."""
        return str(self._value(name) if self.given(name) else self.read("String", name))

    def optional_whole(self, name: str) -> int | None:
        value = self.optional_number(name)
        if value is not None and not value.is_integer():
            raise RectharmError(tr("{} is {}. Give a whole number.").format(name, value))
        return None if value is None else int(value)

    def choice(self, name: str, options: Iterable[Option]) -> Option:
        index = self.optional_whole(name) or 0
        choices = list(options)
        if not 0 <= index < len(choices):
            raise self._unreadable(name)
        return choices[index]

    def destination(self, name: str) -> str:
        """What was given for an output, before Processing makes anything of it."""
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            return str(value.sink.valueAsString(self.context.expressionContext())[0])
        return str(self._value(name)) if self.given(name) else ""

    def appends(self, name: str) -> bool:
        value = self._parameters.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()

    def options(self, name: str) -> dict[str, Any]:
        """The options that were chosen for writing an output, such as its encoding."""
        return dict(getattr(self._parameters.get(name), "createOptions", {}))

    def sink(self, name: str, *kind: object) -> QgsFeatureSink:
        """`kind` is the fields, the type of geometry and the CRS."""
        opening = partial(
            self._algorithm.parameterAsSink, self._parameters, name, self.context, *kind
        )
        sink, self.outputs[name] = on_main_thread(opening, self.context)
        return sink

    def optional_outputs(self, *names: str) -> dict[str, Any]:
        """As keywords for the core."""
        return {name.lower(): self.output(name) for name in names}

    def output(self, name: str) -> str | None:
        """The path of an output, or None if it is skipped."""
        kind = self._algorithm.parameterDefinition(name).type()
        path = self.read("FileOutput" if kind == "fileDestination" else "OutputLayer", name)
        if path and kind == "vectorDestination" and not path.lower().endswith(".csv"):
            raise RectharmError(tr('"{}" is a table. End the name with .csv.').format(path))
        if path and name == "REPORT" and self.destination(name) == "TEMPORARY_OUTPUT":
            path = str(Path(path).with_name(self._report_name()))
        if path:
            self.outputs[name] = path
        return path or None

    def required_output(self, name: str) -> str:
        path = self.output(name)
        if path is None:
            raise RectharmError(tr("Give a file to write {} to.").format(name))
        return path

    def crs(self) -> str | None:
        """The CRS that was stated under Advanced, if any."""
        if self.read("Boolean", "METRES"):
            return "metres"
        return self.optional_crs("CRS")

    def optional_crs(self, name: str) -> str | None:
        wkt = wkt_of(self.snapshot.systems.get(name, QgsCoordinateReferenceSystem()))
        if wkt is None and self.given(name) and isinstance(self._value(name), str):
            raise self._unreadable(name)
        return wkt

    def optional_source(self, name: str) -> Source | None:
        """The first band of a raster other than the input."""
        return self.source(name) if self.given(name) else None

    def source(self, name: str, band: str = "") -> Source:
        """A raster other than the input: its first band, or the one that `band` gives."""
        return self._raster(name, self.band(band), None)[0]

    def sources(self, name: str) -> list[Source]:
        """The first band of each raster in a list."""
        found = []
        for index, each in enumerate(listed(self._value(name))):
            key = f"{name}/{index}"
            if not (key in self.snapshot.rasters or key in self.snapshot.files):
                raise RectharmError(tr('QGIS cannot open "{}" as a raster.').format(each))
            found.append(self._raster(key, 1, None)[0])
        return found

    def surface(self, name: str = "SURFACE", clearance: str = "CLEARANCE") -> Surface:
        return Surface(self.source(name), self.optional_number(clearance) or 0.0)

    def field_settings(self) -> dict[str, Any]:
        """Those of HEIGHT, Z_DOWN and NOISE that the algorithm has, as keywords for the core."""
        settings = self.numbers("NOISE")
        for name, kind in (("HEIGHT", "Double"), ("Z_DOWN", "Boolean")):
            if self._algorithm.parameterDefinition(name):
                settings[name.lower()] = self.read(kind, name)
        return settings

    def chosen_outputs(self, names: Iterable[str]) -> dict[str, str]:
        return {name: path for name in names if (path := self.output(name))}

    def vector(self, name: str) -> VectorState | None:
        """An input of features, if QGIS can open it."""
        return self.snapshot.vectors.get(name)

    def selection(self, name: str = "INPUT") -> Selection:
        source, own = self._raster(name, self.band("BAND"), self.crs())
        unit = self._algorithm.parameterDefinition("UNIT")
        if unit and unit.type() == "string" and self.given("UNIT"):
            source = replace(source, unit=self.text("UNIT"))
        margin = self.optional_number("MARGIN")
        memory = self.optional_number("MEMORY")
        scheduler = self.text("SCHEDULER").strip() if self.given("SCHEDULER") else None
        selection = Selection(source, self.rectangle(own), margin, memory, scheduler or None)
        if not self._algorithm.parameterDefinition("SURROUNDINGS"):
            return selection
        return replace(
            selection,
            surroundings=self.optional_source("SURROUNDINGS"),
            surroundings_height=self.optional_number("SURROUNDINGS_HEIGHT") or 0.0,
        )

    def rectangle(self, own: QgsCoordinateReferenceSystem | None) -> Rectangle | None:
        """EXTENT, for an input whose CRS is `own`. That is None if only the core can know it."""
        if not self.given("EXTENT"):
            return None
        if not (extent := self.snapshot.extents.get("EXTENT")):
            raise RectharmError(
                tr('The rectangle cannot be read. Give it as "west,east,south,north [CRS]".')
            )
        crs = extent.crs
        if extent.code and not present(crs).isValid():
            return Rectangle(*extent.bounds, extent.code)
        # A dialog writes "[]" after a rectangle that was drawn in a CRS with no code.
        drawn_in = self.snapshot.project_crs
        if extent.code == "" and (own is None or own.authid()):
            crs = drawn_in if drawn_in is not None and not drawn_in.authid() else None
        is_own = crs is None or (own is not None and crs == own)
        return Rectangle(*extent.bounds, None if is_own else wkt_of(crs))

    def _unreadable(self, name: str) -> RectharmError:
        """Processing itself would drop a bad optional value, and run without it."""
        complaint = tr('{} is "{}", which cannot be read. Correct it, or leave it out.')
        return RectharmError(complaint.format(name, self._value(name)))

    @cached_property
    def progress(self) -> Progress:
        """The core's view of the feedback."""
        feedback = self.feedback
        return Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            feedback.pushInfo,
            feedback.pushWarning,
            feedback.isCanceled,
        )

    def path(self, name: str) -> str | None:
        """The file that was given for an input, if it was given so."""
        return path_in(self._value(name))

    def given(self, name: str) -> bool:
        return is_given(self._value(name))

    def _report_name(self) -> str:
        """Processing would call every one REPORT.html."""
        inputs = [state.name for state in self.snapshot.rasters.values()][:1]
        return f"{file_name(' '.join([*inputs, self._algorithm.name()]))}.html"

    def band(self, name: str = "BAND") -> int:
        return int(self.read("Int", name)) if self.given(name) else 1

    def _raster(
        self, name: str, band: int, crs: str | None
    ) -> tuple[Source, QgsCoordinateReferenceSystem | None]:
        """With its layer's CRS. A file that QGIS cannot open has no layer, and goes to the core."""
        if state := self.snapshot.rasters.get(name):
            return state.source(band, crs), state.crs
        if path := self.snapshot.files.get(name):
            return Source(path, band, crs), None
        complaint = tr(
            "QGIS cannot open the raster for {}. Check that its file exists and is whole."
        )
        raise RectharmError(complaint.format(setting(name.lower())))

    def _value(self, name: str) -> object:
        return evaluated(self._parameters.get(name), self.context)
