"""A campaign's verdict as text."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from .evidence import ALPHA
from .examining import Record
from .verdict import Verdict


def summary(verdict: Verdict) -> Iterator[str]:
    """Yield a line for each family, then the power against each decoy."""
    header = "family", "networks", "counts", "median errors", "rms sigmas", "least p", "pooled p"
    yield from columns([header, *(_pool(verdict, name) for name in verdict.pools)])
    yield ""
    rows = [(name, f"{p.rejected} of {p.offered}") for name, p in verdict.power.items()]
    yield from columns([("wrong answer offered", "networks that reject it"), *rows])
    if missed := [record.subject.name for record in verdict.records if not record.rtol_met]:
        yield ""
        yield f"The calculator reports that it misses its default tolerance on {', '.join(missed)}."


def detail(record: Record, threshold: float) -> Iterator[str]:
    """Yield a record's network, as Python, and its comparisons."""
    subject, pair = record.subject, record.subject.pair
    yield f"{subject.name}: {subject.trials:,} trials with seed {subject.seed}"
    yield f"simulated:  {pair.simulated}"
    if pair.calculated != pair.simulated:
        yield f"calculated: {pair.calculated}{', by eq. 44' if pair.independent else ''}"
    rows = [
        (
            *map(str, c.place),
            f"{c.errors:,}",
            f"{c.errors / c.trials:.4e}",
            f"{c.ber:.4e}",
            f"{c.slack:.0e}",
            f"{c.p_value:.2g}",
            "REJECTED" if c.p_value < threshold else "",
        )
        for c in record.comparisons
    ]
    yield from columns(
        [("hop", "node", "errors", "simulated", "calculated", "slack", "p", ""), *rows]
    )


def conclusion(verdict: Verdict) -> str:
    """Return the verdict in a sentence."""
    rule = f"{verdict.tests:,} tests at p < {verdict.threshold:.1e} ({ALPHA:.0%} over all)"
    if verdict.agrees:
        return f"Calculation and simulation agree: none of {rule} rejects."
    names = [record.subject.name for record in verdict.disagreements]
    names += [f"the pool {name!r}" for name in verdict.biased]
    return f"Calculation and simulation DISAGREE on {', '.join(names)}, among {rule}."


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield `rows` in columns: the first to the left, the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join([label.ljust(first), *map(str.rjust, cells, others)]).rstrip()


def _pool(verdict: Verdict, name: str) -> tuple[str, ...]:
    records = verdict.pools[name]
    comparisons = [comparison for record in records for comparison in record.comparisons]
    return (
        name,
        f"{len(records)}",
        f"{len(comparisons):,}",
        f"{median(record.destination.errors for record in records):,.0f}",
        f"{math.sqrt(fmean(record.destination.sigmas**2 for record in records)):.2f}",
        f"{min(comparison.p_value for comparison in comparisons):.2g}",
        f"{verdict.pooled[name]:.2g}",
    )
