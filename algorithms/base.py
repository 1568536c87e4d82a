"""What every algorithm shares: its place in the toolbox, and how its job is run."""

from __future__ import annotations

import re
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProperty,
)
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QWidget

from ..core.datatypes.results import Columns, Layer, Result
from ..core.errors import Cancelled, InUseError, RectharmError
from ..core.io.replacing import replacing
from ..core.runtime.job_thread import run_in_thread
from ..core.runtime.naming import naming
from ..core.runtime.packages import unusable_packages
from ..core.runtime.progress import Progress
from .gc_pause import Collector
from .hooks import MANUAL, Arrival, Hooks, Replaced
from .inputs.arguments import Arguments
from .inputs.paths import path_in
from .inputs.snapshot import Snapshot, take_snapshot
from .labels import dialog_labels
from .main_thread import on_main_thread
from .outputs.loaded import LoadedLayers, layers_on
from .outputs.loading import dress_on_loading, load_as_new_layer, load_nothing_of
from .outputs.sinks import Sink
from .packages import advice, advice_on
from .text import ICON, icon, tr

#: It returns its layers by output, the one layer that is OUTPUT, or figures that are no layer.
Job = Callable[[Progress], object]
#: Each group's title, and its page of the manual.
GROUPS = {
    "maps": ("Maps for reports", "maps"),
    "reductions": ("From raw readings to anomalies", "bouguer"),
    "transform": ("Continuation and gradients", "using"),
    "filters": ("Filters", "filters"),
    "magnetic": ("Magnetic reductions", "magnetic"),
    "edges": ("Edges and depths", "edges"),
    "surfaces": ("Uneven surfaces", "surfaces"),
    "relief": ("Relief, geoid and sea floor", "relief"),
    "below": ("Models of the ground", "voxels"),
    "spectra": ("Spectra and wavelets", "spectra"),
    "gridding": ("Gridding of scattered readings", "points"),
    "models": ("Saved models", "models"),
    "data": ("Import and example data", "walkthrough"),
    "study": ("Study of the methods", "bases"),
}
COLLECTOR = Collector()


