"""The mistakes that people make in a simulation, each as the curve that it would give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.channels import CHANNELS, Channel
from ..model.detectors import (
    CooperativeMrc,
    Detector,
    IndependentDecisions,
    MaximalRatio,
    MaximumAPosteriori,
    PredefinedPmf,
)
from ..model.errors import InputError
from ..model.limits import SNR_OVER_EBN0_DB
from ..model.networks import TOPOLOGIES, Diversity, LikeNetwork
from ..model.pairing import Network, paired
from .evidence import is_one_link
from .points import Points
from .settings import Setting

Rate = Callable[[Floats], Floats]
"""The log of what is counted, from the log BER."""

_LOG_2 = math.log(2)
_MOST_SAMPLED_NODES = 16


@dataclass(frozen=True)
class Mistake:
    """What a simulation would show if it had made one mistake.

    Attributes
    ----------
    kind, message, fields
        How it is reported.
    cost
        How unusual it is, as −2 log of its prior odds. It ranks mistakes that fit equally well.
    settings, levels
        What was in truth simulated at each point.
    independent
        Whether the curve is eq. 44 and not the truth.
    rate, slack
        What was counted, if not bit errors per bit, and the relative uncertainty of that rule.
    """

    kind: str
    message: str
    cost: float
    settings: list[Setting]
    levels: Floats
    fields: dict[str, Any] = field(default_factory=dict)
    independent: bool = False
    rate: Rate | None = None
    slack: float = 0.0


def common_mistakes(points: Points) -> Iterator[Mistake]:
    """Yield the mistakes that are quick to calculate, apart from a plain offset."""
    if any(s.network.topology == "mesh" and s.network.hops > 2 for s in points.settings):
        message = (
            "The points follow eq. 44, not the true error: the simulation lets the nodes of a "
            "group err independently, as it does if each draws its own senders' errors."
        )
        yield Mistake("independence", message, -1, points.settings, points.levels, independent=True)
    yield from _other_networks(points)
    yield from _other_detectors(points, (MaximalRatio(), IndependentDecisions()), 1)
    quantized = [IndependentDecisions(quantize=bits) for bits in (1, 2, 3, 4)]
    yield from _other_detectors(points, quantized, 5)
    yield from _other_counts(points)
    if points.axis != "offset":
        yield from _other_axes(points)


def sampled_mistakes(points: Points) -> Iterator[Mistake]:
    """Yield the other detectors that take seconds to calculate."""
    if all(setting.network.nodes <= _MOST_SAMPLED_NODES for setting in points.settings):
        detectors = (MaximumAPosteriori(), PredefinedPmf(), CooperativeMrc())
        yield from _other_detectors(points, detectors, 3)


def with_mixed_axes(mistake: Mistake) -> Iterator[Mistake]:
    """Yield `mistake` together with the commonest one of all, an SNR that is off by 3.01 dB."""
    for offset in (SNR_OVER_EBN0_DB, -SNR_OVER_EBN0_DB):
        yield replace(
            mistake,
            message=f"{mistake.message} The SNR is also off by {offset:+.2f} dB: a mix-up of γ, "
            "Eb/N0 and Es/N0, or of the noise variance.",
            cost=mistake.cost + 5,
            levels=mistake.levels + offset,
            fields=mistake.fields | {"offset_db": offset},
        )


def _changed(points: Points, change: Callable[[Setting], Setting]) -> list[Setting] | None:
    """Return every point's setting after `change`, or None if that is no other valid network."""
    try:
        changed = {setting: change(setting) for setting in set(points.settings)}
        for setting in changed.values():
            paired(setting.network, setting.detector)
    except InputError:
        return None
    settings = [changed[setting] for setting in points.settings]
    return None if settings == points.settings else settings


def _with_law(network: Network, law: type[Channel]) -> Network:
    if isinstance(network, LikeNetwork):
        return replace(network, channel=law(network.channel.snr_db))
    return network if network.law is law else type(network)(snr_db=network.snr_db, channel=law)


def _other_networks(points: Points) -> Iterator[Mistake]:
    for kind, message, cost, fields, change in _network_changes(points):
        settings = _changed(points, lambda s: replace(s, network=change(s.network)))  # noqa: B023
        if settings:
            yield Mistake(kind, message, cost, settings, points.levels, fields)


_Change = tuple[str, str, float, dict[str, Any], Callable[[Any], Network]]


