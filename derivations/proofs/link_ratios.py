"""The link's likelihood ratio, and the density of its logarithm λ (eqs. 41, 46 and 49)."""

from functools import cache

import sympy as sp
from sympy import Expr, exp, log, oo, pi, sqrt

from ..algebra import integral, require_equal, require_positive, tidy
from ..check import proof
from ..model import (
    UNIT_NOISE_FADING,
    UNIT_NOISE_FIXED,
    gamma,
    h,
    known_gain_density,
    llr,
    normal_cdf,
    normal_density,
    sigma,
    y,
)
from .first_hop import A, faded_density

z = sp.Symbol("z", positive=True)
"""a·y, for y > 0."""


def psi(value: Expr) -> Expr:
    """Return the bracket of eq. 23."""
    return 1 + sqrt(2 * pi) * value * normal_cdf(value) * exp(value**2 / 2)


@cache
def fixed_llr() -> Expr:
    """Derive λ for a known gain."""
    return sp.expand(log(known_gain_density(1)) - log(known_gain_density(-1)))


@cache
def fixed_llr_density(symbol: int = 1) -> Expr:
    """Derive the density of λ for a known gain, by a change of variables."""
    slope = fixed_llr() / y
    return known_gain_density(symbol).subs(y, llr / slope) / slope


def fixed_llr_survival() -> Expr:
    """Derive P(Λ > λ) for a known gain, in terms of γ."""
    return integral(fixed_llr_density().xreplace(UNIT_NOISE_FIXED), llr, llr, oo)


@cache
def faded_ratio() -> Expr:
    """Derive L̃ where only the statistics are known."""
    return faded_density(1) / faded_density(-1)


@proof(
    "17, 46",
    "with a known gain L̃ = exp(2yh/σ²), so a first relay decides by sign(y)",
    stated=exp(2 * y * h / sigma**2),
    by="divides eq. 15 by its mirror image",
)
def known_gain_ratio(stated: Expr) -> None:
    require_equal(known_gain_density(1) / known_gain_density(-1), stated)
    require_equal(exp(fixed_llr()), stated)
    require_positive(fixed_llr() / y)


@proof(
    "46",
    "with a fixed gain λ is normal, with mean 2γ and variance 4γ",
    stated=normal_density(llr, 2 * gamma, sqrt(4 * gamma)),
    by="changes variables",
)
def known_gain_llr_density(stated: Expr) -> None:
    require_equal(fixed_llr_density().subs(h, sigma * sqrt(gamma)), stated)


@proof(
    "49",
    "L̃ from the statistics alone, as printed",
    stated=(1 + sqrt(2 * pi) * A * y * normal_cdf(A * y) * exp(A**2 * y**2 / 2))
    / (1 - sqrt(2 * pi) * A * y * normal_cdf(-A * y) * exp(A**2 * y**2 / 2)),
    by="divides the derived densities",
)
def rayleigh_ratio(stated: Expr) -> None:
    require_equal(faded_ratio(), stated)


@proof(
    "24, 49",
    "λ is odd and rises with y, so L̃ < 1 just where y < 0",
    stated=h * exp(-(h**2) / 2 + h * y),
    by="eq. 23's bracket is a rising integral",
)
def rayleigh_ratio_rises(stated: Expr) -> None:
    require_equal(integral(stated, h, 0, oo), psi(y))
    require_equal(faded_ratio(), psi(A * y) / psi(-A * y))
    # So the numerator is positive and rises, and the denominator is positive and falls.
    require_positive(stated)
    require_positive(stated.diff(y))


@proof(
    "49",
    "L̃ = 1 + exp(G), G = log(√(2π)·z/ψ(−z)) + z²/2, and dG/d(log z) = 1/ψ(−z)",
    stated=(log(sqrt(2 * pi) * z / psi(-z)) + z**2 / 2, 1 / psi(-z)),
    by="rearranges and differentiates",
)
def rayleigh_ratio_without_overflow(stated: Expr) -> None:
    excess, slope = stated
    require_equal(psi(z) / psi(-z), 1 + exp(excess))
    require_equal(z * excess.diff(z), slope)


@proof(
    "49",
    "for large z, ψ(−z) ~ 1/z² − 3/z⁴ + 15/z⁶ − ..., to 18 terms",
    stated=sum((-1) ** k * sp.factorial2(2 * k + 1) / z ** (2 * k + 2) for k in range(18)),
    by="Watson's lemma on the same integral",
)
def rayleigh_bracket_series(stated: Expr) -> None:
    # ψ(−z) integrates h·exp(−h²/2) against exp(−zh), which takes h^k to k!/z^(k + 1).
    require_equal(integral(h * exp(-(h**2) / 2 - z * h), h, 0, oo), psi(-z))
    taylor = sp.Poly(sum(h * exp.taylor_term(k, -(h**2) / 2) for k in range(18)), h)
    images = (weight * sp.factorial(k) / z ** (k + 1) for (k,), weight in taylor.terms())
    require_equal(sp.Add(*images), stated)


@proof(
    "49",
    "on rayleigh, λ > 0 has density 2ψ(−z)·z²·exp(−z²/γ)/(√(γ(γ + 2))·(1 − e^−λ)²)",
    stated=2
    * psi(-z)
    * z**2
    * exp(-(z**2) / gamma)
    / (sqrt(gamma * (gamma + 2)) * (1 - exp(-llr)) ** 2),
    by="divides eq. 23 by dλ/dy",
)
def rayleigh_llr_density(stated: Expr) -> None:
    a = A.xreplace(UNIT_NOISE_FADING)
    density = tidy(faded_density(1).xreplace(UNIT_NOISE_FADING).subs(y, z / a))
    slope = a * (psi(z).diff(z) / psi(z) - psi(-z).diff(z) / psi(-z))
    require_equal(density / slope, stated.xreplace({exp(-llr): psi(-z) / psi(z)}))
