"""The judgement of a whole campaign, corrected for its number of tests."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .evidence import ALPHA, Comparison, pooled_p_value
from .examining import DECOYS, Record

WHOLE = "all"


@dataclass(frozen=True)
class Power:
    """On how many networks a decoy was offered, and on how many the counts rejected it."""

    offered: int
    rejected: int


@dataclass(frozen=True)
class Verdict:
    """A test for every comparison, and a pooled one for each family and for the whole."""

    records: Sequence[Record]

    @cached_property
    def pools(self) -> dict[str, list[Record]]:
        """The records of each family, and last all of them."""
        families = defaultdict(list)
        for record in self.records:
            families[record.subject.family].append(record)
        return {**families, WHOLE: list(self.records)}

    @cached_property
    def pooled(self) -> dict[str, float]:
        """Each pool's p-value. A network's counts share their trials, so it gives only one."""
        return {
            name: pooled_p_value([record.destination for record in records])
            for name, records in self.pools.items()
        }

    @cached_property
    def tests(self) -> int:
        """The number of tests."""
        return sum(len(record.comparisons) for record in self.records) + len(self.pools)

    @property
    def threshold(self) -> float:
        """The p-value below which a test rejects. Bonferroni's holds however tests depend."""
        return ALPHA / self.tests

    def rejects(self, comparisons: Sequence[Comparison]) -> bool:
        """Say whether any of `comparisons` is rejected."""
        return any(comparison.p_value < self.threshold for comparison in comparisons)

    @property
    def disagreements(self) -> list[Record]:
        """The records in which a count contradicts the calculator."""
        return [record for record in self.records if self.rejects(record.comparisons)]

    @property
    def biased(self) -> list[str]:
        """The pools whose counts lean one way."""
        return [name for name, p_value in self.pooled.items() if p_value < self.threshold]

    @property
    def agrees(self) -> bool:
        """Whether no test rejects the calculator."""
        return not (self.disagreements or self.biased)

    @cached_property
    def power(self) -> dict[str, Power]:
        """How each decoy fares against the same counts, at the same threshold."""
        offers = {
            name: [r.decoys[name] for r in self.records if name in r.decoys] for name in DECOYS
        }
        return {name: Power(len(own), sum(map(self.rejects, own))) for name, own in offers.items()}

    @property
    def unnoticed(self) -> list[str]:
        """The decoys that no network rejects."""
        return [name for name, power in self.power.items() if not power.rejected]
