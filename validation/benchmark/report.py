"""The results as text for a terminal, and as Markdown for the manual."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple

from .rows import MET, MISSED, SKIPPED, Row

_HEADINGS = ("Work", "Measured", "Target", "Verdict", "Detail")


def as_text(machine: Sequence[str], rows: Sequence[Row]) -> str:
    """Return aligned columns between the machine's description and the tally."""
    cells = [_HEADINGS, *map(astuple, rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, tuple("-" * width for width in widths))
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    return "\n".join([*machine, "", *lines, "", _tally(rows)])


def as_markdown(machine: Sequence[str], rows: Sequence[Row]) -> str:
    """Return a list that describes the machine, a pipe table and the tally."""
    cells = [_HEADINGS, ("---",) * len(_HEADINGS), *map(astuple, rows)]
    lines = [
        f"| {' | '.join(line)} |".replace(f"| {MISSED} |", f"| **{MISSED}** |") for line in cells
    ]
    return "\n".join([*(f"- {line}" for line in machine), "", *lines, "", _tally(rows)])


def _tally(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    return f"Targets: {', '.join(f'{counts[name]} {name}' for name in (MET, MISSED, SKIPPED))}."
