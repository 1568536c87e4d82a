"""Stacks of small solves, by LAPACK's addresses and by scipy's own wrappers."""

import numpy as np
import pytest

from rectharm.core.numerics import cholesky


@pytest.fixture(params=["addresses", "wrappers"])
def matrices(request, monkeypatch):
    assert all(map(cholesky._routine, ("dpotrf", "dtrtrs", "dposv", "dtrsv")))
    if request.param == "wrappers":
        monkeypatch.setattr(cholesky, "_routine", lambda name: None)
    roots = np.random.default_rng(0).normal(size=(3, 9, 12))
    return roots @ roots.swapaxes(1, 2)


@pytest.mark.parametrize("fields", [1, 4])
def test_substituting_forth_and_back_solves_each_system(matrices, fields):
    rhs = np.random.default_rng(1).normal(size=(3, fields, 9))
    factors = np.triu(matrices)
    assert cholesky.factorise(factors).all()
    assert factors.swapaxes(1, 2) @ factors == pytest.approx(matrices)
    found = cholesky.substitute(factors, cholesky.substitute(factors, rhs), back=True)
    assert found @ matrices == pytest.approx(rhs)


def test_each_system_has_its_own_size_and_its_own_failure(matrices):
    matrices[1, 2, 2] = -1
    found = cholesky.solve_each(np.triu(matrices), np.ones((3, 9)), np.array([5, 9, 9]))
    assert found[0] == pytest.approx(
        [*np.linalg.solve(matrices[0, :5, :5], np.ones(5)), 0, 0, 0, 0]
    )
    assert np.isnan(found).all(axis=1).tolist() == [False, True, False]
    assert cholesky.factorise(matrices).tolist() == [True, False, True]


def test_each_matrix_takes_the_least_jitter_that_gives_it_a_factor(matrices):
    least = np.linalg.eigvalsh(matrices)[:, 0]
    matrices -= (least + np.array([5, -1, 0.5]))[:, None, None] * np.eye(9)

    def build(some, jitter):
        return np.triu(matrices[some] + jitter * np.eye(9))

    factors = cholesky.factorise_with_jitter(build, (0, 1, 10, 100))
    added = factors.swapaxes(1, 2) @ factors - matrices
    assert added == pytest.approx(np.multiply.outer([10, 0, 1], np.eye(9)), abs=1e-9)
    with pytest.raises(FloatingPointError):
        cholesky.factorise_with_jitter(build, (0, 1))


def test_arrays_that_do_not_fit_never_reach_lapack(matrices):
    for call in (
        lambda: cholesky.factorise(matrices[:, ::2, ::2]),
        lambda: cholesky.substitute(matrices, np.ones((3, 1, 8))),
        lambda: cholesky.solve_each(matrices, np.ones((3, 9)), np.array([9, 9, 10])),
    ):
        with pytest.raises(ValueError, match=r"square|fit"):
            call()
