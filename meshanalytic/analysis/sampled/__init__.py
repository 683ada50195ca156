"""Detectors whose error is an integral in many dimensions: ``map``, ``pjp`` and ``cmrc``."""

from ...model.detectors import CooperativeMrc, Detector, MaximumAPosteriori, PredefinedPmf
from ...model.errors import InputError
from ...model.networks import LikeNetwork
from ...model.unlike import UnlikeMultihop
from ..results import Curve, ErrorProbability
from .cmrc import cmrc_branches, cmrc_curve
from .joint import joint_curve

__all__ = ["DEFAULT_RTOL", "check_size", "sampled_branches", "sampled_curve"]

DEFAULT_RTOL = 1e-2

MOST_NODES = {"map": 32, "pjp": 64, "cmrc": 128}
"""The largest group, or the most branches, that each detector is calculated for."""
MOST_FADING_LINKS = 2_000
"""The most links, over all its branches, of an unlike network under fading."""


def sampled_curve(
    network: LikeNetwork, detector: Detector, rtol: float | None = None, *, counts: bool = False
) -> Curve:
    """Return every hop of ``map`` or ``pjp`` on a mesh, or of ``pjp`` or ``cmrc`` on multihop."""
    rtol = DEFAULT_RTOL if rtol is None else rtol
    check_size(network, detector)
    match detector, network.topology:
        case CooperativeMrc(), "multihop":
            return cmrc_curve(network, rtol)
        case PredefinedPmf() as pjp, "mesh" | "multihop":
            return joint_curve(network, pjp, rtol, counts=counts)
        case MaximumAPosteriori(), "mesh":
            return joint_curve(network, None, rtol, counts=counts)
    raise InputError(f"{detector.name} on {network.topology} is not sampled: use error_probability")


def sampled_branches(
    network: UnlikeMultihop, detector: Detector, rtol: float | None = None
) -> ErrorProbability:
    """Return the destination's error under ``cmrc`` on unlike branches."""
    if not isinstance(detector, CooperativeMrc):
        raise InputError(f"{detector.name} on unlike branches cannot be calculated: use simulate")
    check_size(network, detector)
    return cmrc_branches(network, DEFAULT_RTOL if rtol is None else rtol)


def check_size(network: LikeNetwork | UnlikeMultihop, detector: Detector) -> None:
    """Raise `InputError` at once if sampling this network would take unreasonably long."""
    is_sum = isinstance(detector, CooperativeMrc) and not network.law.fades
    if is_sum or (isinstance(network, LikeNetwork) and network.hops == 1):
        return
    most = MOST_NODES.get(detector.name, network.nodes)
    if network.nodes > most:
        raise InputError(
            f"{detector.name} is calculated for at most {most} nodes, not {network.nodes:,}: "
            "use fewer, or the id detector, or simulate"
        )
    if isinstance(network, UnlikeMultihop):
        links = sum(branch.size for branch in network.snr_db)
        if links > MOST_FADING_LINKS:
            raise InputError(
                f"cmrc is calculated for at most {MOST_FADING_LINKS:,} unlike fading links, not "
                f"{links:,}: use fewer, or the id detector, or simulate"
            )
