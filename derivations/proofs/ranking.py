"""C-MRC against ID in the paper's multihop network: 10 branches of 4 links, Rayleigh, 3 dB.

The C-MRC error is an integral over 40 gains, out of reach of quadrature. So this check alone
draws random trials, straight from eqs. 1 and 2 and with no code of the package.
"""

import math
from functools import cache

import numpy as np
import sympy as sp
from scipy import special
from sympy import Expr

from ..check import Refuted, sampled
from ..model import UNIT_NOISE_FADING, P, gamma, y
from .branch import branch_ratio, ratio
from .first_hop import faded_error
from .link_ratios import faded_ratio
from .multihop import chain_error

SNR, BRANCHES, HOPS = 10**0.3, 10, 4
_TRIALS = 25_000
_STANDARD_ERRORS = 4


@cache
def _error_rates() -> tuple[float, float]:
    """Return the error rates of C-MRC and of ID over the same trials."""
    rng = np.random.default_rng(0)
    gains = np.sqrt(SNR * rng.standard_exponential((HOPS, BRANCHES, _TRIALS)))
    sent = np.ones((BRANCHES, _TRIALS))
    for gain in gains:
        received = gain * sent + rng.standard_normal(sent.shape)
        sent = np.sign(received)

    equivalent_gains = special.ndtri((1 - np.prod(2 * special.ndtr(gains) - 1, axis=0)) / 2)
    cooperative = (equivalent_gains**2 / gains[-1] * received).sum(axis=0)

    belief = 1 - chain_error([faded_error().subs(gamma, SNR)] * (HOPS - 1))
    link = faded_ratio().xreplace(UNIT_NOISE_FADING).subs(gamma, SNR)
    branches = sp.lambdify(
        y,
        branch_ratio().xreplace({P: belief, ratio: link}),
        [{"erf": special.erf}, "numpy"],
        cse=True,
    )
    independent = np.log(branches(received)).sum(axis=0)
    return float(np.mean(cooperative < 0)), float(np.mean(independent < 0))


@sampled(
    "own",
    "slip: multihop C-MRC, as we read it, beats ID: 0.157 against 0.190",
    stated=(0.157, 0.190),
    by=f"{_TRIALS:,} trials, within {_STANDARD_ERRORS} standard errors",
)
def cooperative_beats_independent(stated: Expr) -> None:
    for rate, claimed in zip(_error_rates(), stated, strict=True):
        if abs(rate - claimed) > _STANDARD_ERRORS * math.sqrt(rate * (1 - rate) / _TRIALS):
            raise Refuted(f"the trials give {rate:.4f}, not {float(claimed):.3f}")
