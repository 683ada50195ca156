"""Exponential tilts of the sorted link LLRs of one receiver.

Eq. 14 is symmetric in its links, so only their sorted values x_1 ≤ ... ≤ x_n matter. The law
∝ Π f(x_i)·exp(−θ_i·x_i) on that cone is a Markov chain in i. One backward pass tabulates it, and
it is then drawn from the smallest link up by inversion, with a density that is known exactly.
"""

import math

import numpy as np

from ...model.arrays import Floats, Integers
from ...model.channels import Channel

_CELLS_AN_E_FOLD = 16
_CELLS_A_DEVIATION = 8
_MOST_CELLS_A_SIDE = 2500


class LlrGrid:
    """Cells that cover every link LLR that can matter, with log f as a parabola on each."""

    def __init__(self, channel: Channel) -> None:
        side = _positive_edges(channel)
        self.edges = np.concatenate([-side[:0:-1], side])
        self.widths = np.diff(self.edges)
        self.log_density = channel.log_llr_density(self.edges)
        middle = channel.log_llr_density(self.edges[:-1] + self.widths / 2)
        left, right = self.log_density[:-1], self.log_density[1:]
        self._slope = (4 * middle - 3 * left - right) / self.widths
        self._bend = 2 * (left + right - 2 * middle) / self.widths**2

    def log_density_in(self, cell: Integers, offset: Floats) -> Floats:
        """Return log f at `offset` past the left edge of `cell`."""
        return self.log_density[cell] + offset * (self._slope[cell] + offset * self._bend[cell])


def _positive_edges(channel: Channel) -> Floats:
    """Space edges geometrically from zero, and more closely wherever log f bends."""
    # A tilt can push a wrong sender's link out by as much as it pulls a right one in.
    reach = channel.llr_spread * 1.1 ** np.arange(400.0)
    beyond = channel.log_llr_survival(reach) < 3 * channel.log_error - 60
    unit = min(1.0, channel.llr_spread) / 4
    stretched = np.linspace(0, math.asinh(reach[beyond.argmax()] / unit), 2000)
    llr = unit * np.sinh(stretched)
    bend = np.abs(np.gradient(np.gradient(channel.log_llr_density(llr), llr), llr))
    deviations = np.concatenate([[0.0], np.cumsum(np.sqrt(bend[1:]) * np.diff(llr))])
    cells = _CELLS_AN_E_FOLD * stretched + _CELLS_A_DEVIATION * deviations
    count = min(math.ceil(cells[-1]), _MOST_CELLS_A_SIDE)
    return np.interp(np.linspace(0, cells[-1], count + 1), cells, llr)


class OrderedLaw:
    """The sorted LLRs of n right senders, tilted by exp(−θ·x).

    Attributes
    ----------
    tilt
        θ, from the smallest link to the largest.
    log_mass
        log E[exp(−θ·x)], which normalises the law.
    """

    def __init__(self, grid: LlrGrid, tilt: Floats) -> None:
        self.grid = grid
        self.tilt = tilt
        # Row i is −log of the mass of links i to n that lies above each edge.
        self._hazards = np.empty((len(tilt), grid.edges.size))
        log_above = np.zeros(grid.edges.size)
        for link in reversed(range(len(tilt))):
            log_above = _log_mass_above(
                grid.log_density - tilt[link] * grid.edges + log_above, grid.widths
            )
            self._hazards[link] = -log_above
        self.log_mass = float(log_above[0]) + math.lgamma(len(tilt) + 1)

    def draw(self, uniform: Floats) -> tuple[Floats, Floats]:
        """Turn uniform columns into sorted LLRs, with log(untilted density / density drawn).

        The hazard is taken as constant on each cell. The ratio is that of the law so drawn, so a
        coarse cell costs variance and no bias.
        """
        grid = self.grid
        rates = np.maximum(np.diff(self._hazards) / grid.widths, 1e-200)
        log_uniform = np.log(uniform)
        log_ratio = math.lgamma(len(uniform) + 1) - log_uniform.sum(axis=0)
        llr = np.empty(uniform.shape)
        cell, offset = np.zeros(uniform.shape[1], dtype=np.int64), np.zeros(uniform.shape[1])
        for link, (hazard, rate) in enumerate(zip(self._hazards, rates, strict=True)):
            reached = hazard[cell] + rate[cell] * offset - log_uniform[link]
            cell = np.searchsorted(hazard[1:-1], reached, side="right")
            offset = np.minimum((reached - hazard[cell]) / rate[cell], grid.widths[cell])
            llr[link] = grid.edges[cell] + offset
            log_ratio += grid.log_density_in(cell, offset) - np.log(rate[cell])
        return llr, log_ratio


def _log_mass_above(log_values: Floats, widths: Floats) -> Floats:
    """Integrate from each edge upwards, taking the integrand as an exponential on each cell."""
    fall = np.maximum(np.abs(log_values[1:] - log_values[:-1]), 1e-12)
    masses = np.maximum(log_values[1:], log_values[:-1]) + np.log(widths * -np.expm1(-fall) / fall)
    # A mass beyond the last edge keeps the hazard finite there.
    return np.logaddexp.accumulate(np.append(masses, masses[-1])[::-1])[::-1]
