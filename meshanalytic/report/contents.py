"""A table's data, as the renderers and the plots read it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

DETECTOR_OPTIONS = ("quantize", "belief", "min_correct", "samples", "pilots")
SNR_AXES = ("snr_db", "ebn0_db")
INPUTS = (
    "topology",
    "channel",
    "detector",
    *DETECTOR_OPTIONS,
    "nodes",
    *SNR_AXES,
    "offset_db",
    "hops",
    "node",
)


@dataclass(frozen=True)
class Contents:
    """Columns of plain values, in which None means that the field does not apply."""

    kind: str
    columns: Mapping[str, list[Any]]
    notes: Callable[[], tuple[str, ...]]
    summary: Mapping[str, Any]
    axis: str

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each row as a dict."""
        for values in zip(*self.columns.values(), strict=True):
            yield dict(zip(self.columns, values, strict=True))

    def get(self, name: str) -> list[Any]:
        """Return a column, or a column of None if there is none of this name."""
        return self.columns[name] if name in self.columns else [None] * len(self)

    def has(self, name: str) -> bool:
        """Return whether any row has a value for `name`."""
        return any(value is not None for value in self.columns.get(name, ()))

    def distinct(self, name: str) -> list[Any]:
        """Return the values of `name` in their order of first appearance."""
        return list(dict.fromkeys(self.columns.get(name, ())))

    def split_inputs(self) -> tuple[dict[str, Any], list[str]]:
        """Return the inputs that all rows share, with their values, and the names of the others.

        Of the two SNR axes only the chosen one counts as varying.
        """
        shared: dict[str, Any] = {}
        varying: list[str] = []
        for name in filter(self.has, INPUTS):
            values = self._applicable(name)
            if len(values) == 1:
                shared[name] = values.pop()
            elif name == self.axis or name not in SNR_AXES:
                varying.append(name)
        return shared, varying

    def _applicable(self, name: str) -> set[Any]:
        """Return the values of `name`, leaving out the rows of detectors that do not take it."""
        if name not in DETECTOR_OPTIONS:
            return set(self.columns[name])
        pairs = set(zip(self.get("detector"), self.columns[name], strict=True))
        owners = {detector for detector, value in pairs if value is not None}
        return {value for detector, value in pairs if detector in owners}
