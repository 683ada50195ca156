"""Bit error rates of decode-and-forward relay networks, without simulating them.

>>> import meshanalytic as ma
>>> result = ma.error_probability(ma.Mesh(nodes=10, hops=9, channel=ma.Rayleigh(snr_db=3)))
>>> print(f"{result.ber:.4e} in truth, {result.ber_independent:.4e} by eq. 44")
6.8363e-03 in truth, 3.9102e-04 by eq. 44
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that a plain table does not pay for the simulator or the readers.
_HOMES = {
    "analysis.calculator": ("error_probability",),
    "analysis.distributions": (
        "joint_pmf",
        "tail_probability",
        "wrong_node_distribution",
    ),
    "analysis.densities": ("branch_density", "received_density"),
    "analysis.floor": ("ErrorFloor", "error_floor"),
    "analysis.results": ("ErrorProbability",),
    "analysis.slope": ("diversity_order",),
    "analysis.solving": ("Solution", "solve"),
    "api.checks": ("assert_agrees", "check", "check_file"),
    "api.designs": ("solve_sweep",),
    "api.simulations": ("simulate", "simulate_sweep"),
    "api.tables": ("sweep",),
    "report.check_result": ("CheckResult",),
    "model.channels": ("Awgn", "Channel", "Rayleigh", "RayleighCsi"),
    "model.detectors": (
        "CooperativeMrc",
        "Detector",
        "IndependentDecisions",
        "MaximalRatio",
        "MaximumAPosteriori",
        "MonteCarloPmf",
        "PilotPmf",
        "PredefinedPmf",
    ),
    "model.errors": ("AccuracyWarning", "InputError"),
    "model.network_file": ("read_network",),
    "model.networks": ("Diversity", "Mesh", "Multihop"),
    "model.positions": ("network_from_positions",),
    "model.unlike": ("UnlikeMesh", "UnlikeMultihop"),
    "report.table": ("Table",),
    "simulation.pmf": ("estimate_pmf", "project_pmf"),
}

__all__ = [
    "AccuracyWarning",
    "Awgn",
    "Channel",
    "CheckResult",
    "CooperativeMrc",
    "Detector",
    "Diversity",
    "ErrorFloor",
    "ErrorProbability",
    "IndependentDecisions",
    "InputError",
    "MaximalRatio",
    "MaximumAPosteriori",
    "Mesh",
    "MonteCarloPmf",
    "Multihop",
    "PilotPmf",
    "PredefinedPmf",
    "Rayleigh",
    "RayleighCsi",
    "Solution",
    "Table",
    "UnlikeMesh",
    "UnlikeMultihop",
    "assert_agrees",
    "branch_density",
    "check",
    "check_file",
    "diversity_order",
    "error_floor",
    "error_probability",
    "estimate_pmf",
    "joint_pmf",
    "network_from_positions",
    "project_pmf",
    "read_network",
    "received_density",
    "simulate",
    "simulate_sweep",
    "solve",
    "solve_sweep",
    "sweep",
    "tail_probability",
    "wrong_node_distribution",
]

if TYPE_CHECKING:
    from .analysis.calculator import error_probability
    from .analysis.densities import branch_density, received_density
    from .analysis.distributions import (
        joint_pmf,
        tail_probability,
        wrong_node_distribution,
    )
    from .analysis.floor import ErrorFloor, error_floor
    from .analysis.results import ErrorProbability
    from .analysis.slope import diversity_order
    from .analysis.solving import Solution, solve
    from .api.checks import assert_agrees, check, check_file
    from .api.designs import solve_sweep
    from .api.simulations import simulate, simulate_sweep
    from .api.tables import sweep
    from .model.channels import Awgn, Channel, Rayleigh, RayleighCsi
    from .model.detectors import (
        CooperativeMrc,
        Detector,
        IndependentDecisions,
        MaximalRatio,
        MaximumAPosteriori,
        MonteCarloPmf,
        PilotPmf,
        PredefinedPmf,
    )
    from .model.errors import AccuracyWarning, InputError
    from .model.network_file import read_network
    from .model.networks import Diversity, Mesh, Multihop
    from .model.positions import network_from_positions
    from .model.unlike import UnlikeMesh, UnlikeMultihop
    from .report.check_result import CheckResult
    from .report.table import Table
    from .simulation.pmf import estimate_pmf, project_pmf
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f".{home}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
