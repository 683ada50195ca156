"""Independently randomised Sobol points, and the error that their spread shows."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats

REPLICATES = 32

_THREE_SIGMA = 3.26
"""Student's t with 31 degrees of freedom at the coverage of three standard errors, 99.73%."""
_BITS = 30
_SEED = 1210_4293
_CHUNK = 128
"""Points a replicate that are worked on at once, which keeps the arrays in the cache."""


def stream(*key: int) -> np.random.Generator:
    """Return the generator that belongs to `key`, the same in every run."""
    return np.random.default_rng([_SEED, *key])


@lru_cache(maxsize=4)
def _net(dimensions: int, count: int) -> NDArray[np.uint32]:
    """Return a scrambled Sobol net as whole numbers, one point a column."""
    from scipy.stats import qmc  # takes most of a second to import

    points = qmc.Sobol(dimensions, bits=_BITS, rng=stream(dimensions)).random(count)
    return np.ascontiguousarray((points.T * 2**_BITS).astype(np.uint32))


def _shifted(net: NDArray[np.uint32], shifts: NDArray[np.uint32]) -> Floats:
    points = net[:, None, :] ^ shifts[:, :, None]
    return (points.reshape(len(net), -1) + 0.5) / 2**_BITS


def _first_points(dimensions: int, count: int) -> NDArray[np.uint32]:
    return _net(dimensions, max(count, 4096))[:, :count]


def uniform_points(dimensions: int, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` points of the open unit cube, a power of two, one a column."""
    shifts = rng.integers(2**_BITS, size=(dimensions, 1), dtype=np.uint32)
    return _shifted(_first_points(dimensions, count), shifts)


def replicated_points(dimensions: int, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield `count` points for each replicate, in chunks whose columns run replicate by replicate.

    A random digital shift makes each point uniform and the replicates independent.
    """
    net = _first_points(dimensions, count)
    shifts = rng.integers(2**_BITS, size=(dimensions, REPLICATES), dtype=np.uint32)
    for start in range(0, count, _CHUNK):
        yield _shifted(net[:, start : start + _CHUNK], shifts)


def relative_error(log_estimate: Floats, log_replicates: Floats) -> Floats:
    """Return three standard errors of an estimate, from its replicates along the first axis.

    Deviations are taken from the estimate, not from the replicates' mean, so a bias that
    shrinks with the sample widens the error. So does the rounding of a huge logarithm.
    """
    deviations = np.expm1(np.minimum(log_replicates - log_estimate, 50.0))
    variance = (deviations**2).sum(axis=0) / (REPLICATES * (REPLICATES - 1))
    error: Floats = _THREE_SIGMA * np.sqrt(variance) + 1e-14 * np.abs(log_estimate)
    return error
