"""Exact tests of error counts against calculated probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

ALPHA = 0.01
"""The most often that a whole campaign rejects a right calculator."""

Place = tuple[int, int]
"""A node's hop, and its number within its group or its branch's."""


@dataclass(frozen=True)
class Comparison:
    """One node's errors, against the claim that it errs within a relative `slack` of `ber`."""

    place: Place
    errors: int
    trials: int
    ber: float
    slack: float

    @property
    def too_many(self) -> float:
        """P(X ≥ errors) for a binomial X, at the top of the claimed range."""
        top = min(self.ber * (1 + self.slack), 1.0)
        if not self.errors:
            return 1.0
        return float(special.betainc(self.errors, self.trials - self.errors + 1, top))

    @property
    def too_few(self) -> float:
        """P(X ≤ errors), at the bottom of the claimed range."""
        bottom = max(self.ber * (1 - self.slack), 0.0)
        if self.errors == self.trials:
            return 1.0
        return float(special.betaincc(self.errors + 1, self.trials - self.errors, bottom))

    @property
    def p_value(self) -> float:
        """The two-sided p-value. A claim that is no number, or allows anything, gets 0."""
        if not (0 <= self.ber <= 1 and 0 <= self.slack < 1):
            return 0.0
        return min(1.0, 2 * self.too_many, 2 * self.too_few)

    @property
    def sigmas(self) -> float:
        """The count's distance from the claim, in standard deviations and with no slack."""
        expected = self.trials * self.ber
        return (self.errors - expected) / math.sqrt(max(expected * (1 - self.ber), 1e-300))


def pooled_p_value(comparisons: Sequence[Comparison]) -> float:
    """Return the two-sided p-value of a bias that independent counts share, by Fisher's method."""
    sides = [c.too_many for c in comparisons], [c.too_few for c in comparisons]
    totals = (-sum(math.log(max(p, 1e-300)) for p in side) for side in sides)
    return min(1.0, *(2 * float(special.gammaincc(len(comparisons), total)) for total in totals))
