"""The paper's slips. Each check refutes what is printed and upholds the correction."""

import math

import sympy as sp
from sympy import Expr, Rational

from ..algebra import require_equal, require_positive, require_unequal
from ..check import proof
from ..model import HALF, P, branch, n, p, patterns, y
from .branch import EQ_48, branch_ratio, link_llr, ratio
from .claims import L1, L2, P1, P2, minus, plus, second_hop_likelihood, two_node_margin, x
from .count_chain import (
    mirrored_errors,
    next_counts,
    next_pmf,
    q,
    transition_matrix,
    two_group_errors,
)
from .first_hop import faded_error
from .pilots import KKT_CASES, b, kkt_point, pull, size, water_level

f = sp.Function("f")
mean_q, mean_square_q = sp.symbols("E[q] E[q²]")
"""Moments of a node's conditional error, over the senders' patterns."""


@proof(
    "8",
    "slip: Claim 1's product runs to n^(k−1), the senders, not to n^(k)",
    stated=P * plus + (1 - P) * minus,
    by="three senders, one or two receivers",
)
def claim_1_limit(stated: Expr) -> None:
    joint, names = second_hop_likelihood(3)
    factors = [stated.xreplace(name) for name in names]
    require_equal(joint, math.prod(factors))
    for receivers in (1, 2):
        require_unequal(joint, math.prod(factors[:receivers]))


@proof(
    "13",
    "slip: Claim 2's two conditions are one condition",
    stated=f(-y, x) - f(y, -x),
    by="puts −y for y in the first",
)
def claim_2_conditions(stated: Expr) -> None:
    first = f(y, x) - f(-y, -x)
    require_equal(first.subs(y, -y), stated)


@proof(
    "14",
    "slip: two senders need their marginals, unless equal, but need no CSI",
    stated=(2 * P - 1) * (L1 * L2 - 1),
    by="one signal, two opposite decisions",
)
def two_nodes_need_marginals(stated: Expr) -> None:
    # No step looked at how L̃ arose, so the remark holds on every channel.
    require_equal(two_node_margin().xreplace({P1: P, P2: P}), stated)
    heard = two_node_margin().xreplace({L1: 4, L2: Rational(1, 3)})
    require_positive(heard.xreplace({P1: Rational(9, 10), P2: Rational(3, 5)}))
    require_positive(-heard.xreplace({P1: Rational(3, 5), P2: Rational(9, 10)}))


@proof(
    "27, 28",
    "slip: MCS nodes that draw alone lose the covariance of two errors, Var(q_m)",
    stated=mean_square_q - mean_q**2,
    by="shared against separate draws, n = 2, 3",
)
def sampling_must_share_the_pattern(stated: Expr) -> None:
    for nodes in (2, 3):
        senders, errors = next_pmf({(1,): 1}, [p], nodes), mirrored_errors(nodes)
        shared = next_pmf(senders, errors, 2)[(-1, -1)]
        alone = sum(
            senders[first] * errors[first.count(-1)] * senders[second] * errors[second.count(-1)]
            for first in patterns(nodes)
            for second in patterns(nodes)
        )
        counts = [count.subs(q, p) for count in next_counts(nodes)]
        moments = {
            moment: sum(count * error**power for count, error in zip(counts, errors, strict=True))
            for power, moment in ((1, mean_q), (2, mean_square_q))
        }
        require_equal(shared - alone, stated.xreplace(moments))
        require_unequal(shared, alone)


@proof(
    "39",
    "slip: a belief of 0 inverts a node, 1/2 withdraws it, and one bit gives 1",
    stated=(1 / ratio, 1),
    by="eq. 39 at P = 0 and 1/2; P > 1/2",
)
def one_bit_withdraws_nobody(stated: Expr) -> None:
    inverted, silent = stated
    require_equal(branch_ratio().subs(P, 0), inverted)
    require_equal(branch_ratio().subs(P, HALF), silent)
    # A first relay's belief is above 1/2. So is every later one: eq. 44 is the error of the
    # optimal rule for the announced beliefs, which does no worse than following one sender.
    require_positive(HALF - faded_error())
    link = sp.Symbol("u", positive=True)
    followed = (1 - P) * (1 - p) + P * p
    require_positive((HALF - followed).xreplace({P: 1 - 1 / (2 + link), p: 1 / (2 + ratio)}))


