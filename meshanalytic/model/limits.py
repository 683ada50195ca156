"""The stated limits, and the checks that hold single values to them."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .errors import InputError

MAX_NODES = 1_000
MAX_HOPS = 10_000
MAX_ROWS = 1_000_000
MIN_SNR_DB = -100.0
MAX_SNR_DB = 200.0
MAX_QUANTIZE = 32
MAX_JOINT_NODES = 12
"""The largest group whose 2**n decision patterns are enumerated."""
MIN_RTOL = 1e-12

SNR_OVER_EBN0_DB = 10 * math.log10(2)
"""γ is twice Eb/N0."""


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int in [low, high], or raise `InputError`."""
    if not isinstance(value, bool) and isinstance(value, Real):
        whole = isinstance(value, Integral) or float(value).is_integer()
        if whole and low <= math.floor(value) <= high:
            return math.floor(value)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {_shown(value)}")


def real_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float in [low, high], or raise `InputError`. NaN is refused."""
    # Compared before conversion: a huge int has no float.
    if isinstance(value, Real) and not isinstance(value, bool) and value <= high and low <= value:  # type: ignore[operator]
        return float(value)
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {_shown(value)}")


def snr_in_db(value: object, name: str = "snr_db") -> float:
    """Return `value` as an SNR in dB within the stated range."""
    return real_number(name, value, MIN_SNR_DB, MAX_SNR_DB)


def tolerance(value: object) -> float:
    """Return `value` as a relative tolerance."""
    return real_number("rtol", value, MIN_RTOL, 0.5)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among `choices`, or raise `InputError`."""
    if isinstance(value, str) and value in choices:
        return str(value)
    raise InputError(f"{name} must be one of {', '.join(choices)}, not {_shown(value)}")


def _shown(value: object) -> str:
    if isinstance(value, Integral) and abs(int(value)) > 10**30:
        return "a number of more than 30 digits"
    text = str(value) if isinstance(value, Real) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
