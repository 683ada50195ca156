"""Rayleigh fading with the present gain known to the receiver: the channel ``rayleigh-csi``."""

from functools import cache

import sympy as sp
from sympy import Expr, exp, oo, sqrt

from ..algebra import integral, require_equal, split_exponential, tidy
from ..check import proof
from ..model import GAIN_DENSITY, UNIT_NOISE_FADING, gamma, h, llr
from .first_hop import faded_error
from .link_ratios import fixed_llr_density

size = sp.Symbol("s", positive=True)
"""|λ|."""

R = sqrt(1 + 2 / gamma)


@cache
def csi_llr_density(side: int) -> Expr:
    """Derive the density of λ at side·`size`, by averaging its normal law over the gain."""
    integrand = (fixed_llr_density() * GAIN_DENSITY).xreplace(UNIT_NOISE_FADING)
    exponent, constant = split_exponential(integrand.subs(llr, side * size))
    powers = sp.collect(sp.expand(exponent), h, evaluate=False)
    near, far = -powers[h**-2], -powers[h**2]
    require_equal(
        integrand.subs(llr, side * size), constant * exp(powers[1] - near / h**2 - far * h**2)
    )
    require_equal(constant.diff(h), 0)
    return tidy(constant * exp(powers[1]) * _bell_integral().xreplace({_NEAR: near, _FAR: far}))


def csi_llr_survival() -> Expr:
    """Derive P(Λ > `size`)."""
    return integral(csi_llr_density(1), size, size, oo)


_NEAR, _FAR, _POWER = sp.symbols("near far u", positive=True)


@cache
def _bell_integral() -> Expr:
    """Integrate exp(−near/h² − far·h²) over h > 0, with u = h²."""
    integrand = exp(-_NEAR / _POWER) * exp(-_FAR * _POWER) / (2 * sqrt(_POWER))
    return sp.expand(sp.integrate(integrand, (_POWER, 0, oo), meijerg=True).rewrite(exp))


@proof(
    "own",
    "on rayleigh-csi, λ has density exp(λ/2 − r|λ|/2)/(2γr), r = √(1 + 2/γ)",
    stated=exp(llr / 2 - R * abs(llr) / 2) / (2 * gamma * R),
    by="averages the normal law over eq. 2",
)
def llr_density(stated: Expr) -> None:
    for side in (1, -1):
        require_equal(csi_llr_density(side), stated.subs(llr, side * size))


@proof(
    "own",
    "it has mass 1, eq. 26's mass p below 0, and the tail (1 − p)·exp(−(r − 1)λ/2)",
    stated=(1, exp(-(R - 1) * size / 2)),
    by="integrates each side",
)
def llr_masses(stated: Expr) -> None:
    total, decay = stated
    above, below = (integral(csi_llr_density(side), size, 0, oo) for side in (1, -1))
    require_equal(above + below, total)
    require_equal(below, faded_error())
    require_equal(csi_llr_survival(), (1 - faded_error()) * decay)