class Written(NamedTuple):
    """An output as Processing names it, with the `file` and any `table` that it has replaced."""

    key: str
    path: str
    file: Path | None
    table: str
    result: Layer | None


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives its texts and parameters, and turns arguments into a job for the core."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    TAGS: ClassVar[str]
    #: Paragraphs of HTML, parted by empty lines. The first is the toolbox's tooltip.
    HELP: ClassVar[str]
    #: Its page of the manual, if that is not its group's.
    PAGE: ClassVar[str] = ""

    def __init__(self, hooks: Hooks) -> None:
        super().__init__()
        self._hooks = hooks
        self._loaded = LoadedLayers(None)
        self._snapshot = Snapshot()
        self._made: list[Written] = []
        #: Where `job` wants the columns or features that the core returns under each name.
        self.sinks: dict[str, Sink] = {}
        #: The name of a group for the results, if `job` wants them in one.
        self.together = ""

    def job(self, arguments: Arguments) -> Job:
        """Read the arguments. The job runs on another thread, and must not touch QGIS."""
        raise NotImplementedError

    def look_at(self, arguments: Arguments) -> None:
        """On the main thread before the job, for one that needs more than the snapshot has."""

    def add(self, *parameters: QgsProcessingParameterDefinition) -> None:
        """Declare these, in the order in which the dialog shows them."""
        for parameter in parameters:
            if parameter.name() == "REPORT":  # the Results Viewer lists it by this
                parameter.setDescription(tr("Report: {}").format(self.displayName()))
            self.addParameter(parameter)

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(GROUPS[self.GROUP][0])

    def tags(self) -> list[str]:
        return tr(self.TAGS).split(",")

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        """QGIS paints <b> nearly black, whatever the theme, and leaves <strong> alone."""
        return re.sub(r"<(/?)b>", r"<\1strong>", "\n".join(self._paragraphs()))

    def helpUrl(self) -> str:
        return f"{MANUAL}:{self.PAGE or GROUPS[self.GROUP][1]}.md"

    def createCustomParametersWidget(self, parent: QWidget = None) -> QWidget | None:
        return self._hooks.dialog(self, parent)

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> Algorithm:
        return type(self)(self._hooks)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS calls a file that it cannot open "not found". The core reads it, or says why."""
        inputs = {p.name() for p in self.parameterDefinitions() if p.type() in ("raster", "source")}
        later = QgsProperty.fromExpression("''")  # which QGIS accepts, and leaves until the run
        given = {k: later if k in inputs and path_in(v) else v for k, v in parameters.items()}
        accepted, reason = super().checkParameterValues(given, context)
        return accepted, reason

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        def look() -> None:
            self._loaded = LoadedLayers(context.project())
            self._snapshot = take_snapshot(self, parameters, context)
            self.look_at(Arguments(self, parameters, context, feedback, self._snapshot))

        on_main_thread(look, context)  # before 3.26 a model prepares its steps on its own thread
        return True

    @COLLECTOR.paused()
    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        if unusable := unusable_packages():
            raise QgsProcessingException(advice(unusable))
        arguments = Arguments(self, parameters, context, feedback, self._snapshot)
        self._made = []
        try:
            with naming(dialog_labels(self, list(filter(arguments.given, parameters)))):
                self._made = self._written(arguments)
        except Cancelled:
            feedback.pushInfo(tr("Cancelled. No file was changed."))
            return {}
        except InUseError as error:
            raise QgsProcessingException(self._loaded.explain(error)) from None
        except RectharmError as error:
            raise QgsProcessingException(str(error)) from None
        except ImportError as error:
            raise QgsProcessingException(advice_on(error)) from None
        finally:
            if not self._made:
                load_nothing_of(context, arguments.outputs.values())
            self.sinks = {}
            self._snapshot = arguments.snapshot = Snapshot()  # which holds the layers' files open
        return arguments.outputs

    def _written(self, arguments: Arguments) -> list[Written]:
        """Rasters, tables and vector files are all moved into place together, at the very end."""
        with replacing() as replacement, replacement.joined():
            arguments.snapshot.note_files()
            job = self.job(arguments)
            self._loaded.refuse_edited(map(Path, arguments.outputs.values()))
            made = run_in_thread(job, arguments.progress)
            if isinstance(made, (Result, Columns)):
                made = {"OUTPUT": made}
            results: dict[str, Layer] = dict(made) if isinstance(made, Mapping) else {}
            for key, sink in self.sinks.items():
                if isinstance(columns := results[key], Columns):
                    results[key] = sink.write(columns)
        written = []
        for key, path in arguments.outputs.items():
            file: Path | None = Path(path)
            table = ""
            if key in self.sinks:
                destination = self.sinks[key].destination
                file = None if destination.appends else destination.file
                table = destination.table
            written.append(Written(key, path, file, table, results.get(key)))
        return written

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        on_main_thread(lambda: self.deliver(context, feedback), context)
        return {}  # which keeps the results of processAlgorithm

    def deliver(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        """On the main thread: bring layers of replaced files up to date, and dress the new ones."""
        run = uuid.uuid4().hex
        project = context.project()
        for rank, (key, path, file, table, result) in enumerate(self._made):
            to_load = path
            if project and file and (layers := layers_on(file, table, project)):
                will_load = context.willLoadLayerOnCompletion(path)
                self._hooks.refresh(Replaced(layers, result, will_load), feedback.pushWarning)
                if will_load and (remaining := layers_on(file, table, project)):
                    to_load = load_as_new_layer(context, path, remaining[0])
            if result:
                label = self.parameterDefinition(key).description()
                dress = partial(self._hooks.present, result, Arrival(run, rank, self.together))
                dress_on_loading(context, to_load, label, result.title, dress)

    def _paragraphs(self) -> list[str]:
        return [" ".join(part.split()) for part in re.split(r"\n\s*\n", tr(self.HELP).strip())]
