"""Finding the checks, running them and printing a line for each."""

import argparse
import io
import math
import pkgutil
import re
import signal
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module

from .check import Check, Kind, Refuted


def all_checks() -> list[Check]:
    """Return the checks of every module in proofs/ and ties/, in the paper's order.

    A module's checks are those among its names, and in its list ``CHECKS`` if it has one.
    """
    found: dict[int, Check] = {}
    for folder in ("proofs", "ties"):
        package = import_module(f"{__package__}.{folder}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            names = vars(import_module(module.name))
            members = [*names.values(), *names.get("CHECKS", ())]
            found.update({id(check): check for check in members if isinstance(check, Check)})
    return sorted(found.values(), key=lambda check: min(_equations(check), default=math.inf))


def run(checks: Iterable[Check]) -> int:
    """Verify `checks`, print a line for each, and return the number that failed."""
    checks = list(checks)
    rows = [(check.equation, check.statement, check.method) for check in checks]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    passed: Counter[Kind] = Counter()
    for check, row in zip(checks, rows, strict=True):
        fault = _fault(check)
        passed[check.kind] += fault is None
        outcome = check.kind if fault is None else f"FAILED in {check.name}: {fault}"
        print(*map(str.ljust, row, widths), outcome, sep="  ", flush=True)
    failed = len(checks) - passed.total()
    print(
        *(f"{passed[kind]} {kind}" for kind in Kind if passed[kind]), f"{failed} failed", sep=", "
    )
    return failed


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m derivations",
        description="Derive the paper's equations and hold the shipped functions against them.",
    )
    parser.add_argument(
        "only", nargs="*", help="equation numbers, or words of a line or of a check's name"
    )
    words = parser.parse_args(arguments).only
    checks = all_checks()
    for word in words:
        if not any(_matches(check, word) for check in checks):
            parser.error(f"no check matches {word!r}: give an equation number such as 48, or none")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Greek letters, on any code page
    chosen = [check for check in checks if not words or any(_matches(check, w) for w in words)]
    try:
        return 1 if run(chosen) else 0
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _fault(check: Check) -> str | None:
    try:
        check.verify()
    except Exception as error:  # a check that crashes has failed, and the rest must still run
        text = str(error) if isinstance(error, Refuted) else f"{type(error).__name__}: {error}"
        return " ".join(text.split())
    return None


def _equations(check: Check) -> list[int]:
    spans = re.findall(r"(\d+)(?:-(\d+))?", check.equation)
    return [number for first, last in spans for number in range(int(first), int(last or first) + 1)]


def _matches(check: Check, word: str) -> bool:
    if word.isdecimal():
        return word in map(str, _equations(check))
    text = " ".join((check.equation, check.statement, check.method, check.kind, check.name))
    return word.casefold() in text.casefold()
