from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from meshanalytic import InputError, estimate_pmf, project_pmf
from meshanalytic.simulation.pmf import undo_like_links


def test_the_kronecker_inverse_is_the_dense_one():
    errors = [0.1, 0.3, 0.02, 0.2]
    wrong = np.random.default_rng(1).random((500, 4)) < [0.2, 0.4, 0.1, 0.3]
    seen = np.zeros((2,) * 4)
    np.add.at(seen, tuple(wrong.T.astype(int)), 1 / 500)
    matrix = reduce(np.kron, [np.array([[1 - p, p], [p, 1 - p]]) for p in errors])
    expected = np.linalg.solve(matrix, seen.ravel()).reshape(seen.shape)
    assert expected.min() < 0
    assert_allclose(estimate_pmf(wrong, link_error=errors, project=False), expected, rtol=1e-9)
    assert_allclose(estimate_pmf(wrong, link_error=errors), project_pmf(expected), rtol=1e-9)
    assert_allclose(estimate_pmf(wrong), seen, rtol=1e-12, atol=0)


@pytest.mark.parametrize("seed", range(5))
def test_projection_is_eq_37_with_its_level_found_by_bisection(seed):
    values = np.random.default_rng(seed).normal(0, 0.1 * 3**seed, (2, 2, 2, 2))
    level = optimize.brentq(lambda x: np.maximum(values - x, 0).sum() - 1, -99, 99, xtol=1e-15)
    assert_allclose(project_pmf(values), np.maximum(values - level, 0), rtol=1e-10, atol=0)


def test_projection_survives_huge_values_and_keeps_a_pmf():
    assert project_pmf([1.7e308, -1.7e308, 1.7e308]).tolist() == [0.5, 0, 0.5]
    assert project_pmf([1.0, 1e-30]).tolist() == [1.0, 1e-30]


def test_the_symmetric_form_recovers_a_count_pmf():
    pmf = np.zeros(15)
    pmf[[0, 1, 7, 14]] = 0.7, 0.2, 0.04, 0.06
    binomial = [stats.binom.pmf(np.arange(n + 1), n, 0.05) for n in range(15)]
    seen = sum(pmf[m] * np.convolve(binomial[14 - m], binomial[m][::-1]) for m in range(15))
    assert_allclose(undo_like_links(seen, 0.05)[pmf > 0], pmf[pmf > 0], rtol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: estimate_pmf([0, 1]), "a row a sample"),
        (lambda: estimate_pmf(np.zeros((0, 3))), "a row a sample"),
        (lambda: estimate_pmf(np.zeros((5, 13))), "1 to 12 columns"),
        (lambda: estimate_pmf([[1, -1]]), "seen != sent"),
        (lambda: estimate_pmf([[1, 0], [1]]), "different lengths"),
        (lambda: estimate_pmf([[1, 0]], link_error=0.5), "below 1/2"),
        (lambda: estimate_pmf([[1, 0]], link_error=[0.1] * 3), "one value or 2"),
        (lambda: project_pmf([0.5, np.nan]), "NaN"),
        (lambda: project_pmf([]), "at least one"),
        (lambda: project_pmf("0.5"), "real numbers"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
