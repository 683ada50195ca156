"""The curves of the paper's BER figures, calculated and simulated."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

import meshanalytic as ma

SNR_DB = 3
HOPS = range(1, 11)
HOPS_OF_SNR_FIGURE = 9
POINT_SNRS_DB = range(0, 21, 2)
FINE_SNRS_DB = np.arange(201) / 10
"""A quantized belief steps as the SNR rises, and the error with it. A line must show that."""
COARSE_SNRS_DB = range(21)

_TARGET_ERRORS = 400
_FEWEST_EXPECTED_ERRORS = 15


@dataclass(frozen=True)
class Curve:
    """One network of the paper, and the most bits to send through it for one point."""

    label: str
    detector: ma.Detector
    trials: int
    topology: str = "mesh"
    nodes: int = 10
    channel: str = "rayleigh"

    @property
    def trained(self) -> bool:
        """Whether the detector has no calculated error, only ``map`` as its limit."""
        return isinstance(self.detector, ma.MonteCarloPmf | ma.PilotPmf)

    def options(self, *, calculated: bool) -> dict[str, Any]:
        """Return the options of a sweep, apart from hops and SNR."""
        detector = ma.MaximumAPosteriori() if calculated and self.trained else self.detector
        shape = {"topology": self.topology, "nodes": self.nodes, "channel": self.channel}
        return shape | {"detector": detector}


_FOUR_BITS = ma.IndependentDecisions(quantize=4)

CURVES = {
    "map": Curve("mesh, MAP", ma.MaximumAPosteriori(), 200_000),
    "mcs": Curve("mesh, MCS", ma.MonteCarloPmf(), 200_000),
    "pilots": Curve("mesh, pilots", ma.PilotPmf(), 200_000),
    "pjp": Curve("mesh, PJP", ma.PredefinedPmf(), 200_000),
    "mrc": Curve("mesh, MRC", ma.MaximalRatio(), 400_000),
    "id": Curve("mesh, ID unquantized", ma.IndependentDecisions(), 400_000),
    "id-4": Curve("mesh, ID 4 bits", _FOUR_BITS, 400_000),
    "id-1": Curve("mesh, ID 1 bit", ma.IndependentDecisions(quantize=1), 400_000),
    "five": Curve("mesh of 5, ID 4 bits", _FOUR_BITS, 100_000, nodes=5),
    "multihop": Curve("multihop, ID 4 bits", _FOUR_BITS, 1_000_000, topology="multihop"),
    "cmrc": Curve(
        "multihop, C-MRC (gains known)",
        ma.CooperativeMrc(),
        100_000,
        topology="multihop",
        channel="rayleigh-csi",
    ),
}
AGAINST_SNR = ("mcs", "id-4", "multihop")


@dataclass(frozen=True)
class Data:
    """A curve's calculated line and its simulated points."""

    line: ma.Table
    points: ma.Table


@dataclass(frozen=True)
class Bench:
    """Where and how curves are measured. `effort` scales the numbers of trials."""

    seed: int
    effort: float = 1.0
    executor: Executor | None = None

    def against_hops(self, curve: Curve) -> Data:
        """Return `curve` at 3 dB. One run gives the points of all hops."""
        place: dict[str, Any] = {"hops": HOPS, "snr_db": SNR_DB}
        return Data(self._calculate(curve, **place), self._simulate(curve, None, **place))

    def against_snr(self, curve: Curve) -> Data:
        """Return `curve` after nine hops, with points wherever errors can be counted."""
        grid = COARSE_SNRS_DB if curve.trained else FINE_SNRS_DB
        line = self._calculate(curve, hops=HOPS_OF_SNR_FIGURE, snr_db=grid)
        expected = dict(zip(line["snr_db"], line["ber"] * self._trials(curve), strict=True))
        first, *others = POINT_SNRS_DB
        snrs = [first, *(snr for snr in others if expected[snr] >= _FEWEST_EXPECTED_ERRORS)]
        points = self._simulate(curve, _TARGET_ERRORS, hops=HOPS_OF_SNR_FIGURE, snr_db=snrs)
        return Data(line, points)

    def _trials(self, curve: Curve) -> int:
        return max(1, round(self.effort * curve.trials))

    def _calculate(self, curve: Curve, **place: Any) -> ma.Table:
        return ma.sweep(executor=self.executor, **curve.options(calculated=True), **place)

    def _simulate(self, curve: Curve, target_errors: int | None, **place: Any) -> ma.Table:
        table = ma.simulate_sweep(
            seed=self.seed,
            target_errors=target_errors,
            max_trials=self._trials(curve),
            executor=self.executor,
            **curve.options(calculated=False),
            **place,
        )
        if "interrupted" in table["stop_reason"]:
            raise KeyboardInterrupt
        return table
