"""The command: options in, one API call, report out."""

import os
from collections.abc import Sequence

INTERRUPTED = 130
"""The exit status after Ctrl-C: 128 plus the signal's number, as shells report it."""

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with `arguments`, the process's own by default, and return its status."""
    # BLAS reads these once, as NumPy loads. Its threads would slow start-up and crowd out --jobs.
    if not any(name in os.environ for name in _THREAD_COUNTS):
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        from .app import run

        return run(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
