"""The Markov chain on the number of wrong nodes in a group of a mesh with like links.

Given m wrong senders, each node of the next group errs independently with probability q_m.
"""

import numpy as np

from ..model.arrays import Floats
from .logspace import log_binomial, log_sum

_LARGEST_DRIFT = 200.0
"""How far, in logarithms, the counts may move before the scaled matrix is formed anew."""


def log_transition(log_q: Floats) -> Floats:
    """Return log P(k wrong nodes | m wrong senders) at ``[m, k]``: Binomial(n, q_m)."""
    return log_binomial(len(log_q) - 1, log_q, log_q[::-1])  # 1 − q_m is q_(n−m)


class Transition:
    """The chain's step for fixed q_m, at the cost of one matrix-vector product a hop.

    The pmf spans thousands of decades. The matrix is therefore scaled by one pmf and its
    successor, and serves for as long as later ones stay near that pmf.
    """

    def __init__(self, log_q: Floats) -> None:
        self.log_q = log_q
        self._anchor: Floats | None = None

    def step(self, log_counts: Floats) -> Floats:
        """Return the log pmf of the next group's count."""
        if self._anchor is None or np.abs(log_counts - self._anchor).max() > _LARGEST_DRIFT:
            joint = log_transition(self.log_q) + log_counts[:, None]
            self._anchor, self._scale = log_counts, joint.max(axis=0)
            # The floor keeps slow subnormal numbers out; it is e^−200 of what matters.
            self._matrix = np.exp(np.maximum(joint - self._scale, -3 * _LARGEST_DRIFT))
        following: Floats = np.log(np.exp(log_counts - self._anchor) @ self._matrix) + self._scale
        return following - log_sum(following)
