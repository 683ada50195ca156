"""Errors and warnings in the command line's own words."""

import re
import sys
from collections.abc import Iterable
from contextlib import suppress

import click

from ..report.escaping import for_terminal

_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'(?!\w)|(?<!\w)"(?:[^"\\]|\\.)*"(?!\w)|`[^`]*`"""
_ALONE = r"(?<![\w./\\-]){}(?![\w\[/\\-]|\.\w)"
_NEVER_PROSE = ("rtol", "quantize")
# An option such as `nodes` is also a word. It is the option only in these places.
_AS_SUBJECT = re.compile(r" (must|is|has|applies|contradicts|needs|starts|uses|\w+ contradicts)\b")
_AS_OBJECT = re.compile(
    r"\b(contradicts|needs|given as|give|use|leave|only to|raise|lower|set|pass) $"
)


def say(label: str, message: str) -> None:
    """Write one line to standard error, if there is one."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"{label}: {for_terminal(message)}", file=sys.stderr, flush=True)


def with_flags(message: str, commands: Iterable[click.Command], typed: Iterable[str] = ()) -> str:
    """Return a message of the API with its keyword arguments named as the flags of `commands`.

    Quoted text, places such as ``hops[1].snr_db``, and file names among `typed` stay as they are.
    """
    flags = {
        flag[2:].replace("-", "_"): flag
        for command in commands
        for parameter in command.params
        for flag in parameter.opts
        if flag.startswith("--")
    }
    values = {word.partition("=")[2] if word.startswith("--") else word for word in typed}
    kept = sorted((v for v in values if any(name in v for name in flags)), key=len, reverse=True)
    pattern = "|".join(
        [_QUOTED, *(_ALONE.format(re.escape(value)) for value in kept), _ALONE.format(r"(\w+)")]
    )

    def replace(match: re.Match[str]) -> str:
        return flags[match[1]] if match[1] in flags and _is_option(match) else match[0]

    return re.sub(pattern, replace, message)


def _is_option(match: re.Match[str]) -> bool:
    before, after = match.string[: match.start()], match.string[match.end() :]
    if "_" in match[1] or match[1] in _NEVER_PROSE:
        return True
    opens_clause = not before or before.endswith(" and ")
    return bool(_AS_SUBJECT.match(after) if opens_clause else _AS_OBJECT.search(before))
