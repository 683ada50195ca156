"""The paper's algebra, derived from the model and tied to the functions that the package ships.

``python -m derivations`` runs every check. docs/derivations.md shows how to add one.
"""

from .algebra import integral, require_equal, require_positive
from .check import Check, Refuted, numerical, proof, tie
from .precise import SNRS_DB, require_close, require_digits
from .runner import all_checks, run

__all__ = [
    "SNRS_DB",
    "Check",
    "Refuted",
    "all_checks",
    "integral",
    "numerical",
    "proof",
    "require_close",
    "require_digits",
    "require_equal",
    "require_positive",
    "run",
    "tie",
]
