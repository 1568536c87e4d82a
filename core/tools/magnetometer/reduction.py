"""The anomaly: the total field, less the diurnal and the IGRF."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...datatypes.points import Column, Points
from ...datatypes.products import COMPONENTS
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .diurnal import Diurnal, RawBase, diurnal_at
from .main_field import MainField, main_field
from .options import BaseSettings
from .strength import total_field


@dataclass(frozen=True)
class Reduction:
    """For each reading, its `seconds` since 1970 and its fields in nT."""

    seconds: Array
    total: Array
    main: MainField
    diurnal: Diurnal | None
    anomaly: Array
    from_components: bool

    def columns(self) -> dict[str, Array]:
        columns = {"total": self.total} if self.from_components else {}
        diurnal = self.diurnal.values if self.diurnal else np.full(len(self.total), np.nan)
        return {**columns, "diurnal": diurnal, "igrf": self.main.igrf, "anomaly": self.anomaly}


def chosen_columns(values: Column | None, components: Mapping[str, Column]) -> list[Column]:
    """The total field, or else all three components."""
    if values and components:
        raise RectharmError(
            f"Both a total field and components are chosen. Clear {setting('values')}, or else "
            f"{setting('components')}."
        )
    if values:
        return [values]
    if components.keys() != set(COMPONENTS):
        raise RectharmError(
            f"Choose the field with the total field{with_setting('values')}, or else all three "
            f"components{with_setting('components')}."
        )
    columns = [components[key] for key in COMPONENTS]
    if len({id(column.values) for column in columns}) < len(columns):
        raise RectharmError("Two components are the same column. Choose one for each axis.")
    return columns


def reduce_readings(
    points: Points,
    columns: Sequence[Column],
    seconds: Array,
    base: RawBase | None,
    settings: BaseSettings,
    location: tuple[float, float] | None,
    unit: str,
    progress: Progress,
) -> Reduction:
    main = main_field(points, seconds, location, progress.part(0, 0.6))
    total = total_field(columns, main.igrf, unit, progress)
    anomaly = total - main.igrf
    if unplaced := np.count_nonzero(np.isfinite(total) & np.isnan(main.igrf)):
        progress.warn_of(
            "left-out",
            f"There is no anomaly for {counted(unplaced, 'reading')} with no place, height, date "
            "or time.",
        )
    diurnal = None
    if base:
        diurnal = diurnal_at(seconds, anomaly, base, main, settings, progress)
        anomaly -= diurnal.values
    else:
        progress.info("There is no base, so the diurnal variation stays in the anomaly.")
        if settings != BaseSettings():
            progress.warn_of("unused-setting", "There is no base, so its settings are not used.")
    progress.info(
        f"The anomaly is {np.nanmin(anomaly):,.1f} to {np.nanmax(anomaly):,.1f} nT, at "
        f"{np.isfinite(anomaly).sum():,} of {counted(len(anomaly), 'reading')}."
    )
    progress.advance(1)
    return Reduction(seconds, total, main, diurnal, anomaly, len(columns) > 1)
