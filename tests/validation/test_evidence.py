"""The campaign's tests are exact, and keep their level."""

import math
from fractions import Fraction

import numpy as np
import pytest

from validation.campaign.evidence import Comparison, pooled_p_value


def compared(errors, trials, ber, slack=0.0):
    return Comparison((1, 0), errors, trials, ber, slack)


def binomial(trials, ber):
    return [math.comb(trials, k) * ber**k * (1 - ber) ** (trials - k) for k in range(trials + 1)]


@pytest.mark.parametrize("errors", [0, 1, 6, 30, 59, 60])
def test_tails_are_sums_of_the_binomial(errors):
    pmf, comparison = binomial(60, Fraction(1, 10)), compared(errors, 60, 0.1)
    assert comparison.too_many == pytest.approx(float(sum(pmf[errors:])), rel=1e-11, abs=0)
    assert comparison.too_few == pytest.approx(float(sum(pmf[: errors + 1])), rel=1e-11, abs=0)


@pytest.mark.parametrize("truth", [0.045, 0.05, 0.055])
def test_a_claim_within_its_slack_is_rejected_no_more_often_than_the_level(truth):
    pmf = binomial(800, truth)
    rejected = [k for k in range(801) if compared(k, 800, 0.05, slack=0.1).p_value < 0.01]
    assert 1e-4 < sum(pmf[k] for k in rejected) <= 0.01


def test_slack_excuses_only_what_lies_within_it():
    assert compared(10_150_000, 10**9, 0.01).p_value < 1e-100
    assert compared(10_150_000, 10**9, 0.01, slack=0.02).p_value == 1
    assert compared(10_250_000, 10**9, 0.01, slack=0.02).p_value < 1e-20
    assert compared(9_750_000, 10**9, 0.01, slack=0.02).p_value < 1e-20


@pytest.mark.parametrize(
    ("ber", "slack"), [(math.nan, 0), (0.1, math.nan), (0.1, math.inf), (0.1, 1), (-0.1, 0), (0, 0)]
)
def test_an_empty_claim_cannot_pass(ber, slack):
    assert compared(10, 100, ber, slack).p_value == 0


@pytest.mark.parametrize("bias", [0.96, 1.04])
def test_pooling_finds_a_bias_that_no_single_count_shows(bias):
    counts = np.random.default_rng(1).binomial(100_000, 0.01 * bias, size=40)
    comparisons = [compared(int(errors), 100_000, 0.01) for errors in counts]
    assert min(comparison.p_value for comparison in comparisons) > 1e-5
    assert pooled_p_value(comparisons) < 1e-9


def test_pooling_keeps_its_level():
    counts = np.random.default_rng(2).binomial(100_000, 0.01, size=(1000, 5))
    p_values = [pooled_p_value([compared(int(k), 100_000, 0.01) for k in row]) for row in counts]
    assert 0.05 < np.mean(np.array(p_values) < 0.1) < 0.125
