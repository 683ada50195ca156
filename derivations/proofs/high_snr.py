"""An even number of nodes on a fixed gain: the error at hop 2 tends to C(n, n/2)·p^(n/2)/2.

The error is Σ P(m)·q_m with m binomial. The term m = n/2 is the limit, since q_(n/2) = 1/2, and
the terms beyond it have more factors p. The terms before it need a bound on q_m.

Let m = n/2 − d. A wrong branch is above −c, so an error needs the right branches to fall short of
c by more than 2dc in all. Chernoff's bound at θ = 2/3 gives q_m ≤ exp(−4dc/3)·M^(n − m), with
M = E[exp(θ(c − l))]. M tends to 1 and exp(−c) to p, so q_m·p^m/p^(n/2) falls as p^(d/3).
"""

from functools import cache

import sympy as sp
from sympy import Expr, Rational, exp, oo

from ..algebra import integral, require_equal, require_positive
from ..check import proof
from ..model import UNIT_NOISE_FIXED, P, gamma, llr, n, p
from .branch import P_OF_C, branch_ratio, c, ratio
from .count_chain import mirrored_errors, next_counts, q
from .first_hop import fixed_error
from .link_ratios import fixed_llr_density

THETA = Rational(2, 3)
LIMIT = sp.binomial(n, n / 2) * p ** (n / 2) / 2

_V = sp.Symbol("v", positive=True)


@proof(
    "own",
    "on awgn, the branches' shortfall has E[exp(2(c − l)/3)] ≤ 1 + exp(2c/3 − 4γ/9) → 1",
    stated=exp(2 * c / 3 - 4 * gamma / 9),
    by="two inequalities, an integral, a limit",
)
def shortfall_vanishes(stated: Expr) -> None:
    # exp(c − l) < 1 + exp(c − λ)
    shortfall = exp(c) / branch_ratio().subs(P, P_OF_C)
    require_positive(1 + exp(c) / ratio - shortfall)
    # (1 + v³)^θ < 1 + v², by cubing both sides
    gap = (1 + _V**2) ** THETA.q - (1 + _V**3) ** THETA.p
    require_equal(gap, _V**2 * (2 * _V**2 + 2 + (_V - 1) ** 2))
    density = fixed_llr_density().xreplace(UNIT_NOISE_FIXED)
    require_equal(integral(exp(THETA * (c - llr)) * density, llr, -oo, oo), stated)
    require_positive(-sp.expand_log(sp.log(stated)).xreplace({c: _log_odds_rate(), gamma: 1}))


@cache
def _log_odds_rate() -> Expr:
    """Derive the limit of c/γ, which is that of −log(p)/γ, by l'Hôpital's rule twice."""
    slope = -fixed_error().diff(gamma)
    require_equal(fixed_error().subs(gamma, oo), 0)
    return sp.expand(-slope.diff(gamma) / slope).subs(gamma, oo)


@proof(
    "own",
    "on awgn with even n, the error at hop 2 tends to C(n, n/2)·p^(n/2)/2",
    stated=LIMIT,
    by="that bound and the lowest power of p, n = 2 to 8",
)
def even_limit(stated: Expr) -> None:
    error = _V**3  # p, so that p^θ is a whole power
    for nodes in (2, 4, 6, 8):
        half = nodes // 2
        errors = mirrored_errors(nodes)
        # Chernoff's bound, up to a factor in (0, M^n]
        bounds = {errors[m]: errors[m] * error ** (2 * THETA * (half - m)) for m in range(half)}
        terms = zip(next_counts(nodes), errors, strict=True)
        total = sum(count.subs(q, error) * chance.xreplace(bounds) for count, chance in terms)
        (power,), coefficient = sp.Poly(total, _V).terms()[-1]
        require_equal(coefficient * _V**power, stated.subs({n: nodes, p: error}))
