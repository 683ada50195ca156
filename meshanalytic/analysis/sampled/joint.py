"""``map`` and ``pjp`` through the chain on the number of wrong nodes.

The chain is run once on all samples, for the answer, and once on each replicate, for its error.
A replicate of ``map`` decides by its own pmf, so the error includes that of the rule.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...model.arrays import Floats
from ...model.detectors import PredefinedPmf
from ...model.networks import LikeNetwork
from ..beliefs import chain_log_error
from ..logspace import LOG_HALF, log_binomial, log_choose, log_complement, log_sum
from ..results import Curve
from .conditional import ConditionalErrors, for_every_count
from .ordered import LlrGrid
from .proposal import Proposal, fit_proposal
from .replicates import REPLICATES, relative_error, stream
from .statistic import log_net_weights, log_pjp_weights

METHOD = "sampled chain"

_FIRST_SIZE = 1024
"""Samples a replicate in the first pass. Each further pass takes four times as many."""
_MOST_LINKS = 2**22
"""Link LLRs a replicate that one pass may draw, over all its hops."""
_NEW_SAMPLES = 2.0
"""The move of ``map``'s weights, in nats, past which samples are drawn afresh."""
_NEW_DECISIONS = 1e-3
"""The move past which the old samples are decided again."""
_UNSAMPLED_ERROR = 1e-6
"""Covers the tabulated density, 30-bit points and single-precision sums."""


@dataclass(frozen=True)
class _Hop:
    """One hop's error in every row of the chain, with the pooled pmf and q_m."""

    log_ber: Floats
    log_counts: Floats
    log_conditional: Floats


def joint_curve(
    network: LikeNetwork, pjp: PredefinedPmf | None, rtol: float, *, counts: bool
) -> Curve:
    """Return the curve of `pjp`, or of ``map`` if that is None.

    Each hop keeps the first pass that meets `rtol` there, and no pass looks ahead, so a row does
    not depend on how many hops follow it.
    """
    nodes, hops = network.nodes, network.hops
    log_ber = np.full(hops, network.channel.log_error)
    rel_error = np.full(hops, math.inf)
    rel_error[0] = 1e-15 * (1 - log_ber[0])
    log_counts = np.tile(_first_counts(network), (hops, 1))
    log_conditional = None
    passes = _Passes(network, pjp)
    for size in passes.sizes():
        missed = np.flatnonzero(rel_error[1:] > rtol) + 1
        if not missed.size:
            break
        for index, hop in enumerate(islice(passes.run(size), missed[-1]), start=1):
            if rel_error[index] > rtol:
                log_ber[index] = min(hop.log_ber[0], LOG_HALF)
                rel_error[index] = (
                    relative_error(hop.log_ber[0], hop.log_ber[1:]) + _UNSAMPLED_ERROR
                )
                log_counts[index] = hop.log_counts
                if index == hops - 1:
                    log_conditional = hop.log_conditional
    is_mesh = network.topology == "mesh"
    return Curve(
        log_ber=log_ber,
        log_ber_independent=None,
        rel_error=rel_error,
        method=("closed form", *[METHOD] * (hops - 1)),
        rtol=rtol,
        log_counts=log_counts if counts and is_mesh else None,
        log_conditional=log_conditional if is_mesh else None,
    )


def _first_counts(network: LikeNetwork) -> Floats:
    log_error = network.channel.log_error
    return log_binomial(network.nodes, log_error, log_complement(log_error))


