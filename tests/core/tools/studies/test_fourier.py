"""The single and double Fourier series, against Haines's figures and closed forms."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm.core import RectharmError, fit_double_fourier, fit_fourier

PI = np.pi
#: Haines's Table 2: the largest error in f, f' and f'' for f(x) = x on 0 to π, at M = 1 to 9.
#: He leaves the cosine series blank at even M, where it equals the one before.
TABLE_2 = {
    ("periodic", 0): "1.5708 " * 9,
    ("periodic", 1): "3.00 5.00 7.00 9.00 11.00 13.00 15.00 17.00 19.00",
    # 126.0049, the greatest Σ 4m sin 2mx on these points, is printed as 126.01.
    ("periodic", 2): "4.00 10.94 21.37 35.21 52.80 73.69 97.05 126.0049 153.75",
    ("sine", 0): "3.1416 " * 9,
    ("sine", 1): "3.00 5.00 7.00 9.00 11.00 13.00 15.00 17.00 19.00",
    ("sine", 2): "2.00 5.47 10.70 17.68 26.40 36.84 49.07 63.00 78.74",
    ("cosine", 0): ".2976 .2976 .1561 .1561 .1052 .1052 .0792 .0792 .0635",
    ("cosine", 1): "1.00 " * 9,
    ("cosine", 2): "1.27 1.27 2.55 2.55 3.82 3.82 5.09 5.09 6.37",
    # The last is printed as .0000005. Arithmetic of 40 digits gives 2.349e-7.
    ("cosine+sine", 0): ".2976 .0523 .0091 .0016 .00027 .00005 .000008 .0000014 .000000235",
    ("cosine+sine", 1): "1.000 .422 .134 .037 .009 .0022 .0005 .00011 .000023",
    ("cosine+sine", 2): "1.27 1.52 .93 .41 .15 .05 .015 .0041 .0011",
}


def quadrature(length, count=60):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) * length / 2, weights


@cache
def ramp(basis, order):
    x, weights = quadrature(PI)
    return fit_fourier(x, x, basis, order, interval=(0, PI), weights=weights)


def continuous(function, basis, order, width=3.0, height=2.0):
    (x, wx), (y, wy) = quadrature(width), quadrature(height)
    sides = {"x_interval": (0, width), "y_interval": (0, height)}
    values = function(x, y[:, None])
    return fit_double_fourier(x, y, values, basis, order, weights=np.outer(wy, wx), **sides)


@pytest.mark.accuracy
@pytest.mark.parametrize(("basis", "derivative"), TABLE_2)
def test_table_2_to_every_printed_digit(basis, derivative):
    x, printed = np.linspace(0, PI, 101), TABLE_2[basis, derivative].split()
    assert len(printed) == 9
    found = [np.abs(ramp(basis, m + 1)(x, derivative) - (x, 1, 0)[derivative]) for m in range(9)]
    rounded = [round(e.max(), len(text.split(".")[1])) for e, text in zip(found, printed)]
    assert rounded == pytest.approx([float(text) for text in printed], rel=1e-9)


@pytest.mark.accuracy
def test_the_extrapolation_error_is_0_212():
    assert abs(ramp(8, 7)(5 * PI / 4) - 5 * PI / 4) == pytest.approx(0.212, abs=5e-4)


@pytest.mark.accuracy
def test_the_sine_coefficients_of_a_ramp():
    m = np.arange(1, 10)
    np.testing.assert_allclose(ramp("sine", 9).coefficients, 2 * (-1.0) ** (m + 1) / m)


@pytest.mark.accuracy
def test_series_9_has_a_slope_that_converges_at_the_ends():
    x, weights = quadrature(1, 200)
    series = fit_fourier(x, np.exp(x), 9, 64, interval=(0, 1), weights=weights)
    errors = [np.abs(series.at_order(m)([0, 1], 1) - [1, np.e]).max() for m in (4, 16, 64)]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    np.testing.assert_allclose(ramp(9, 3)([-5, 9]), [-5, 9])


@pytest.mark.parametrize("n", range(7))
def test_derivatives_of_any_order_inside_and_outside(n):
    x, far = np.linspace(10, 14, 30), np.linspace(0, 30, 17)

    def wave(x, n):
        return (PI / 2) ** n * np.sin(PI / 2 * (x - 10) + 0.4 + n * PI / 2)

    series = fit_fourier(x, wave(x, 0), "cosine+sine", 3)
    np.testing.assert_allclose(series(far, n), wave(far, n), atol=1e-8)


@pytest.mark.parametrize(
    ("equation", "terms", "holds"),
    [
        (11, 49, "cc"),
        (12, 16, "cc"),
        (13, 12, "sc"),
        (14, 12, "cs"),
        (15, 9, "ss"),
        (16, 40, "cc sc cs"),
        (17, 49, "cc sc cs ss"),
        (18, 13, "ss"),
        (19, 25, "ss"),
    ],
)
def test_each_double_series_holds_its_own_products_and_no_others(equation, terms, holds):
    waves, x, y = {"c": np.cos, "s": np.sin}, np.linspace(0, 3, 9), np.linspace(0, 2, 7)
    m, n = (2, 4) if equation == 11 else (3, 1)
    for a, b in ("cc", "sc", "cs", "ss"):

        def product(x, y, a=a, b=b):
            return waves[a](m * PI * x / 3) * waves[b](n * PI * y / 2)

        series = continuous(product, equation, 3)
        exact = np.abs(series.on_grid(x, y) - product(x, y[:, None])).max() < 1e-8
        assert exact == (a + b in holds or equation == 11)
    assert len(series.terms) == terms


@pytest.mark.accuracy
def test_the_double_sine_coefficients_of_xy():
    series = continuous(lambda x, y: x * y, "sine", 4, PI, PI)
    expected = [4 * (-1) ** (a.m + b.m) / (a.m * b.m) for a, b in series.terms]
    np.testing.assert_allclose(series.coefficients, expected)


def test_series_18_holds_a_bilinear_surface():
    series = continuous(lambda x, y: 1 + 2 * x - y + 5 * x * y, 18, 3)
    found = [series(7, -4, axes) for axes in ("", "x", "y", "xy", "xx")]
    np.testing.assert_allclose(found, [-121, -18, 34, 5, 0], atol=1e-8)


def test_series_19_holds_a_membrane():
    a, b = 2 * PI / 3, PI / 2
    series = continuous(
        lambda x, y: np.sin(a * x) * np.cosh(a * y) + np.sinh(b * x) * np.sin(b * y), 19, 3
    )
    x, y = np.random.default_rng(0).uniform(-0.3, 3.3, (2, 50))
    mixed = a * a * np.cos(a * x) * np.sinh(a * y) + b * b * np.cosh(b * x) * np.cos(b * y)
    np.testing.assert_allclose(series(x, y, "xy"), mixed, rtol=1e-7, atol=1e-6)
    np.testing.assert_allclose(series(x, y, "xx") + series(x, y, "yy"), 0, atol=1e-5)


def test_series_19_does_not_overflow_where_cosh_would():
    x, y = np.linspace(0, 100, 90), np.linspace(0, 1, 40)  # cosh(20 π 100)
    values = np.sin(PI * x / 100) * np.cosh(PI * y[:, None] / 100)
    series = fit_double_fourier(x, y, values, "harmonic+sine", 20)
    np.testing.assert_allclose(series.on_grid(x, y), values, atol=1e-8)
    with pytest.raises(RectharmError, match="overflows"):
        series(200, 0.5)


@pytest.mark.accuracy
def test_only_the_complete_series_get_the_slope_right_at_the_edge():
    y = np.linspace(0, 2, 21)
    error = {
        n: np.abs(
            continuous(lambda x, y: np.exp(x / 3 + y * y / 4), n, 8)(0, y, "x") * 3
            - np.exp(y * y / 4)
        ).max()
        for n in (11, 12, 15, 16, 17, 19)
    }
    assert error[17] < 0.01
    assert max(error[16], error[19]) < error[12] == pytest.approx(np.e)
    assert min(error[11], error[15]) > 10


@pytest.mark.accuracy
@given(st.integers(0, 2**32 - 1), st.sampled_from([12, 13, 14, 15, 16, 17]), st.integers(1, 3))
def test_any_gaps_and_weights_give_the_textbook_solution(seed, equation, order):
    rng = np.random.default_rng(seed)
    u, v = (rng.permutation(np.linspace(0, 1, count)) for count in (17, 14))
    values, weights = rng.normal(size=(14, 17)), rng.uniform(0.1, 3, (14, 17))
    weights[:8] = 1
    values[5:][rng.random((9, 17)) < 0.3] = np.nan
    series = fit_double_fourier(5e5 + 90 * u, 7 * v, values, equation, 3, weights=weights)
    series, known = series.at_order(order), np.isfinite(values)
    design = np.array(
        [
            np.outer(getattr(np, b.kind)(b.m * PI * v), getattr(np, a.kind)(a.m * PI * u))[known]
            for a, b in series.terms
        ]
    )
    root = np.sqrt(weights[known])
    expected = np.linalg.lstsq((design * root).T, values[known] * root, rcond=None)[0] @ design
    np.testing.assert_allclose(series.on_grid(5e5 + 90 * u, 7 * v)[known], expected, atol=1e-7)


@pytest.mark.accuracy
def test_nearly_dependent_terms_stay_accurate_and_a_mask_is_a_gap():
    x = np.linspace(0, 1, 500)
    values = np.ma.masked_greater(np.where(np.arange(500) % 7 == 3, 1e9, np.exp(x)), 99)
    np.testing.assert_allclose(fit_fourier(x, values, 8, 60)(x, 1), np.exp(x), atol=1e-6)


def test_bad_input_is_named():
    x = np.arange(9.0)
    for call, complaint in (
        (lambda: fit_fourier(x, x, 17, 2), "no basis 17"),
        (lambda: fit_fourier(x, x, 8, 5), "too few values"),
        (lambda: fit_fourier(x, x, 8, 10**9), "too few values"),
        (lambda: fit_fourier(x // 4, x, 8, 2), "too few values"),
        (lambda: fit_fourier(x, x, 8, 1.5), "whole number"),
        (lambda: fit_fourier(x, x[1:], 8, 2), "do not match"),
        (lambda: fit_fourier(x, x * np.nan, 8, 2), "nothing to fit"),
        (lambda: fit_fourier(x, x + np.inf, 8, 2), "infinite"),
        (lambda: fit_fourier(x * np.nan, x, 8, 2), "finite coordinates"),
        (lambda: fit_fourier(x, x, 8, 2, weights=-x), "weights"),
        (lambda: fit_fourier(x, x, 8, 2, interval=(0, 5)), "holds them all"),
        (lambda: fit_fourier(x, x, 8, 2).at_order(3), "Fit again"),
        (lambda: fit_fourier(x, x, 8, 2)(x, -1), "derivative"),
        (lambda: fit_double_fourier(x, x, np.eye(9), 12, 2)(0, 0, "xzy"), "derivative"),
    ):
        with pytest.raises(RectharmError, match=complaint):
            call()
