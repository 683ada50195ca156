"""The hardware and the versions that a set of figures belongs to."""

import os
import platform
import re
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import meshanalytic

_PACKAGES = {"numpy": "NumPy", "scipy": "SciPy", "dp-accounting": "dp_accounting", "komm": "komm"}


def describe_machine() -> list[str]:
    """Return a line on the hardware, and one on the software."""
    hardware = [
        _processor(),
        f"{usable_cores()} cores",
        f"{platform.system()} {platform.machine()}",
    ]
    if sys.platform != "win32":
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        hardware += [f"{memory / 1e9:.0f} GB", f"load {os.getloadavg()[0]:.1f} at the start"]
    software = [f"meshanalytic {meshanalytic.__version__}", f"Python {platform.python_version()}"]
    for package, name in _PACKAGES.items():
        with suppress(metadata.PackageNotFoundError):
            software.append(f"{name} {metadata.version(package)}")
    return [f"Hardware: {', '.join(hardware)}", f"Software: {', '.join(software)}"]


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _processor() -> str:
    with suppress(OSError):
        facts = dict(re.findall(r"^(.+?)\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.M))
        if "model name" in facts and "cpu MHz" in facts:
            return f"{facts['model name']} at {float(facts['cpu MHz']) / 1e3:.1f} GHz"
    return platform.processor() or "an unnamed processor"
