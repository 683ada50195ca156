"""Keeping text as text: in a terminal, a spreadsheet, Markdown, LaTeX and Matplotlib."""

import codecs
import re
import unicodedata

SPELL_OUT = "meshanalytic.spell_out"
"""An encoding error handler that writes γ as gamma, and so on."""

_SYMBOLS = {
    # symbol: (ASCII, LaTeX)
    "γ": ("gamma", r"$\gamma$"),
    "σ": ("sigma", r"$\sigma$"),
    "α": ("alpha", r"$\alpha$"),
    "λ": ("lambda", r"$\lambda$"),
    "²": ("^2", r"$^2$"),
    "±": ("+/-", r"$\pm$"),
    "×": ("x", r"$\times$"),
    "·": ("*", r"$\cdot$"),
    "−": ("-", r"$-$"),
    "–": ("-", "--"),
    "≈": ("~", r"$\approx$"),
    "≤": ("<=", r"$\le$"),
    "≥": (">=", r"$\ge$"),
    "√": ("sqrt ", r"$\surd$"),
}
_LATEX = str.maketrans(
    {
        **{symbol: latex for symbol, (_, latex) in _SYMBOLS.items()},
        **{char: "\\" + char for char in "&%$#_{}"},
        # After \\ or a rule, LaTeX would read these as an argument.
        **{char: "{" + char + "}" for char in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "<": "$<$",
        ">": "$>$",
    }
)
_MARKDOWN = str.maketrans(
    {**{char: "\\" + char for char in "\\`*_[]|~$"}, "<": "&lt;", ">": "&gt;", "&": "&amp;"}
)


def for_terminal(text: str) -> str:
    r"""Return `text` on one line, with control characters shown and not obeyed.

    >>> print(for_terminal("red\x1b[31m\n"))
    red\x1b[31m\n
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def for_csv(text: str) -> str:
    """Return `text` so that a spreadsheet does not run it as a formula."""
    text = for_terminal(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def for_markdown(text: str) -> str:
    """Return `text` so that it starts no markup, link, HTML or new cell."""
    return for_terminal(text).translate(_MARKDOWN)


def for_latex(text: str) -> str:
    """Return `text` so that pdfLaTeX prints it and runs none of it."""
    latex = re.sub(r"(?<![\w-])--(?=\w)", "-\0-", for_terminal(text)).translate(_LATEX)
    # Without more packages, pdfLaTeX stops at a character beyond Latin-1, and at six within it.
    latex = re.sub("[^\0-\xff]|[«»ÐÞðþ]", lambda match: f"U+{ord(match[0]):04X}", latex)
    return re.sub(r"\bE([bs])/N0\b", r"$E_\1/N_0$", latex.replace("\0", "{}"))


def for_matplotlib(text: str) -> str:
    """Return `text` so that it is not read as mathtext."""
    return for_terminal(text).replace("$", r"\$")


def for_encoding(text: str, encoding: str) -> str:
    """Return `text` with whatever `encoding` lacks spelled out.

    >>> for_encoding("γ = 3 dB", "ascii")
    'gamma = 3 dB'
    """
    return text if text.isascii() else text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(char: str) -> str:
    if char in _SYMBOLS:
        return _SYMBOLS[char][0]
    unaccented = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return unaccented or ascii(char)[1:-1]


codecs.register_error(SPELL_OUT, _spell_out)