class _Passes:
    """Runs over the hops from the second on, which share their fitted proposals."""

    def __init__(self, network: LikeNetwork, pjp: PredefinedPmf | None) -> None:
        self.network = network
        self.nodes = network.nodes
        self.pjp = pjp
        self.grid = LlrGrid(network.channel)
        self.proposals: dict[int, Proposal] = {}

    def sizes(self) -> list[int]:
        """Return the samples a replicate of each pass that the budget allows."""
        # map keeps some of its samples, and draws again as its rule moves.
        most = _MOST_LINKS // max(self.nodes, 8) // (1 if self.pjp else 4)
        return [size for size in (_FIRST_SIZE * 4**k for k in range(8)) if size <= most]

    def run(self, size: int) -> Iterator[_Hop]:
        """Yield hops 2, 3 and so on, from `size` samples a replicate."""
        if self.pjp is None:
            return self._map(size)
        log_net = log_net_weights(log_pjp_weights(self.nodes, self.pjp.threshold(self.nodes)))
        proposal = self._proposal(2, log_net, size)
        budgets = size * _priorities(proposal, _first_counts(self.network))[0]
        log_q = ConditionalErrors(proposal, budgets, stream(size, 2)).log_q()
        return self._fixed_mesh(log_q) if self.network.topology == "mesh" else self._chains(log_q)

    def _proposal(self, hop: int, log_net: Floats, size: int) -> Proposal:
        """Return a proposal near the rule. Only the first pass, which sees every hop, stores any."""
        for fitted_at in sorted(self.proposals, reverse=True):
            stored = self.proposals[fitted_at]
            if fitted_at <= hop and (self.pjp or _moved(log_net, stored.log_net) < _NEW_SAMPLES):
                return stored
        proposal = fit_proposal(self.grid, self.nodes, log_net)
        if size == _FIRST_SIZE:
            self.proposals[hop] = proposal
        return proposal

    def _chains(self, log_q: Floats) -> Iterator[_Hop]:
        """In multihop the senders err independently, each as its own chain does."""
        channel, links = self.network.channel, self.network.hops - 1
        full = for_every_count(log_q, self.nodes)[0]
        errors = chain_log_error(
            np.full(links, channel.log_error), np.full(links, channel.log_bias)
        )
        for log_error in errors:
            senders = log_binomial(self.nodes, log_error, log_complement(log_error))
            yield _Hop(log_sum(senders + full), senders, full[0])

    def _fixed_mesh(self, log_q: Floats) -> Iterator[_Hop]:
        step, log_counts = _Step(log_q, self.nodes), _first_counts(self.network)[None]
        while True:
            hop, log_counts = step.advance(log_counts)
            yield hop

    def _map(self, size: int) -> Iterator[_Hop]:
        """Stop early, leaving later hops to an earlier pass, once the budget is spent."""
        log_counts = _first_counts(self.network)[None]
        log_net = np.tile(self._first_net(), (REPLICATES + 1, 1))
        samples, decided, spent = None, None, 0.0
        for number in range(2, self.network.hops + 1):
            if samples is None or _moved(log_net[0], samples.proposal.log_net) > _NEW_SAMPLES:
                samples = decided = None  # frees the old samples before the new are drawn
                proposal = self._proposal(number, log_net[0], size)
                shares, influence = _priorities(proposal, log_counts[0])
                count = max(_FIRST_SIZE, size * min(1.0, 1000 * influence))
                spent += count * self.nodes
                if spent > _MOST_LINKS and size > _FIRST_SIZE:
                    return
                rng = stream(size, number)
                samples = ConditionalErrors(proposal, count * shares, rng, 2 * _NEW_SAMPLES)
            if decided is None or _moved(log_net[0], decided) > _NEW_DECISIONS:
                step, decided = _Step(samples.log_q(log_net), self.nodes), log_net[0]
            hop, log_counts = step.advance(log_counts)
            log_net = step.advance_net(log_net)
            yield hop

    def _first_net(self) -> Floats:
        log_error = min(self.network.channel.log_error, LOG_HALF - 1e-12)
        log_net = _log_net_of(np.array(log_error), self.nodes)
        return log_net - float(log_net.max())


class _Step:
    """One hop of the chain, for every row of log q_m at once."""

    def __init__(self, log_q: Floats, nodes: int) -> None:
        self._log_q, log_not_q = for_every_count(log_q, nodes)
        self._transition = log_binomial(nodes, self._log_q, log_not_q)
        self._net_transition = _log_net_of(log_q, nodes) + log_choose(nodes)[: log_q.shape[1], None]

    def advance(self, log_counts: Floats) -> tuple[_Hop, Floats]:
        """Return the receivers' error and the log pmf of how many of them are wrong."""
        following = log_sum(log_counts[:, :, None] + self._transition, axis=1)
        return _Hop(log_sum(log_counts + self._log_q), following[0], self._log_q[0]), following

    def advance_net(self, log_net: Floats) -> Floats:
        """Return the next d_k, up to a factor.

        They obey a recursion of their own. Taken as differences of the pmf they would cancel to
        nothing as the error creeps up to 1/2.
        """
        following = log_sum(log_net[:, :, None] + self._net_transition, axis=1)
        scaled: Floats = following - following.max(axis=1, keepdims=True)
        return scaled


def _log_net_of(log_q: Floats, nodes: int) -> Floats:
    """Return log d_k, on a new last axis, for nodes that err independently with q < 1/2."""
    wrong = np.arange((nodes + 1) // 2)
    log_not_q = log_complement(log_q)[..., None]
    log_odds = log_q[..., None] - log_not_q
    return nodes * log_not_q + wrong * log_odds + log_complement((nodes - 2 * wrong) * log_odds)


def _moved(log_net: Floats, before: Floats) -> float:
    """Return the largest change in the log ratio of two weights."""
    return float(np.ptp(log_net - before))


def _priorities(proposal: Proposal, log_counts: Floats) -> tuple[Floats, float]:
    """Return each m's share of the samples, and the part of this hop's error that is sampled.

    Half go by what q_m adds to this hop's error. The rest are spread evenly, for later hops.
    """
    log_q = np.minimum(proposal.log_pilot, LOG_HALF)
    parts = log_counts + for_every_count(log_q, len(log_counts) - 1)[0]
    sampled = parts[: len(log_q)]
    shares = np.exp(sampled - sampled.max())
    influence = math.exp(min(0.0, log_sum(sampled) - log_sum(parts)))
    return (shares / shares.sum() + 1 / len(log_q)) / 2, influence
