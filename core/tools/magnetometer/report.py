"""The report of a magnetometer's reduction."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ...report.page import Page
from ...runtime.wording import counted
from .diurnal import Diurnal
from .options import BaseSettings
from .reduction import Reduction
from .wording import duration, moment, period

MOST_ROWS = 100


def describe(page: Page, made: Reduction, settings: BaseSettings) -> None:
    from . import plots

    count = len(made.anomaly)
    page.facts(
        {
            "Readings": f"{count:,}, of which {np.isfinite(made.anomaly).sum():,} have an anomaly",
            "Taken": period(np.nanmin(made.seconds), np.nanmax(made.seconds)),
            "Total field": _range(made.total),
            "IGRF-14": _range(made.main.igrf),
            "Diurnal": _range(made.diurnal.values) if made.diurnal else "Not taken off: no base",
            "Anomaly": _range(made.anomaly),
        }
    )
    page.heading("Maps")
    maps = {"Anomaly": made.anomaly, "IGRF": made.main.igrf}
    if made.diurnal:
        maps["Diurnal"] = made.diurnal.values
        page.paragraph(
            "Stripes of the diurnal that recur in the anomaly point to a wrong clock or a moved "
            "base. Grey readings have no value."
        )
    for caption, values in maps.items():
        page.figure(plots.draw_readings(made.main, values), caption)
    if made.diurnal:
        _describe_base(page, made.diurnal, made.seconds, settings)


def _describe_base(page: Page, diurnal: Diurnal, seconds: Array, settings: BaseSettings) -> None:
    from . import plots

    record = diurnal.record
    page.heading("The base station")
    page.facts(
        {
            "Samples": f"{len(record.seconds):,}, every {duration(record.interval)}",
            "Dropped": counted(len(record.spikes), "spike"),
            "Clock offset": f"{settings.clock_offset or 0:g} h",
            "Clocks": diurnal.clocks,
        }
    )
    page.figure(plots.draw_record(record, seconds), "The base's record, less its level", wide=True)
    page.table(
        ["In one place", f"Level for {diurnal.day} (nT)"],
        ([period(each.start, each.stop), f"{each.value:,.2f}"] for each in diurnal.levels),
    )
    if not diurnal.gaps:
        return
    page.heading("Gaps in its record that hold readings")
    longest = sorted(diurnal.gaps, key=lambda gap: (gap.bridged, -gap.readings))[:MOST_ROWS]
    if len(longest) < len(diurnal.gaps):
        page.paragraph(f"These are the worst {MOST_ROWS} of {len(diurnal.gaps):,}.")
    rows = (
        [
            moment(gap.start),
            duration(gap.stop - gap.start),
            f"{gap.readings:,}",
            "Bridged" if gap.bridged else "No anomaly",
        ]
        for gap in sorted(longest)
    )
    page.table(["From", "Length", "Readings", "Outcome"], rows)


def _range(values: Array) -> str:
    low, middle, high = np.nanpercentile(values, [0, 50, 100])
    return f"{low:,.1f} to {high:,.1f} nT, with a median of {middle:,.1f}"
