"""The exact confidence interval of a binomial proportion."""

import math
from collections.abc import Callable
from typing import Any

from scipy import special


def clopper_pearson(errors: float, trials: float, confidence: float) -> tuple[float, float]:
    """Return the two-sided Clopper-Pearson interval for `errors` in `trials`.

    >>> "%.3e to %.3e" % clopper_pearson(100, 1_000_000, 0.9)
    '8.414e-05 to 1.181e-04'
    """
    tail, right = (1 - confidence) / 2, trials - errors
    low, high = 0.0, 1.0
    if errors:
        guess = special.betaincinv(errors, right + 1, tail)
        low = _root(lambda p: special.betainc(errors, right + 1, p) - tail, guess)
    if right:
        guess = special.betainccinv(errors + 1, right, tail)
        high = _root(lambda p: tail - special.betaincc(errors + 1, right, p), guess)
    return low, high


def _root(rising: Callable[[float], Any], guess: Any) -> float:
    """Return `guess` if `rising` crosses 0 there, or else bisect.

    SciPy's inverses can be far out: 1.17 gives a lower limit above the estimate at 1,000 in 1e10.
    """
    if rising(guess * (1 - 1e-9)) <= 0 <= rising(min(guess * (1 + 1e-9), 1.0)):
        return float(guess)
    low, high = 1e-100, 1.0
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return high
