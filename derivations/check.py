"""A check: one claim, and the work that upholds or refutes it.

The claim is kept apart from the work and handed to it as an argument. That lets the tests hand
every check a corrupted claim and require that it fails.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import sympy as sp

Work = Callable[[Any], None]


class Refuted(AssertionError):
    """A step of a check does not hold."""


class Kind(StrEnum):
    """What a check that passes has shown."""

    PROVED = "proved"
    NUMERICAL = "numerical"
    SAMPLED = "sampled"
    TIED = "tied"


@dataclass(frozen=True)
class Check:
    """One line of the report.

    Attributes
    ----------
    equation
        The paper's equation numbers, or ``"own"`` for a result that it does not have.
    statement, method
        What is claimed and how it is verified, in a few words each.
    kind
        What a pass amounts to.
    claim
        The stated formula, or for a tie the dotted name of the shipped function.
    work
        Takes the formula or the function, and raises `Refuted` if it is wrong.
    """

    equation: str
    statement: str
    method: str
    kind: Kind
    claim: Any
    work: Work

    @property
    def name(self) -> str:
        """The work's module and function, such as ``first_hop.rayleigh_integral``."""
        return f"{self.work.__module__.rpartition('.')[2]}.{self.work.__name__}"

    def subject(self) -> Any:
        """Return what is on trial: the formula, or the function as it is shipped now."""
        if self.kind is not Kind.TIED:
            return self.claim
        shipped = pkgutil.resolve_name(self.claim)
        return shipped.fget if isinstance(shipped, property) else shipped

    def verify(self) -> None:
        """Raise `Refuted` unless the claim holds."""
        self.work(self.subject())


def proof(equation: str, statement: str, *, stated: Any, by: str) -> Callable[[Work], Check]:
    """Make a check in which SymPy closes every step. `stated` is a formula or a tuple of them."""
    return _decorator(equation, statement, f"SymPy: {by}", Kind.PROVED, sp.sympify(stated))


def numerical(equation: str, statement: str, *, stated: Any, by: str) -> Callable[[Work], Check]:
    """Make a check that holds `stated` to 50 digits at some points, which proves nothing more."""
    method = f"mpmath, 50 digits: {by}"
    return _decorator(equation, statement, method, Kind.NUMERICAL, sp.sympify(stated))


def sampled(equation: str, statement: str, *, stated: Any, by: str) -> Callable[[Work], Check]:
    """Make a check that rests on seeded random trials, where no quadrature can reach."""
    return _decorator(equation, statement, f"NumPy: {by}", Kind.SAMPLED, sp.sympify(stated))


def tie(equation: str, statement: str, *, shipped: str) -> Callable[[Work], Check]:
    """Make a check of the function, method or property whose dotted name is `shipped`."""
    method = f"mpmath against {shipped.removeprefix('meshanalytic.')}"
    return _decorator(equation, statement, method, Kind.TIED, shipped)


def _decorator(
    equation: str, statement: str, method: str, kind: Kind, claim: Any
) -> Callable[[Work], Check]:
    return lambda work: Check(equation, statement, method, kind, claim, work)
