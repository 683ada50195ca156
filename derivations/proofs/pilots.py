"""The pilot scheme: undoing the links' errors, and projecting on the simplex (eqs. 29 to 37)."""

from collections.abc import Sequence
from functools import cache, reduce

import sympy as sp
from sympy import Expr, Matrix

from ..algebra import require_equal
from ..check import proof
from ..model import independent, p, patterns

x = sp.Symbol("x")
i = sp.Symbol("i", integer=True)
b, xi, size, pull = sp.symbols("b xi N lambda_sum", real=True)
"""An entry of P⁻¹·p̂_κ, the water level, the number of patterns, and Σλ_i."""

NODES = (1, 2, 3)
KKT_CASES = [(2, 0), (2, 1), (4, 0), (4, 1), (4, 2), (4, 3), (8, 3)]
"""Patterns, and how many of them end at 0. Which ones they are is a matter of numbering."""


def link_errors(nodes: int) -> tuple[Expr, ...]:
    """Return a symbol for each link's error."""
    return tuple(sp.symbols(f"p1:{nodes + 1}", positive=True))


@cache
def pilot_matrix(nodes: int) -> Matrix:
    """Derive P(signs heard | pattern sent), with node 1 as the lowest binary digit (eq. 29)."""
    ordered = sorted(patterns(nodes), key=lambda pattern: pattern[::-1])
    kept = [1 - error for error in link_errors(nodes)]

    def entry(row: int, column: int) -> Expr:
        agree = (heard * sent for heard, sent in zip(ordered[row], ordered[column], strict=True))
        return independent(tuple(agree), kept)

    return sp.ImmutableMatrix(2**nodes, 2**nodes, entry)


def _kronecker(block: Matrix, nodes: int) -> Matrix:
    blocks = [block.subs(p, error) for error in reversed(link_errors(nodes))]
    return reduce(sp.kronecker_product, blocks)


@cache
def kkt_point(entries: int, zeros: int) -> tuple[Sequence[Expr], list[Expr], list[Expr]]:
    """Solve eq. 55's KKT equations where the first `zeros` entries end at 0. Return b, p and λ."""
    given = sp.symbols(f"b:{entries - 1}", real=True)
    given += (1 - sum(given),)
    pmf, bounds = sp.symbols(f"p:{entries}"), sp.symbols(f"lambda:{entries}")
    total = sp.Symbol("nu_e")
    shifts = [value - entry for value, entry in zip(given, pmf, strict=True)]
    lagrangian = total * sum(shifts) + sum(
        shift**2 - bound * entry for shift, bound, entry in zip(shifts, bounds, pmf, strict=True)
    )
    equations = [lagrangian.diff(unknown) for unknown in (*pmf, total)]
    slackness = [*pmf[:zeros], *bounds[zeros:]]
    (solution,) = sp.linsolve(equations + slackness, [*pmf, *bounds, total])
    return given, list(solution[:entries]), list(solution[entries:-1])


def water_level(entries: int, zeros: int) -> Expr:
    """Derive ξ: what the KKT point takes from its last entry, which stays positive."""
    given, pmf, _ = kkt_point(entries, zeros)
    return given[-1] - pmf[-1]


@proof(
    "29, 30",
    "ζ = Σ (x_i + 1)·2^(i − 2) numbers the patterns from 0 to 2ⁿ − 1",
    stated=(x + 1) * 2 ** (i - 2),
    by="lists them, n = 1 to 3",
)
def pattern_numbers(stated: Expr) -> None:
    for nodes in NODES:
        for number, pattern in enumerate(sorted(patterns(nodes), key=lambda sent: sent[::-1])):
            digits = (stated.subs({i: node, x: sent}) for node, sent in enumerate(pattern, 1))
            require_equal(number, sum(digits))


@proof(
    "31-34",
    "the pilot matrix is the Kronecker product of the links' [[1 − p, p], [p, 1 − p]]",
    stated=Matrix([[1 - p, p], [p, 1 - p]]),
    by="entry by entry, n = 1 to 3",
)
def kronecker_form(stated: Matrix) -> None:
    for nodes in NODES:
        require_equal(pilot_matrix(nodes), _kronecker(stated, nodes))


@proof(
    "34",
    "it is doubly stochastic, so P⁻¹·p̂ adds up to 1",
    stated=1,
    by="sums rows and columns, n = 1 to 3",
)
def doubly_stochastic(stated: Expr) -> None:
    for nodes in NODES:
        ones = sp.ones(2**nodes, 1)
        require_equal(pilot_matrix(nodes) * ones, stated * ones)
        require_equal(pilot_matrix(nodes).T * ones, stated * ones)


@proof(
    "35",
    "its inverse is the Kronecker product of [[1 − p, −p], [−p, 1 − p]]/(1 − 2p)",
    stated=Matrix([[1 - p, -p], [-p, 1 - p]]) / (1 - 2 * p),
    by="multiplies out, n = 1 to 3",
)
def kronecker_inverse(stated: Matrix) -> None:
    for nodes in NODES:
        product = sp.polys.matrices.DomainMatrix.from_Matrix(
            _kronecker(stated, nodes) * pilot_matrix(nodes)
        )
        require_equal(product.to_Matrix(), sp.eye(2**nodes))


@proof(
    "37, 55-57",
    "the KKT point is p_i = (b_i − ξ)⁺, with λ_i = 2(ξ − b_i)⁺",
    stated=(b - xi, 2 * (xi - b)),
    by="solves the KKT equations, N = 2, 4, 8",
)
def water_filling(stated: Expr) -> None:
    # Where p_i > 0 this makes b_i > ξ, and where p_i = 0, λ_i ≥ 0 makes b_i ≤ ξ.
    kept, multiplier = stated
    for entries, zeros in KKT_CASES:
        given, pmf, bounds = kkt_point(entries, zeros)
        for index, value in enumerate(given):
            found, formula = (bounds, multiplier) if index < zeros else (pmf, kept)
            require_equal(
                found[index], formula.xreplace({b: value, xi: water_level(entries, zeros)})
            )


@proof(
    "36, 37",
    "it is the nearest pmf: any other, r, is farther by |r − p|² + Σλ_i·r_i",
    stated=(x - p) ** 2 + pull * x,
    by="expands both distances, N = 2, 4, 8",
)
def projection_is_nearest(stated: Expr) -> None:
    for entries, zeros in KKT_CASES:
        rival = sp.symbols(f"r:{entries - 1}")
        rival += (1 - sum(rival),)
        rows = list(zip(rival, *kkt_point(entries, zeros), strict=True))
        farther = sum(
            (other - value) ** 2 - (entry - value) ** 2 for other, value, entry, _ in rows
        )
        terms = (
            stated.xreplace({x: other, p: entry, pull: bound}) for other, _, entry, bound in rows
        )
        require_equal(farther, sum(terms))
