"""A table in any format, a piece at a time, so that a million rows need not be one string."""

from collections.abc import Iterator
from itertools import islice

from ..model.limits import one_of
from .contents import Contents
from .formats import TABLE_FORMATS
from .records import csv_lines, json_lines

_LINES_A_PIECE = 1024


def render(contents: Contents, format: str, encoding: str = "utf-8") -> Iterator[str]:
    """Return the table's text in pieces. A text table stays aligned in any `encoding`."""
    one_of("format", format, TABLE_FORMATS)
    return _joined(json_lines(contents) if format == "json" else csv_lines(contents))


def _joined(lines: Iterator[str]) -> Iterator[str]:
    while batch := list(islice(lines, _LINES_A_PIECE)):
        yield "\n".join(batch) + "\n"
