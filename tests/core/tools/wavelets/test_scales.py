"""Scale layers of rasters and scalograms of profiles."""

import csv
import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.harmonics.series import Wavenumbers
from rectharm.core.tools.wavelets.families import wavelet_named
from rectharm.core.tools.wavelets.scales import Scales
from rectharm.core.tools.wavelets.scalogram import reach, transform

import fields
from rasters import read, write
from terrain import X, Y, local

BY_FFT = ["mexican", "morlet", "paul"]


def selection(path):
    return core.Selection(core.Source(path))


def bands(path):
    with rasterio.open(path) as file:
        return file.read(), file.descriptions


def ladder(family, count, voices=8):
    return Scales.spanning(wavelet_named(family), 1.0, count, voices)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("family", [*BY_FFT, "daubechies"])
def test_bands_add_up_to_a_ragged_raster_in_degrees(tmp_path, family):
    if family == "daubechies":
        pytest.importorskip("pywt")
    values = np.where(fields.ragged((40, 50)), np.nan, (fields.CROWDED(X, Y) + X / 99)[::2, ::2])
    path = write(
        tmp_path / "in.tif", values, rasterio.Affine(0.05, 0, 9, 0, -0.05, 56), "EPSG:4326"
    )
    outputs = {"OUTPUT": tmp_path / "layers.tif", "REBUILT": tmp_path / "all.tif"}
    core.raster_wavelets(selection(path), outputs, family=family)
    layers, names = bands(outputs["OUTPUT"])
    for total in (layers.sum(axis=0), read(outputs["REBUILT"])):
        np.testing.assert_allclose(total, values, atol=1e-9 * np.nanstd(values))
    assert names[-1].startswith("smooth remainder")


@pytest.mark.accuracy
def test_hat_layers_of_a_gaussian_hill_are_right_to_the_edge(tmp_path):
    def smoothed(wavelength):
        variance = 700**2 + 2 * (wavelength / (2 * np.pi)) ** 2
        return 700**2 / variance * np.exp(-((X - 2500) ** 2 + Y**2) / (2 * variance))

    path, out = local(tmp_path / "in.tif", smoothed(0) + X / 1e3), tmp_path / "out.tif"
    core.raster_wavelets(selection(path), {"REBUILT": out}, shortest=566, longest=1130)
    assert bands(out)[1] == ("wavelengths 566 to 1130 m",)
    assert fields.misfit(read(out), smoothed(400) - smoothed(1600)) < 0.01


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("family", BY_FFT)
def test_an_oblique_wave_lands_in_the_band_of_its_wavelength(tmp_path, family):
    path = local(tmp_path / "in.tif", np.cos(2 * np.pi * (0.6 * X + 0.8 * Y) / 1130))
    core.raster_wavelets(selection(path), {"OUTPUT": tmp_path / "out.tif"}, family=family)
    layers, names = bands(tmp_path / "out.tif")
    assert names[layers.std(axis=(1, 2)).argmax()] == "wavelength 1130 m"


def test_daubechies_layers_are_those_of_the_stationary_transform():
    pywt = pytest.importorskip("pywt")
    values, k = np.random.default_rng(0).normal(size=(32, 32)), 2 * np.pi * np.fft.fftfreq(32)
    parts = [(a, tuple(0 * d for d in details)) for a, details in pywt.swt2(values, "db4", 2)]
    gain = ladder("daubechies", 32, 1).gain(range(2, 4), Wavenumbers(k[None], k[:, None]))
    ours = np.fft.ifft2(np.fft.fft2(values) * gain).real
    np.testing.assert_allclose(ours, pywt.iswt2(parts, "db4"), atol=1e-9)


@given(st.sampled_from(BY_FFT), st.integers(16, 200), st.integers(1, 6))
def test_the_inverse_gives_any_profile_back(family, count, voices):
    values = np.random.default_rng(count).normal(size=count).cumsum()
    values[5:8] = np.nan
    scales = ladder(family, count, voices)
    found = transform(values, scales)
    np.testing.assert_allclose(found.rebuilt(scales.between(None, None)), values, atol=1e-9)
    assert not found.clear[:, [0, 4, 6, 8, -1]].any()


@pytest.mark.accuracy
@pytest.mark.parametrize("family", BY_FFT)
def test_a_wave_shows_its_amplitude_and_its_coefficients_sum_to_it(family):
    scales = ladder(family, 2048)
    wave = 3 * np.cos(2 * np.pi * (np.arange(2048) - 1024) / scales.wavelengths[32])
    found = transform(wave, scales)
    assert np.nanargmax(found.mean_amplitudes) == 32
    assert found.coefficients[32, 1024] == pytest.approx(3, rel=1e-3)
    total = found.coefficients[:56, 1000:1050].real.sum(axis=0)
    np.testing.assert_allclose(total * 3 / total[24], wave[1000:1050], atol=0.02)


def test_morlets_cone_is_the_e_folding_distance_of_its_gaussian():
    assert reach(ladder("morlet", 64)) == pytest.approx(2**0.5 * 6 / (2 * np.pi), rel=0.01)


@pytest.mark.accuracy
def test_the_table_holds_the_profile_and_the_report_escapes_its_name(tmp_path):
    source = core.Source(local(tmp_path / "in.tif", np.sin(X / 200)), name="<b>")
    line, page, table = (
        core.Line([(-4950, 50), (4950, 50)]),
        tmp_path / "r.html",
        tmp_path / "t.csv",
    )
    core.profile_wavelets(core.Selection(source), line, page, table=table, family="morlet")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    np.testing.assert_allclose([float(r["rebuilt"]) for r in rows], np.sin(X[0] / 200), atol=1e-5)
    assert float(rows[50]["amplitude_1290_m"]) == pytest.approx(1, abs=0.03)
    assert "<b>" not in page.read_text()


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"family": "haar"}, "is no wavelet"),
        ({"family": "morlet", "order": 2}, "from 5 to 20"),
        ({"family": "daubechies"}, 'pip install "PyWavelets'),
        ({"voices": 0}, "scales to an octave"),
        ({"shortest": 900, "longest": 300}, "one of: 283, 566"),
        ({"longest": float("nan")}, "Give metres"),
    ],
)
def test_bad_settings_are_explained(tmp_path, monkeypatch, settings, words):
    monkeypatch.setitem(sys.modules, "pywt", None)
    path, out = local(tmp_path / "in.tif", X), tmp_path / "out.tif"
    with pytest.raises(core.RectharmError, match=words):
        core.raster_wavelets(selection(path), {"OUTPUT": out}, **settings)
    assert not out.exists()
