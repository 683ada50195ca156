"""``python -m validation.benchmark``: every speed and memory target."""

import sys

from ..commands import run
from .command import benchmark

if __name__ == "__main__":
    sys.exit(run(benchmark, "python -m validation.benchmark", sys.argv[1:]))
