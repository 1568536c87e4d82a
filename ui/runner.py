"""Running an algorithm with no dialog, as a background task."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsTask,
)
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop

from ..algorithms.compat import add_to_history, load_results
from .look.tree import is_shading
from .messages import show
from .units import is_settled, pass_unit_on

PATIENCE = 30  # seconds; a cancelled job ends within one


class _Feedback(QgsProcessingFeedback):
    """Keeps warnings and errors for the message bar, which only the main thread may touch."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[tuple[str, Qgis.MessageLevel]] = []

    def pushWarning(self, warning: str) -> None:
        self.messages.append((warning, Qgis.MessageLevel.Warning))

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.messages.append((error, Qgis.MessageLevel.Critical))


class _Run(NamedTuple):
    task: QgsProcessingAlgRunnerTask
    context: QgsProcessingContext
    feedback: _Feedback
    input: object
    #: Whether the input is a raster whose unit the user may yet give.
    unsettled: bool


class Runner:
    """Holds each task, with its context and feedback, until QGIS has deleted it.

    Let go any sooner, they would form a cycle with the task's slot, for any thread to collect.
    """

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._runs: list[_Run] = []
        self._stopped = False

    def start(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
        context = QgsProcessingContext()
        feedback = _Feedback()
        context.setProject(QgsProject.instance())
        add_to_history(algorithm, parameters, context)
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        given = parameters.get("INPUT")
        layer = QgsProject.instance().mapLayer(str(given))
        unsettled = isinstance(layer, QgsRasterLayer) and not is_settled(layer)
        run = _Run(task, context, feedback, given, unsettled)
        self._runs = [*(old for old in self._runs if not sip.isdeleted(old.task)), run]
        task.executed.connect(lambda ok, results: self._finish(algorithm, run, ok, results))
        QgsApplication.taskManager().addTask(task)

    def is_reading(self, path: str) -> bool:
        return any(run.input == path and _unfinished(run.task) for run in self._runs)

    def _finish(
        self, algorithm: QgsProcessingAlgorithm, run: _Run, succeeded: bool, results: dict[str, Any]
    ) -> None:
        if self._stopped:
            return
        if succeeded:
            project = QgsProject.instance()
            before = set(project.mapLayers())
            load_results(algorithm, run.context, results, run.feedback)
            if run.unsettled and (source := project.mapLayer(run.input)):
                for key, layer in project.mapLayers().items():
                    if key not in before and not is_shading(layer):
                        pass_unit_on(source, layer)
        for message, level in run.feedback.messages:
            show(self._iface, message, level)

    def stop(self) -> None:
        """Cancel every task and wait for it: none may outlive the provider."""
        self._stopped = True
        tasks = [run.task for run in self._runs]
        for task in filter(_unfinished, tasks):
            task.cancel()
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and any(map(_unfinished, tasks)):
            # QgsTask.waitForFinished would hold the GIL that the task needs.
            QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            time.sleep(0.01)


def _unfinished(task: QgsTask) -> bool:
    ends = (QgsTask.TaskStatus.Complete, QgsTask.TaskStatus.Terminated)
    return not sip.isdeleted(task) and task.status() not in ends