def _majority(error: Expr) -> Expr:
    return 3 * error**2 - 2 * error**3


mean_majority = sp.Symbol("E[s(q)]")
THIRD = mirrored_errors(3, "r")
"""The q_m of three nodes at hop 3."""


@proof(
    "44",
    "slip: eq. 44 is the true error up to hop 2 or for two nodes, not beyond",
    stated=(1 + THIRD[0] - 3 * THIRD[1]) * (mean_majority - _majority(mean_q)),
    by="the exact gap at hop 3, n = 2, 3",
)
def recursion_is_not_the_truth(stated: Expr) -> None:
    _, truth, believed = two_group_errors(2, mirrored_errors(2), mirrored_errors(2, "r"))
    require_equal(truth, believed)
    second = mirrored_errors(3)
    at_two, truth, believed = two_group_errors(3, second, THIRD)
    counts = [count.subs(q, p) for count in next_counts(3)]
    majority = sum(count * _majority(error) for count, error in zip(counts, second, strict=True))
    require_equal(truth - believed, stated.xreplace({mean_q: at_two, mean_majority: majority}))
    require_unequal(truth, believed)


@proof(
    "44",
    "slip: the error floor is not flat; with settled q_m it creeps up to 1/2",
    stated=HALF,
    by="the chain's stationary law, n = 2 to 4",
)
def floor_creeps_up(stated: Expr) -> None:
    # Every transition has positive probability, so the chain converges to this law.
    for nodes in (2, 3, 4):
        errors, step = mirrored_errors(nodes), transition_matrix(nodes)
        ring = step.domain.ring
        (law,) = (step - step**0).transpose().nullspace().to_list()
        mean_error = sum(weight * ring(error) for weight, error in zip(law, errors, strict=True))
        require_equal((mean_error - ring(stated) * sum(law)).as_expr(), 0)


@proof(
    "48",
    "slip: eq. 48 omits its support; beyond ±c it takes the log of a negative number",
    stated=((1 - P) / P, P / (1 - P)),
    by="zero, pole and sign of the argument",
)
def branch_density_needs_its_support(stated: Expr) -> None:
    least, most = stated
    (logarithm,) = EQ_48.atoms(sp.log)
    argument = logarithm.args[0].xreplace({sp.exp(branch): ratio})
    require_equal(argument, sp.exp(link_llr()).xreplace({sp.exp(branch): ratio}))
    require_equal(argument, most * (ratio - least) / (most - ratio))


@proof(
    "55",
    "slip: Appendix 2's index runs over N = 2ⁿ patterns, not n nodes",
    stated=2**n,
    by="only then does b add up to 1",
)
def appendix_index(stated: Expr) -> None:
    for nodes in (1, 2, 3):
        require_equal(len(patterns(nodes)), stated.subs(n, nodes))
        given, _, _ = kkt_point(len(patterns(nodes)), 0)
        require_unequal(sum(given[:nodes]), 1)


@proof(
    "56, 57",
    "slip: slackness is λ_i·p_i = 0; as printed it forces λ = 0 and p = b",
    stated=-4 * b,
    by="solves both for b = (b₁, 1 − b₁)",
)
def appendix_slackness(stated: Expr) -> None:
    # For p_i ≥ 0, eq. 56's factor p_i + 1 is never 0, and eq. 57's "if p_i ≥ 0" always holds.
    require_positive(sp.Symbol("p_i", nonnegative=True) + 1)
    given, unbounded, bounds = kkt_point(2, 0)
    require_equal(sp.Matrix(bounds), sp.zeros(2, 1))
    require_equal(sp.Matrix(unbounded), sp.Matrix(given))
    # Where b₁ < 0 that is no pmf. The right condition lets λ₁ be positive.
    require_equal(kkt_point(2, 1)[2][0], stated.subs(b, given[0]))


@proof(
    "58",
    "slip: ξ = Σλ_i/(2N), not Σλ_i/M",
    stated=pull / (2 * size),
    by="from the KKT point, N = 2, 4, 8",
)
def appendix_water_level(stated: Expr) -> None:
    for entries, zeros in KKT_CASES:
        total = sum(kkt_point(entries, zeros)[2])
        require_equal(water_level(entries, zeros), stated.xreplace({pull: total, size: entries}))
        if zeros:
            require_unequal(water_level(entries, zeros), total / zeros)
