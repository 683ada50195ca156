import math

import pytest
from numpy.testing import assert_allclose
from scipy import stats

from meshanalytic.simulation.interval import clopper_pearson


@pytest.mark.parametrize(
    ("errors", "trials"),
    [(1, 2), (7, 50), (100, 10**6), (3, 10**12), (999, 10**10), (1000, 10**10)],
)
def test_each_limit_leaves_half_the_risk_in_a_binomial_tail(errors, trials):
    low, high = clopper_pearson(errors, trials, 0.9)
    tails = stats.binom.sf(errors - 1, trials, low), stats.binom.cdf(errors, trials, high)
    assert_allclose(tails, 0.05, rtol=1e-5)


def test_the_ends():
    limit = -math.expm1(math.log(0.025) / 1e6)
    assert_allclose(clopper_pearson(0, 10**6, 0.95), [0, limit], rtol=1e-10, atol=0)
    assert_allclose(clopper_pearson(10**6, 10**6, 0.95), [1 - limit, 1], rtol=1e-12)
    assert clopper_pearson(0, 0, 0.95) == (0, 1)
