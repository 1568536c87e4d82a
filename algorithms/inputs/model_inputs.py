"""The files that a model was given, which none of its steps may replace."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProcessingContext

from .vectors import origin

# The scope in which a model tells each step of its inputs, and of the earlier steps' outputs.
SCOPE = "algorithm_inputs"


def files_of_model(context: QgsProcessingContext) -> list[tuple[str, str | None]]:
    """Each layer's file, with its table if it names one. Outside a model there are none."""
    expressions = context.expressionContext()
    index = expressions.indexOfScope(SCOPE)
    if index < 0:
        return []
    scope = expressions.scope(index)
    names = scope.variableNames()
    # Only a layer comes with its bounds.
    values = (scope.variable(name) for name in names if f"{name}_minx" in names)
    origins = (origin(value) for value in values if isinstance(value, QgsMapLayer))
    return [(file, table) for file, table in origins if file]
