"""Our error beside the peers', and a picture. Prints Markdown."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

import headless

headless.start_qgis()

import cases  # noqa: E402
import tools  # noqa: E402
from fields import Masses, misfit  # noqa: E402

PICTURE = headless.ROOT / "docs" / "images" / "errors.png"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: object) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def compare(chosen: list[cases.Case], ours: tools.Answers, peers: dict[str, tools.Answers]) -> None:
    """For each family and product, against whichever peer is best on that family."""
    keys = [key for key in cases.PRODUCTS if any(key in case.truth for case in chosen)]
    header("Family", *keys)
    ratios: dict[str, list[float]] = {key: [] for key in keys}
    for family in dict.fromkeys(case.family for case in chosen):
        members = [n for n, case in enumerate(chosen) if case.family == family]
        cells = []
        for key in keys:
            errors = [
                gmean([chosen[n].error(key, answers[n][key]) for n in members])
                for answers in (ours, *peers.values())
                if key in answers[members[0]]
            ]
            if errors:
                ratios[key].append(errors[0] / min(errors[1:]))
            cells.append(f"{100 * errors[0]:.3g}% ({ratios[key][-1]:.2f})" if errors else "")
        row(family, *cells)
    row("**Mean ratio**", *(f"**{gmean(found):.2f}**" for found in ratios.values()))
    worst = [
        max(
            case.error(key, ours[n][key])
            / min(
                case.error(key, answers[n][key]) for answers in peers.values() if key in answers[n]
            )
            for n, case in enumerate(chosen)
            if key in case.truth
        )
        for key in keys
    ]
    row("Worst single grid", *(f"{ratio:.2f}" for ratio in worst))


def large_and_ragged(folder: Path) -> None:
    """A 2048 x 2048 grid, and a piece of it, across its outline, fitted with it and alone."""
    piece = np.s_[940:1040, 50:210]
    near = Masses.random(1, 150, 12e3, (500, 4000)).rows + np.array([-89e3, 3e3, 0, 0])
    masses = Masses(np.vstack([Masses.random(0, 250, 130e3, (500, 30e3)).rows, near]))
    whole = cases.of_masses("ragged", masses, (2048, 2048), 0)
    part = cases.Case("", whole.values[piece], {k: v[piece] for k, v in whole.truth.items()})
    found, alone = (tools.ours(case, folder, False) for case in (whole, part))
    peers = [answers[0] for name, answers in tools.peers([whole], folder).items() if answers[0]]
    header("Error", *cases.USUAL)
    for label, errors in {
        "Whole grid": [whole.error(key, found[key]) for key in cases.USUAL],
        "Whole grid, best peer": [min(whole.error(k, p[k]) for p in peers) for k in cases.USUAL],
        "The piece, fitted with the whole": [part.error(k, found[k][piece]) for k in cases.USUAL],
        "The piece, fitted alone": [part.error(key, alone[key]) for key in cases.USUAL],
    }.items():
        row(label, *(f"{100 * error:.3g}%" for error in errors))


def picture(case: cases.Case, ours: dict[str, np.ndarray], peers: dict[str, np.ndarray]) -> None:
    truth = case.truth["dz"]
    known = np.isfinite(case.values)
    size = truth[known].std()
    panels = {"True d/dz (colours ±3)": truth / 3}
    for name, found in {"Rectangular Harmonics": ours["dz"], **peers}.items():
        panels[f"{name}: error {misfit(found, truth, known):.0%}"] = found - truth
    panels["Our error map, two sigmas"] = 2 * ours["±dz"]
    figure = Figure((11, 6), constrained_layout=True)
    grid = figure.subplots(2, 3)
    for axes, (title, values) in zip(grid.flat, panels.items()):
        image = axes.imshow(np.where(known, values / size, np.nan), "RdBu_r", vmin=-1, vmax=1)
        axes.set(title=title, xticks=[], yticks=[])
    figure.colorbar(image, ax=grid, shrink=0.7, label="in standard deviations of the truth")
    figure.savefig(PICTURE, dpi=90)


def main(grids: list[Path], folder: Path) -> None:
    rng = np.random.default_rng(2026)
    synthetic = list(cases.synthetic(rng))
    real = [case for path in grids for case in cases.windows(path, rng)]
    smooth = [case for case in synthetic if case.family in ("crowded", "isolated", "ragged")]
    flawed = list(cases.flawed([*smooth, *real][:: cases.PER_FAMILY // 2], rng))
    for chosen in filter(None, (real, flawed, synthetic)):
        peers = tools.peers(chosen, folder)
        ours = [tools.ours(case, folder, case.family == "ragged") for case in chosen]
        compare(chosen, ours, peers)
    n = [case.family for case in chosen].index("ragged")  # the first, not the most flattering
    shown = ("GMT doubled", "Harmonica padded", "Harmonica")
    picture(chosen[n], ours[n], {name: peers[name][n]["dz"] for name in shown})
    large_and_ragged(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([Path(name) for name in sys.argv[1:]], Path(scratch))
    headless.leave(0)
