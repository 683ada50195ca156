"""The true error of a mesh: a Markov chain on the number of wrong nodes."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.polys.matrices import DomainMatrix

from ..algebra import require_equal
from ..check import proof
from ..model import HALF, Pattern, n, p, patterns
from .claims import map_ratio, with_y_negated
from .symmetric_form import exchangeable_pmf, links_of

j = sp.Symbol("j", integer=True)
q = sp.Symbol("q", positive=True)
"""Wrong nodes in the next group, and the error of each given the senders' decisions."""


def conditional_errors(nodes: int) -> tuple[Expr, ...]:
    """Return symbols for q_0 to q_n."""
    return tuple(sp.symbols(f"q:{nodes + 1}", positive=True))


def mirrored_errors(nodes: int, name: str = "q") -> list[Expr]:
    """Return q_0 to q_n with q_(n−m) = 1 − q_m."""
    low = sp.symbols(f"{name}:{(nodes + 1) // 2}", positive=True)
    return [*low, *([HALF] if nodes % 2 == 0 else []), *(1 - error for error in reversed(low))]


def next_pmf(pmf: dict[Pattern, Any], errors: Sequence[Any], nodes: int) -> dict[Pattern, Any]:
    """Derive a group's joint pmf. Given the senders' pattern, its nodes hear independent links."""

    def chance(sent: Pattern, decided: Pattern) -> Any:
        error = errors[sent.count(-1)]
        return math.prod(error if symbol == -1 else 1 - error for symbol in decided)

    return {
        decided: sum(pmf[sent] * chance(sent, decided) for sent in pmf)
        for decided in patterns(nodes)
    }


def counts_of(pmf: dict[Pattern, Any]) -> list[Any]:
    """Return the probability of each number of wrong nodes."""
    nodes = len(next(iter(pmf)))
    return [sum(pmf[key] for key in pmf if key.count(-1) == wrong) for wrong in range(nodes + 1)]


@cache
def next_counts(nodes: int) -> tuple[Expr, ...]:
    """Derive the law of the number of wrong nodes where each errs on its own with chance `q`."""
    return tuple(counts_of(next_pmf({(1,): 1}, [q], nodes)))


@cache
def transition_matrix(nodes: int) -> DomainMatrix:
    """Derive the chain's matrix, whose entries are polynomials in the q_m below 1/2."""
    errors = mirrored_errors(nodes)
    ring = sp.ring(errors[: (nodes + 1) // 2], sp.QQ)[0]
    rows = [[ring(count.subs(q, error)) for count in next_counts(nodes)] for error in errors]
    return DomainMatrix(rows, (nodes + 1, nodes + 1), ring.to_domain())


@cache
def _enumerated(nodes: int, groups: int) -> tuple[Any, list[list[Any]]]:
    """Return a polynomial ring, and in it each group's counts by summing over all patterns."""
    ring, first, *errors = sp.ring([p, *conditional_errors(nodes)], sp.QQ)
    pmfs = [next_pmf({(1,): ring.one}, [first], nodes)]
    while len(pmfs) < groups:
        pmfs.append(next_pmf(pmfs[-1], errors, nodes))
    return ring, [counts_of(pmf) for pmf in pmfs]


@proof(
    "own",
    "given m wrong senders, the next count is Binomial(n, q_m): a Markov chain",
    stated=sp.binomial(n, j) * q**j * (1 - q) ** (n - j),
    by="against all 2ⁿ patterns, n = 2 to 4",
)
def chain_equals_enumeration(stated: Expr) -> None:
    for nodes, groups in ((2, 4), (3, 3), (4, 2)):
        ring, enumerated = _enumerated(nodes, groups)
        laws = [stated.subs({n: nodes, j: wrong}) for wrong in range(nodes + 1)]
        require_equal(sp.Matrix(next_counts(nodes)), sp.Matrix(laws))
        columns = [
            [ring(law.subs(q, error)) for error in conditional_errors(nodes)] for law in laws
        ]
        counts = [ring(law.subs(q, p)) for law in laws]
        for group, expected in enumerate(enumerated):
            if group:
                counts = [
                    sum(a * b for a, b in zip(counts, column, strict=True)) for column in columns
                ]
            for found, summed in zip(counts, expected, strict=True):
                require_equal((summed - found).as_expr(), 0)


@proof(
    "own",
    "q_(n−m) = 1 − q_m, so q_(n/2) = 1/2",
    stated=1 - q,
    by="odd rules on mirrored links, n = 2 to 4",
)
def conditional_errors_mirror(stated: Expr) -> None:
    for nodes in (2, 3, 4):
        # Eq. 14 is odd in y for any pmf, and so is a sum of branches. The n − m case is the m
        # case with every y negated and the senders renumbered, so the decision flips.
        pmf = exchangeable_pmf(sp.symbols(f"c:{nodes + 1}", positive=True))
        links = links_of(nodes)
        require_equal(map_ratio(pmf, with_y_negated(links[::-1])) * map_ratio(pmf, links), 1)
        for wrong in range(nodes + 1):
            flipped = stated.subs(q, _lattice_error(nodes, wrong))
            require_equal(_lattice_error(nodes, nodes - wrong), flipped)


@cache
def _lattice_error(nodes: int, wrong: int) -> Expr:
    """Enumerate q_m where a right branch takes four values with any chances, ties included."""
    ring, *chances = sp.ring(sp.symbols("a:3", positive=True), sp.QQ)
    law = dict(zip((-2, -1, 1, 2), [*chances, 1 - sum(chances)], strict=True))
    error = ring.zero
    for values in itertools.product(law, repeat=nodes):
        total = sum(values[wrong:]) - sum(values[:wrong])
        if total <= 0:
            error += math.prod(law[value] for value in values) / (2 if total == 0 else 1)
    return error.as_expr()


def two_group_errors(nodes: int, second: Sequence[Expr], third: Sequence[Expr]) -> list[Expr]:
    """Derive the error at hops 2 and 3: in truth, and by eq. 44, from the q_m of each hop."""

    def error(pmf: dict[Pattern, Expr], errors: Sequence[Expr]) -> Expr:
        return next_pmf(pmf, errors, 1)[(-1,)]

    first = next_pmf({(1,): sp.S.One}, [p], nodes)
    at_two = error(first, second)
    believed = next_pmf({(1,): sp.S.One}, [at_two], nodes)
    return [at_two, error(next_pmf(first, second, nodes), third), error(believed, third)]
