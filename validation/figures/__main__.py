"""``python -m validation.figures``: the paper's figures."""

import sys

from ..commands import run
from .command import figures

if __name__ == "__main__":
    sys.exit(run(figures, "python -m validation.figures", sys.argv[1:]))
