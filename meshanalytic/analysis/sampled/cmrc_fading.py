"""The error of ``cmrc`` under fading, by importance sampling of its branches.

A branch adds γ_eq·(±1 + w/√γ_last) to the decision, with the minus sign if its last relay is wrong.
Given the gains and the signs the sum is normal, so the noise is integrated exactly. Gains and
signs are drawn from their law tilted by E[exp(−s·term)]. By Chernoff's inequality that bounds
every weight, so there is no way to err that the samples can overlook.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...model.arrays import Floats
from ..logspace import LOG_HALF, log_complement, log_sum
from .branch_law import FLOOR_BIAS, SnrGrid, as_histogram, equivalent_snr, log_error_at
from .replicates import REPLICATES, relative_error, replicated_points, stream
from .statistic import floored_exp

_FIRST_SIZE = 256
_MOST_TERMS = 2**19
"""Branch terms a replicate that one pass may draw."""


class Branch:
    """`count` like branches, by the masses of the chain to the last relay and of the last link."""

    def __init__(self, grid: SnrGrid, before: Floats, last: Floats, count: int) -> None:
        self.grid = grid
        self.count = count
        self._before, self._last = before, last

    def _log_factors(self, tilt: float, rows: Floats, columns: Floats) -> Floats:
        """Return log(mass·E[exp(−tilt·term)]) of each pair of points, for these masses."""
        used = np.ix_(rows > 0, columns > 0)
        log_wrong = self.grid.log_error[used[0]]
        snr = self.grid.equivalent[used]
        right, wrong = log_complement(log_wrong) - tilt * snr, log_wrong + tilt * snr
        signs = np.maximum(right, wrong) + np.log1p(floored_exp(-np.abs(right - wrong)))
        noise = (tilt * snr) ** 2 / (2 * self.grid.snr[used[1]])
        logs: Floats = np.log(rows[used[0]]) + np.log(columns[used[1]]) + signs + noise
        return logs

    def log_transform(self, tilt: float) -> float:
        """Return log E[exp(−tilt·sum)] of these branches' sum."""
        logs = self._log_factors(tilt, self._before, self._last)
        return self.count * float(np.log(floored_exp(logs - logs.max()).sum()) + logs.max())

    def tilted(self, tilt: float) -> "_TiltedBranch":
        """Return the law to draw one of these branches from."""
        before, last = as_histogram(self._before), as_histogram(self._last)
        logs = self._log_factors(tilt, before, last).ravel()
        logs -= log_sum(logs)
        rows, columns = np.flatnonzero(before), np.flatnonzero(last)
        return _TiltedBranch(
            tilt=tilt,
            step=self.grid.step,
            cumulative=np.cumsum(np.exp(logs))[:-1],
            log_ratios=np.add.outer(np.log(before[rows]), np.log(last[columns])).ravel() - logs,
            before_snr=self.grid.snr[rows],
            last_snr=self.grid.snr[columns],
        )


@dataclass(frozen=True)
class _TiltedBranch:
    tilt: float
    step: float
    cumulative: Floats
    log_ratios: Floats
    before_snr: Floats
    last_snr: Floats

    def draw(self, uniform: Floats) -> Floats:
        """Return the term's mean, its variance and a log weight, from four rows of uniforms."""
        cell = np.searchsorted(self.cumulative, uniform[0])
        row, column = np.divmod(cell, self.last_snr.size)
        within = np.exp(self.step * (uniform[2:] - 0.5))
        last = self.last_snr[column] * within[0]
        log_wrong = log_error_at(self.before_snr[row] * within[1])
        snr = equivalent_snr(log_wrong, log_error_at(last))
        right, wrong = log_complement(log_wrong) - self.tilt * snr, log_wrong + self.tilt * snr
        log_either = np.logaddexp(right, wrong)
        mean = np.where(np.log(uniform[1]) < wrong - log_either, -snr, snr)
        log_weight = self.log_ratios[cell] + log_either + self.tilt * mean
        return np.array([mean, snr**2 / last, log_weight])


def faded_error(fine: list[Branch], coarse: list[Branch], rtol: float) -> tuple[float, float]:
    """Return the log error probability and its relative error.

    `coarse` holds the same branches on a grid of twice the step. What that changes in the
    Chernoff bound is counted as the error of the grid.
    """
    from scipy.optimize import minimize_scalar  # slow to import

    # Terms are at most half a log-likelihood ratio, for which the best tilt is 1.
    best = minimize_scalar(
        lambda tilt: sum(branch.log_transform(tilt) for branch in coarse),
        bounds=(0.0, 1.0),
        method="bounded",
        options={"xatol": 3e-3},
    )
    tilt = float(best.x)
    gap = abs(sum(branch.log_transform(tilt) for branch in fine) - float(best.fun))
    laws = [law for branch in fine for law in [branch.tilted(tilt)] * branch.count]
    grid_error = math.expm1(min(gap, 50.0)) + len(laws) * (FLOOR_BIAS + fine[0].grid.step ** 4 / 50)
    size = _FIRST_SIZE
    while True:
        log_replicates = _replicates(laws, size)
        log_ber = log_sum(log_replicates) - math.log(REPLICATES)
        noise = float(relative_error(log_ber, log_replicates))
        size *= 4
        if noise <= max(rtol - grid_error, grid_error / 4) or size * len(laws) > _MOST_TERMS:
            return min(float(log_ber), LOG_HALF), noise + grid_error


def _replicates(laws: list[_TiltedBranch], size: int) -> Floats:
    """Return each replicate's log estimate from `size` samples."""
    sums = []
    for uniform in replicated_points(4 * len(laws), size, stream(size)):
        # Every branch's cell, which matters most, comes from Sobol's first and best dimensions.
        mean, variance, log_weight = np.sum(
            [law.draw(uniform[index :: len(laws)]) for index, law in enumerate(laws)], axis=0
        )
        logs = log_weight + special.log_ndtr(-mean / np.sqrt(variance))
        sums.append(log_sum(logs.reshape(REPLICATES, -1)))
    return log_sum(np.array(sums), axis=0) - math.log(size)