def _network_changes(points: Points) -> Iterator[_Change]:
    def fits(what: str, flag: str) -> str:
        return f"The points fit {what} (--{flag})."

    def shift_hops(step: int) -> Callable[[Any], Network]:
        return lambda network: replace(network, hops=network.hops + step)

    def use_law(law: type[Channel]) -> Callable[[Any], Network]:
        return lambda network: _with_law(network, law)

    def rebuild(kind: type[LikeNetwork] | None, nodes: int | None) -> Callable[[Any], Network]:
        return lambda network: (kind or type(network))(
            nodes=nodes or network.nodes,
            hops=1 if kind is Diversity else network.hops,
            channel=network.channel,
        )

    for name, law in CHANNELS.items():
        yield (
            "channel",
            fits(f"the {name} channel", f"channel {name}"),
            1,
            {"channel": name},
            use_law(law),
        )
    first = points.settings[0].network
    if not isinstance(first, LikeNetwork):
        return
    for step, word in ((1, "more"), (-1, "fewer")):
        message = (
            f"The points fit one hop {word}. Hops count links from the source, so K relay groups "
            "make K + 1 hops."
        )
        yield "hops", message, 0.5, {"hops_offset": step}, shift_hops(step)
    for name, kind in TOPOLOGIES.items():
        message = fits(f"the {name} topology", f"topology {name}")
        yield "topology", message, 2, {"topology": name}, rebuild(kind, None)
    if len({setting.network.nodes for setting in points.settings}) > 1:
        return
    direct = all(setting.network.hops == 1 for setting in points.settings)
    near = {first.nodes - 1, first.nodes + 1, first.nodes // 2, 2 * first.nodes}
    for nodes in sorted((near | (set(range(1, 9)) if direct else {1})) - {0}):
        if direct:
            message = fits(f"diversity of order {nodes}", f"topology diversity --nodes {nodes}")
            yield "diversity-order", message, 2, {"nodes": nodes}, rebuild(Diversity, nodes)
        else:
            message = fits(f"{nodes} nodes a group, or branches", f"nodes {nodes}")
            yield "nodes", message, 3, {"nodes": nodes}, rebuild(None, nodes)


def _other_detectors(
    points: Points, detectors: tuple[Detector, ...] | list[IndependentDecisions], cost: float
) -> Iterator[Mistake]:
    if all(map(is_one_link, points.settings)):
        return
    for detector in detectors:
        settings = _changed(points, lambda s: replace(s, detector=detector))  # noqa: B023
        bits = getattr(detector, "quantize", None)
        flags = f"--detector {detector.name}" + (f" --quantize {bits}" if bits else "")
        fields = {"detector": detector.name} | ({"quantize": bits} if bits else {})
        if settings:
            message = f"The points fit another detector ({flags})."
            yield Mistake("detector", message, cost, settings, points.levels, fields)


def _other_counts(points: Points) -> Iterator[Mistake]:
    def counting(kind: str, message: str, cost: float, rate: Rate, slack: float = 0) -> Mistake:
        return Mistake(kind, message, cost, points.settings, points.levels, rate=rate, slack=slack)

    symbols = "The points are QPSK symbol errors taken for bit errors: nearly twice the BER."
    yield counting("symbol-errors", symbols, 1, lambda log_p: log_p + np.log(2 - np.exp(log_p)))
    if all(setting.network.law.fades for setting in points.settings):
        if all(map(is_one_link, points.settings)):
            yield counting("symbol-errors", symbols, 1, _faded_symbols)
        else:  # a shared fade makes both bits wrong more often, by an amount that is not known
            yield counting("symbol-errors", symbols, 6, lambda log_p: log_p + math.log(1.8), 0.06)
    twice = "The points are twice the BER: bit errors are divided by symbols, or counted twice."
    yield counting("symbol-errors", twice, 2, lambda log_p: log_p + _LOG_2)
    half = "The points are half the BER: only half of the bits are compared, or errors are missed."
    yield counting("bit-count", half, 3, lambda log_p: log_p - _LOG_2)
    inverted = "The points are 1 − BER: the bits are inverted between mapper and detector."
    yield counting("inverted", inverted, 1, lambda log_p: np.log1p(-np.exp(log_p)))


def _faded_symbols(log_ber: Floats) -> Floats:
    """Return log(2p − E[q²]) on one Rayleigh link, where E[q²] = 1/4 − (a/π)·arctan(1/a)."""
    ber = np.exp(log_ber)
    a = 1 - 2 * ber
    # With arctan(1/a) = π/4 + arctan((1 − a)/(1 + a)), the leading terms cancel on paper.
    both = ber / 2 - a / math.pi * np.arctan(ber / (1 - ber))
    return np.log(2 * ber - both)


def _other_axes(points: Points) -> Iterator[Mistake]:
    def axis(kind: str, message: str, cost: float, written: Floats) -> Mistake:
        levels = points.levels - points.as_written + written
        return Mistake(kind, message, cost, points.settings, levels)

    x = points.as_written
    doubled = "The SNR in dB counts double: 10^(−dB/10) is used as the noise's amplitude."
    yield axis("db-scale", doubled, 3, 2 * x)
    halved = "The SNR in dB counts half: 10^(−dB/20) is used as the noise's variance."
    yield axis("db-scale", halved, 3, x / 2)
    if (x > 0).all():
        ratio = "The SNR is a plain ratio, not in dB. If that is meant, put 'linear' in its name."
        yield axis("db-scale", ratio, 3, 10 * np.log10(x))
    nodes = np.array([setting.network.nodes for setting in points.settings])
    if len(set(nodes)) > 1:  # otherwise it is a plain offset
        total = "The SNR is the total over all branches, not the SNR per branch."
        yield axis("total-snr", total, 1, x - 10 * np.log10(nodes))
