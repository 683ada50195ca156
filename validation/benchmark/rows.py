"""A measurement, its target and the verdict."""

from dataclasses import dataclass

MET = "met"
MISSED = "missed"
SKIPPED = "skipped"


@dataclass(frozen=True)
class Target:
    """A limit on a measurement in `unit`: an upper one, or with `at_least` a lower one."""

    limit: float
    unit: str
    at_least: bool = False

    def holds(self, value: float) -> bool:
        """Return whether `value` is within the limit. NaN never is."""
        return value >= self.limit if self.at_least else value <= self.limit

    def show(self, value: float) -> str:
        """Return `value` to three digits, or to more if three would round it onto the limit."""
        for digits in range(3, 18):
            text = f"{value:,.0f}" if value >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
            if self.holds(float(text.replace(",", ""))) == self.holds(value):
                break
        return f"{text.removesuffix('.')} {self.unit}"

    def __str__(self) -> str:
        return f"{'at least' if self.at_least else 'at most'} {self.limit:,g}"


@dataclass(frozen=True)
class Row:
    """One line of the results. A row that only informs has no target and no verdict."""

    work: str
    measured: str
    target: str = ""
    verdict: str = ""
    detail: str = ""


def judged(work: str, value: float, target: Target, detail: str, *, accurate: bool) -> Row:
    """Hold `value` against `target`. Work whose answer was not `accurate` misses at any speed."""
    verdict = MET if accurate and target.holds(value) else MISSED
    if not accurate:
        detail = f"{detail}; an answer missed its accuracy".removeprefix("; ")
    return Row(work, target.show(value), str(target), verdict, detail)


def skipped(work: str, target: Target, reason: str) -> Row:
    """Return the row of a target that cannot be measured here."""
    return Row(work, "", str(target), SKIPPED, reason)


def duration(seconds: float) -> str:
    """Return a time to three digits.

    >>> duration(0.00106), duration(0.4242), duration(12.34)
    ('1.06 ms', '424 ms', '12.3 s')
    """
    value, unit = (seconds * 1e3, "ms") if seconds < 0.9995 else (seconds, "s")
    return f"{f'{value:#.3g}'.removesuffix('.')} {unit}"
