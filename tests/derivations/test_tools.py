"""The exact and the numerical steps that the checks are made of."""

import math

import pytest
import sympy as sp
from mpmath import mp

from derivations import (
    Refuted,
    integral,
    require_close,
    require_digits,
    require_equal,
    require_positive,
)
from derivations.algebra import require_unequal
from derivations.model import gamma, normal_cdf, y
from derivations.precise import evaluate


@pytest.mark.parametrize(
    "error",
    [sp.Rational(1, 10**60), sp.exp(-1000 / gamma), (y**2 + 1) * sp.erf(y) / 10**30],
    ids=str,
)
def test_a_difference_too_small_for_numbers_is_still_not_a_proof(error):
    with pytest.raises(Refuted):
        require_equal(sp.exp(y) + error, sp.exp(y))


def test_an_identity_that_holds_for_one_sign_only_is_not_a_proof():
    with pytest.raises(Refuted):
        require_equal(sp.sqrt(y**2), y)


def test_equal_things_have_no_counterexample():
    with pytest.raises(Refuted):
        require_unequal((y + 1) ** 2, y**2 + 2 * y + 1)


@pytest.mark.parametrize("expression", [y, y**2, gamma - 1, sp.sqrt(gamma) - sp.sqrt(gamma + 2), 0])
def test_what_can_be_zero_or_less_is_not_positive(expression):
    with pytest.raises(Refuted):
        require_positive(expression)


def test_an_integral_agrees_with_quadrature():
    integrand = y**3 * sp.exp(-(y**2)) * normal_cdf(3 * y) + y**2 * sp.exp(-2 * y**2 + y)
    expected = mp.quad(sp.lambdify(y, integrand, "mpmath"), [-1, 0, 2, 10])
    assert float(integral(integrand, y, -1, sp.oo)) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(
    "integrand", [sp.exp(y**2), sp.exp(y), sp.exp(-(y**4)), sp.S.One, y - 1], ids=str
)
def test_an_integral_that_diverges_or_is_out_of_reach_is_refused(integrand):
    with pytest.raises(Refuted):
        integral(integrand, y, 0, sp.oo)


def test_evaluation_survives_any_cancellation():
    with mp.workdps(70):
        far_tail = mp.ncdf(-(10**10))
        eq_26 = 1 / (mp.mpf(2**200 + 2) * (1 + mp.sqrt(mp.mpf(2**200) / (2**200 + 2))))
    require_digits(far_tail, 1 - normal_cdf(y), {y: 1e10})
    require_digits(eq_26, (1 - sp.sqrt(gamma / (gamma + 2))) / 2, {gamma: 2.0**200})
    assert float(evaluate(sp.log(1 + y), {y: 1e-300})) == 1e-300


def test_fifty_digits_means_fifty():
    with mp.workdps(70):
        near = mp.sqrt(2) * (1 + mp.mpf(10) ** -49)
    with pytest.raises(Refuted):
        require_digits(near, sp.sqrt(y), {y: 2})


def test_a_formula_without_a_real_value_is_refused():
    with pytest.raises(Refuted, match="no settled real value"):
        evaluate(sp.log(y), {y: -1})


@pytest.mark.parametrize(
    ("found", "value", "options"),
    [
        (1e-200 * (1 + 1e-11), 1e-200, {}),
        (0.0, 1e-200, {}),
        (math.nan, 1.0, {}),
        (math.inf, 1.0, {"rounded": [y]}),
        (1 + 1e-11, 1.0, {"rounded": [y]}),
        (math.log(1e-20) + 1e-11, 1e-20, {"log": True}),
        (-math.inf, 1e-200, {"log": True}),
        (-1e300, 0.0, {"log": True}),
        (0.0, -1.0, {"log": True}),
    ],
)
def test_closeness_is_relative_at_any_size(found, value, options):
    with pytest.raises(Refuted):
        require_close(found, y, {y: value}, **options)
