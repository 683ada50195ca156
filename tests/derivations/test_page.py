"""The page of derivations names what exists, and leaves no derivation out."""

import pkgutil
import re
from pathlib import Path

from derivations import all_checks
from derivations.check import Kind

PAGE = (Path(__file__).parents[2] / "docs" / "derivations.md").read_text(encoding="utf-8")


def names_in_columns(*headers):
    names = set()
    for table in re.findall(r"(?:^\|.*\n)+", PAGE, flags=re.MULTILINE):
        heading, _, *rows = (line.split("|") for line in table.splitlines())
        for column, header in enumerate(heading):
            if header.strip() in headers:
                names.update(name for row in rows for name in re.findall("`(.+?)`", row[column]))
    return names


def test_the_page_lists_every_derivation_and_no_other():
    derived = {check.name for check in all_checks() if check.kind is not Kind.TIED}
    assert names_in_columns("Derivation", "Check") == derived


def test_every_function_on_the_page_exists_and_is_tied():
    tied = [check.claim for check in all_checks() if check.kind is Kind.TIED]
    names = names_in_columns("Function")
    assert len(names) > 20
    for name in names:
        pkgutil.resolve_name(f"meshanalytic.{name}")
        assert any(claim.startswith(f"meshanalytic.{name}") for claim in tied), name
