"""The words, tables and pages of the power spectrum, and of coherence and admittance."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...report.page import Page
from .depths import Segment
from .estimates import Cross, Power


def ratio_unit(response: str, cause: str) -> str:
    """The unit of an admittance. A raster that states none has "unit" in its place."""
    over, under = (
        f"({unit})" if set(unit) & set("/·* ") else unit or "unit" for unit in (response, cause)
    )
    return f"{over}/{under}"


def describe(segment: Segment) -> str:
    band = f"Wavelengths {segment.longest:.0f} to {segment.shortest:.0f} m"
    if segment.shortest < 100:
        band = f"Wavelengths {segment.longest:.5g} to {segment.shortest:.3g} m"
    if segment.kind == "noise":
        return f"{band}: a flat floor of noise, which gives no depth."
    if segment.kind == "chosen":
        band += " (your range)"
    if segment.depth <= 2 * segment.error:
        return f"{band}: the power does not clearly fall, which gives no depth."
    places = max(1 - math.floor(math.log10(segment.error)), 0)
    return f"{band}: depth {segment.depth:.{places}f} ± {segment.error:.{places}f} m."


def describe_cross(cross: Cross) -> str:
    above = cross.coherence > cross.significant
    best = np.argmax(cross.coherence - cross.significant)
    count = (
        f"Coherence is significant at 95% in {above.sum()} of {above.size} rings; chance alone "
        f"would give about {0.05 * above.size:.1f}."
    )
    if not above.any():
        return count
    return (
        f"{count} It is clearest at a wavelength of {2 * np.pi / cross.k[best]:.0f} m, where it is "
        f"{cross.coherence[best]:.2f}."
    )


def power_table(power: Power, segments: list[Segment]) -> dict[str, Iterable[object]]:
    number = np.zeros(len(power.k), int)
    fitted = np.zeros(len(power.k))
    for index, segment in enumerate(segments, 1):
        if segment.kind != "chosen":
            part = slice(segment.start, segment.stop)
            number[part] = index
            fitted[part] = segment.log_power(power.k[part])
    return {
        "wavelength_m": 2 * np.pi / power.k,
        "k_rad_per_m": power.k,
        "power": power.power,
        "ln_power": np.log(power.power),
        "ln_power_error": power.log_error,
        "independent": power.independent,
        "segment": number,
        "ln_power_line": fitted,
    }


def depths_table(segments: list[Segment]) -> dict[str, Iterable[object]]:
    return {
        "segment": range(1, len(segments) + 1),
        "kind": [s.kind for s in segments],
        "longest_m": [s.longest for s in segments],
        "shortest_m": [s.shortest for s in segments],
        "depth_m": [s.depth if s.depth > 2 * s.error else "" for s in segments],
        "depth_error_m": [s.error if s.depth > 2 * s.error else "" for s in segments],
        "exponent": [s.exponent for s in segments],
    }


def cross_table(cross: Cross, unit: str) -> dict[str, Iterable[object]]:
    return {
        "wavelength_m": 2 * np.pi / cross.k,
        "k_rad_per_m": cross.k,
        "coherence": cross.coherence,
        "coherence_error": cross.coherence_error,
        "coherence_95": cross.significant,
        "admittance": cross.admittance,
        "admittance_error": cross.admittance_error,
        "admittance_unit": [unit] * len(cross.k),
        "independent": cross.independent,
    }


def power_page(
    page: Page, title: str, unit: str, power: Power, segments: list[Segment], findings: list[str]
) -> str:
    from .plots import draw_power

    page.facts({f"Segment {index}": text for index, text in enumerate(findings, 1)})
    page.figure(draw_power(power, segments, unit), "Radial power spectrum", wide=True)
    exponent = max(segment.exponent for segment in segments)
    page.paragraph(
        "Each line is ln P = a - 2 k depth - β ln k, with a fractal exponent β of "
        f"{exponent:g}. Where the powers of layers add, each line runs under the points at its "
        "ends. Depths are below the level of the survey. Bars and ± are one standard "
        "error, and cover only the scatter of the spectrum. Sources that are thick or correlated "
        "look deeper than they are, unless β allows for it. A slope at wavelengths shorter than "
        "about twice the spacing of the readings comes from the gridding, not from sources."
    )
    return page.html(f"Power spectrum of {title}")


def cross_page(page: Page, response: str, cause: str, unit: str, cross: Cross) -> str:
    from .plots import draw_cross

    page.paragraph(describe_cross(cross))
    page.figure(draw_cross(cross, unit), "Coherence and admittance", wide=True)
    page.paragraph(
        f'Coherence is the share of the power of "{response}" that "{cause}" explains. Admittance '
        f"is the first per unit of the second, in {unit}; noise in the second pulls it towards "
        "zero. Bars are one standard error. Hollow points are not significant."
    )
    return page.html(f"Coherence of {response} and {cause}")
