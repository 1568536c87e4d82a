"""The user's choice of look, which QGIS's settings remember."""

from __future__ import annotations

from dataclasses import asdict

from qgis.core import QgsSettings

from ...core.datatypes.look import RAMPS, Look

KEY = "rectharm/look/{}"


def remembered() -> Look:
    """A ramp that this version does not have gives way to the default."""
    settings = QgsSettings()
    found = {}
    for name, default in asdict(Look()).items():
        value = settings.value(KEY.format(name), default, type(default))
        found[name] = default if isinstance(value, str) and value not in RAMPS else value
    return Look(**found)


def remember(look: Look) -> None:
    for name, value in asdict(look).items():
        QgsSettings().setValue(KEY.format(name), value)
