"""The high frequencies, where a branch is its three rough points.

There E[exp(−itl)] = top·exp(−itc) + centre + bottom·exp(itc). Each of the three comes from the
masses within a few wavelengths of its point, and varies slowly with log t.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...model.arrays import Complexes, Floats
from .nodes import Nodes
from .resolution import Resolution

OCTAVE = math.log(2)


@dataclass(frozen=True, eq=False)
class HighBand:
    """Gauss-Legendre points in log t, with a weight that takes over from the low band's."""

    resolution: Resolution
    log_frequency: Floats
    weight: Floats

    def transform(
        self, weights: Floats, nodes: Nodes, scale: float = 1.0
    ) -> tuple[Complexes, Complexes, Complexes]:
        """Return top, centre and bottom at each frequency, for each row of tilted masses."""
        rows = weights.reshape(-1, weights.shape[-1])
        from_zero, from_end = _windowed_waves(self, nodes, scale)
        inner = (rows[:, : len(from_zero)] @ from_zero).view(complex)
        outer = (rows[:, -len(from_end) :] @ from_end).view(complex)
        return outer[0::2], inner[0::2].conj() + inner[1::2], outer[1::2].conj()

    def kernel(self, tilts: Floats) -> Complexes:
        """Return what the transform of the sum is weighed by, a row a tilt: dt/(π(θ + it))."""
        return self.weight / (tilts[:, None] * np.exp(-self.log_frequency) + 1j)


@lru_cache(maxsize=256)
def high_band(
    resolution: Resolution, edge: float, octaves: tuple[int, ...], order: int
) -> HighBand:
    """Return panels of `order` points between the frequencies edge·2**octaves."""
    points, weights = [], []
    for start, stop in pairwise(octaves):
        x, weight = _gauss(order if start else max(order, math.ceil(0.8 * resolution.sharpness)))
        log_ratio = OCTAVE * (start + (stop - start) * x)
        takeover = 1.0 if start else 1 - resolution.fade(np.expm1(log_ratio))
        points.append(log_ratio + math.log(edge))
        weights.append(weight * takeover * (stop - start) * OCTAVE / math.pi)
    return HighBand(resolution, np.concatenate(points), np.concatenate(weights))


@lru_cache(maxsize=32)
def _gauss(order: int) -> tuple[Floats, Floats]:
    x, weight = leggauss(order)
    return (x + 1) / 2, weight / 2


@lru_cache(maxsize=256)
def _windowed_waves(band: HighBand, nodes: Nodes, scale: float) -> tuple[Floats, Floats]:
    """Return exp(itu), faded out with the distance u from 0 and from the end, as real pairs.

    Where t is too low to tell the rough points apart, the two fades share the half between them.
    """
    frequency = scale * np.exp(band.log_frequency)
    shrink = np.maximum(frequency / band.resolution.width, 1.0)

    def waves(distance: Floats) -> Floats:
        distance = distance[distance * shrink[0] < 1, None]
        near = distance * shrink < 1
        values = np.zeros(near.shape, dtype=complex)
        fade = band.resolution.fade((distance * shrink)[near])
        values[near] = np.exp(1j * (distance * frequency)[near]) * fade
        return values.view(float)

    return waves(nodes.position), waves(nodes.remainder)
