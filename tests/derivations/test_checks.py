"""Every check passes, and every check fails once what it checks is corrupted."""

import dataclasses
import math
from itertools import islice

import pytest
import sympy as sp

from derivations import Refuted, all_checks
from derivations.check import Kind
from meshanalytic.simulation.links import Reception

CHECKS = all_checks()
FORMULAS = [check for check in CHECKS if check.kind is not Kind.TIED]
TIES = [check for check in CHECKS if check.kind is Kind.TIED]


def each(checks):
    return pytest.mark.parametrize("check", checks, ids=lambda check: check.name)


@each(CHECKS)
def test_check_holds(check):
    check.verify()


def corrupted_formulas(formula):
    """Yield the formula with each part negated or doubled, and with signs flipped inside it."""
    if isinstance(formula, sp.Tuple):
        for index, part in enumerate(formula):
            for wrong in corrupted_formulas(part):
                yield sp.Tuple(*formula[:index], wrong, *formula[index + 1 :])
        return
    yield -formula
    yield 2 * formula
    sums = sorted(formula.atoms(sp.Add), key=sp.default_sort_key)
    for inner in islice(sums, 3):
        first, rest = inner.as_two_terms()
        yield formula.xreplace({inner: rest - first})


@each(FORMULAS)
def test_a_flipped_sign_or_wrong_factor_in_the_formula_is_caught(check):
    for wrong in corrupted_formulas(check.claim):
        with pytest.raises(Refuted):
            check.work(wrong)


def scaled(result, factor):
    """Multiply every number in what a function returned."""
    if dataclasses.is_dataclass(result):
        numbers = {name: value for name, value in vars(result).items() if name.startswith("log_")}
        return dataclasses.replace(result, **scaled(numbers, factor))
    if isinstance(result, dict):
        return {name: scaled(value, factor) for name, value in result.items()}
    if isinstance(result, tuple | list):
        return [scaled(part, factor) for part in result]
    return None if result is None else result * factor


def corrupted_function(function, factor):
    def wrong(*arguments, **options):
        if factor > 0 and isinstance(arguments[-1], Reception):
            # A rule promises only a sign, so the factor goes on one of its links.
            rule, reception = arguments
            received = reception.received.copy()
            received[1] *= factor
            return function(rule, dataclasses.replace(reception, received=received))
        return scaled(function(*arguments, **options), factor)

    return wrong


@each(TIES)
def test_a_flipped_sign_or_wrong_factor_in_the_function_is_caught(check):
    is_sampled = check.name == "calculator.predefined_pmf_of_one_pattern"  # held to 1e-2
    for factor in (-1, 2, 1.02 if is_sampled else 1 + 1e-5, math.nan):
        with pytest.raises(Refuted):
            check.work(corrupted_function(check.subject(), factor))
