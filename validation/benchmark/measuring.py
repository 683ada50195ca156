"""Fresh processes on one thread, run in turns, and the best of their readings."""

import compileall
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

import meshanalytic

ROOT = Path(__file__).parents[2]

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Reading:
    """What one run took, and what it gave."""

    seconds: float
    peak_mb: float | None = None
    """The process's peak resident memory, where the system tells it."""
    results_mb: float = 0.0
    accurate: bool = True
    output: str = ""


Job = Callable[[], Reading]


def best(readings: Sequence[Reading]) -> Reading:
    """Return the shortest time, with the worst memory and accuracy: noise only ever adds time."""
    peaks = [reading.peak_mb for reading in readings if reading.peak_mb is not None]
    return Reading(
        seconds=min(reading.seconds for reading in readings),
        peak_mb=max(peaks, default=None),
        results_mb=readings[0].results_mb,
        accurate=all(reading.accurate for reading in readings),
        output=readings[0].output,
    )


@dataclass(frozen=True)
class Meter:
    """Makes jobs, each a fresh process on one thread, and runs them in `repeats` rounds."""

    repeats: int

    def in_turns(self, *jobs: Job, effort: float = 1.0) -> list[Reading]:
        """Return the best reading of each job. `effort` multiplies the number of rounds.

        Every round runs every job, so a slow spell of the machine falls on both sides of a ratio.
        """
        rounds = [[job() for job in jobs] for _ in range(max(1, round(effort * self.repeats)))]
        return [best(readings) for readings in zip(*rounds, strict=True)]

    def call(self, workload: Callable[..., object], **arguments: object) -> Job:
        """Return the job of a workload's processor time, imports and set-up aside."""
        name = f"{workload.__module__}:{workload.__name__}"
        command = [sys.executable, "-m", f"{__package__}.probe", name, json.dumps(arguments)]
        return lambda: Reading(**json.loads(self._run(command)))

    def process(self, *command: str) -> Job:
        """Return the job of a whole command's elapsed time."""

        def job() -> Reading:
            start = time.perf_counter()
            output = self._run(command)
            return Reading(time.perf_counter() - start, output=output)

        return job

    def _run(self, command: Sequence[str]) -> str:
        environment = os.environ | dict.fromkeys(_THREAD_COUNTS, "1") | {"PYTHONUTF8": "1"}
        done = subprocess.run(
            command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8"
        )
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
            raise click.ClickException(f"{' '.join(command[1:])} failed: {cause}")
        return done.stdout


def compile_package() -> None:
    """Give the package its bytecode, as installing does, so that no job pays for compiling it."""
    compileall.compile_dir(Path(meshanalytic.__file__).parent, quiet=2)
