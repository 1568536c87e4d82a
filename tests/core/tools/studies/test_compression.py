"""The comparison of wavelets with Fourier series counts fairly."""

import importlib.util
import math
import sys

import numpy as np
import pytest

from rectharm import core
from rectharm.core.numerics.trend import without_plane
from rectharm.core.tools.studies.compression.comparison import bases_to_compare, compress, step
from rectharm.core.tools.studies.compression.dictionaries import fourier, half_waves
from rectharm.core.tools.studies.compression.pursuit import pursue

from terrain import local

PYWT = importlib.util.find_spec("pywt") is not None
NOISE = np.random.default_rng(1).normal(size=(18, 21))


@pytest.mark.accuracy
@pytest.mark.parametrize("shape", [(8, 9), (1, 24)])
def test_every_dictionary_is_adjoint_to_its_analysis_and_spans_the_grid(shape):
    for each in bases_to_compare(shape, PYWT):
        cells = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
        rows = np.array([each.analyse(cell) for cell in cells])
        assert np.linalg.eigvalsh((rows @ rows.conj().T).real)[0] > 0.05, each.name
        made = each.synthesise(rows[7]).ravel()
        np.testing.assert_allclose(made, (rows.conj() @ rows[7]).real, atol=1e-5)


@pytest.mark.parametrize("shape", [(6, 8), (5, 7), (6, 7)])
def test_fourier_stores_as_many_numbers_as_there_are_cells(shape):
    assert fourier(shape).costs.sum() == shape[0] * shape[1]


def test_an_orthonormal_basis_keeps_its_largest_coefficients():
    basis = half_waves(NOISE.shape, False)
    *_, kept = pursue(basis, NOISE, [10, 50])
    dropped = np.sort(basis.analyse(NOISE) ** 2)[:-50].sum()
    assert ((basis.synthesise(kept) - NOISE) ** 2).sum() == pytest.approx(dropped, rel=1e-4)


@pytest.mark.accuracy
def test_every_dictionary_finds_one_of_its_own_functions_despite_a_gap():
    for each in bases_to_compare((12, 12), PYWT):
        spike = each.analyse(np.pad([[1.0]], [(6, 5), (6, 5)]))
        truth = each.synthesise(spike * (np.arange(len(spike)) == np.abs(spike).argmax()))
        values = truth.copy()
        values[:2, :2] = np.nan
        *_, kept = pursue(each, values, [8])
        assert np.abs(each.synthesise(kept) - truth).max() < 0.01 * np.abs(truth).max(), each.name


def test_a_series_overshoots_a_step_by_about_gibbs_constant():
    basis = half_waves((1, len(step())), False)
    (kept,) = pursue(basis, step()[None], [32])
    assert basis.synthesise(kept).max() - 1 == pytest.approx(0.09, abs=0.03)


@pytest.mark.accuracy
def test_it_runs_without_pywavelets_and_keeps_to_each_budget(jobs, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pywt", None)
    monkeypatch.setattr(
        "rectharm.core.tools.studies.compression.pursuit.CHOOSING", 4
    )  # only to save time
    selection = core.Selection(core.Source(local(tmp_path / "in.tif", NOISE.cumsum(0))))
    scores = core.compare_compression(selection, table=tmp_path / "t.csv", progress=jobs.progress)
    assert "Daubechies is left out" in jobs.warnings[0]
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 1 + len(scores) == 1 + 6 * 3
    assert all(0.7 * s.budget < s.numbers <= s.budget for s in scores)
    assert all(s.numbers >= 2 * s.coefficients for s in scores if s.basis == "Fourier")
    assert (np.diff(np.reshape([s.rmse for s in scores], (6, 3))) < 0).all()


@pytest.mark.parametrize(("values", "words"), [(NOISE[:9], "too few"), (0 * NOISE + 5, "a plane")])
def test_grids_with_nothing_to_compare_are_refused(tmp_path, values, words):
    with pytest.raises(core.RectharmError, match=words):
        core.compare_compression(core.Selection(core.Source(local(tmp_path / "in.tif", values))))


def test_the_scores_of_an_orthonormal_basis_are_those_of_what_it_drops():
    basis = half_waves(NOISE.shape, False)
    power = np.sort(basis.analyse(without_plane(NOISE)) ** 2)
    scores = compress(NOISE, basis, np.array([-0.05, 1.08]))
    assert [score.budget for score in scores] == [16, 32, 64]
    for score in scores:
        kept = score.budget - 3
        assert score.rmse == pytest.approx(np.sqrt(power[:-kept].sum() / NOISE.size), rel=1e-3)
        assert score.position_bits == math.comb(NOISE.size, kept).bit_length()
        assert score.step_overshoot == pytest.approx(0.08)
