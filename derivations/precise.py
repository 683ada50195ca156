"""Numerical steps: formulas evaluated to 50 digits, and comparisons with them."""

import sys
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

import sympy as sp
from mpmath import mp, mpf
from sympy import Expr, Symbol

from .algebra import gather
from .check import Refuted

DIGITS = 50
RTOL = 1e-12
"""What a closed form must meet: the finest tolerance that a user can ask of the package."""
SNRS_DB = (-100, -70, -40, -20, -7, 0, 3, 10, 20, 30, 45, 60, 100, 130, 160, 200)
"""The package's whole range, both ends included."""

_ROUNDING = 4 * sys.float_info.epsilon
_PRECISIONS = (60, 80, 120, 240, 480, 960)
_TAIL = sp.Function("tail")
"""erfc under another name, since SymPy would turn erfc(−u) back into 2 − erfc(u)."""


def evaluate(formula: Expr, point: Mapping[Symbol, Any]) -> mpf:
    """Return `formula` at `point` to 50 digits, however badly it cancels as written.

    Each erf is turned into its small tail and the ones are cancelled exactly. The precision then
    rises until two results agree. Only a value far below the smallest float is taken for 0.
    """
    if formula.is_Rational:
        with mp.workdps(_PRECISIONS[0]):
            return mpf(formula.p) / formula.q
    return _evaluate(formula, tuple(point), tuple(point.values()))


@cache
def _evaluate(formula: Expr, symbols: tuple[Symbol, ...], given: tuple[Any, ...]) -> mpf:
    values = [mp.convert(value) for value in given]
    erfs, arguments = _erf_arguments(formula, symbols)
    with mp.workdps(_PRECISIONS[0]):
        signs = tuple(-1 if argument < 0 else 1 for argument in arguments(*values))
    function = _in_tails(formula, symbols, tuple(zip(erfs, signs, strict=True)))
    previous = mp.nan
    for digits in _PRECISIONS:
        with mp.workdps(digits):
            try:
                value = mpf(function(*values))
            except (ZeroDivisionError, TypeError):  # round-off left 0 or less under a log or a bar
                value = mp.nan
            if mp.isfinite(value) and abs(value - previous) < abs(value) * mpf(10) ** -DIGITS:
                return value
        previous = value
    if abs(previous) < mpf(10) ** -400:
        return mp.zero
    point = dict(zip(symbols, given, strict=True))
    raise Refuted(f"the formula has no settled real value at {_shown(point)}")


def require_close(
    found: Any,
    formula: Expr,
    point: Mapping[Symbol, Any],
    *,
    log: bool = False,
    rtol: float = RTOL,
    rounded: Collection[Symbol] = (),
) -> None:
    """Raise `Refuted` unless the float `found` is `formula` at `point`.

    Parameters
    ----------
    log
        `found` is the formula's logarithm. The value must still be within `rtol`, apart from the
        last digits of a large logarithm, which no float can hold.
    rounded
        Inputs whose last two bits may count against the answer. At 200 dB, √γ is 1e10 with an
        error of 1e-6, and no routine that takes floats can know y − √γ better.
    """
    formula = sp.sympify(formula)

    def expected_at(where: Mapping[Symbol, Any]) -> mpf:
        value = evaluate(formula, where)
        return mp.log(value) if log else value

    with mp.workdps(DIGITS):
        expected = expected_at(point)
        miss = abs(mpf(float(found)) - expected)
        if log:
            allowed = rtol + 10 * _ROUNDING * abs(expected) if mp.isfinite(expected) else 0
        else:
            allowed = rtol * abs(expected) + sys.float_info.min
        if float(found) == expected or miss <= allowed:
            return
        for symbol in rounded:
            allowed += abs(
                expected_at({**point, symbol: point[symbol] * (1 + _ROUNDING)}) - expected
            )
        if not miss <= allowed:
            raise Refuted(
                f"shipped {float(found)!r}, derived {mp.nstr(expected, 17)}, at {_shown(point)}"
            )


def require_digits(computed: mpf, formula: Expr, point: Mapping[Symbol, Any]) -> None:
    """Raise `Refuted` unless `computed` is `formula` at `point` to 50 digits."""
    expected = evaluate(sp.sympify(formula), point)
    with mp.workdps(2 * DIGITS):
        if not abs(computed - expected) <= abs(expected) * mpf(10) ** -DIGITS:
            found, stated = mp.nstr(computed, DIGITS + 2), mp.nstr(expected, DIGITS + 2)
            raise Refuted(f"computed {found}, stated {stated}, at {_shown(point)}")


@cache
def quadrature(integrand: Expr, variable: Symbol, *edges: Any) -> mpf:
    """Integrate over the intervals between `edges`, to a few digits more than 50."""
    function = mp.extradps(15)(_compiled(integrand, (variable,)))
    with mp.workdps(DIGITS + 3):
        return mp.quad(function, [mpf(sp.N(edge, 2 * DIGITS)) for edge in edges])


@cache
def _erf_arguments(formula: Expr, symbols: tuple[Symbol, ...]) -> tuple[list[Expr], Any]:
    erfs = list(formula.atoms(sp.erf))
    return erfs, _compiled([erf.args[0] for erf in erfs], symbols) if erfs else lambda *_: ()


@cache
def _in_tails(formula: Expr, symbols: tuple[Symbol, ...], signs: tuple[Any, ...]) -> Any:
    tails = {erf: sign * (1 - _TAIL(sign * erf.args[0])) for erf, sign in signs}
    return _compiled(gather(formula.xreplace(tails)) if tails else formula, symbols)


def _compiled(formula: Any, symbols: tuple[Symbol, ...]) -> Callable[..., Any]:
    function: Callable[..., Any] = sp.lambdify(
        symbols, formula, [{"tail": mp.erfc}, "mpmath"], cse=True, docstring_limit=0
    )
    return function


def _shown(point: Mapping[Symbol, Any]) -> str:
    return ", ".join(f"{symbol} = {float(value)!r}" for symbol, value in point.items())
