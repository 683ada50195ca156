"""One network's run: its chunks of trials, its counts, and when it has had enough.

A chunk's size and random numbers depend only on the seed and on its first trial, and chunks are
counted in order. So neither the workers nor a break in the run can change the result.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .schemes import Scheme

# Work is in link symbols, as `layout.trial_cost` counts them.
_DEFAULT_WORK = 250_000_000
_CHUNK_WORK = 8_000_000
_FIRST_CHUNK = 256
_SMALLEST_CHUNK = 16
_DEFAULT_TRIALS = (100, 10_000_000)


@dataclass(frozen=True)
class Stream:
    """The random numbers of one network in one simulation."""

    seed: int
    key: int

    def for_training(self) -> np.random.Generator:
        """Return the generator that trains ``mcs`` and ``pilots``."""
        return self._generator(0, 0)

    def for_chunk(self, start: int) -> np.random.Generator:
        """Return the generator of the chunk that begins at trial `start`."""
        return self._generator(1, start)

    def _generator(self, use: int, start: int) -> np.random.Generator:
        entropy = np.random.SeedSequence(self.seed, spawn_key=(self.key, use, start))
        return np.random.Generator(np.random.SFC64(entropy))


@dataclass(frozen=True)
class Tally:
    """The trials counted so far, and each row's errors in them."""

    trials: int
    errors: tuple[int, ...]


@dataclass(eq=False)
class Run:
    """A network to simulate. `tally` is replaced whole, so Ctrl-C never finds it half updated."""

    prepare: Callable[[], Scheme]
    stream: Stream
    trial_cost: int
    target_errors: int | None
    max_trials: int
    tally: Tally

    @property
    def stop_reason(self) -> str | None:
        """Why the run has ended, or None if it has not."""
        if self.target_errors is not None and min(self.tally.errors) >= self.target_errors:
            return "target-errors"
        return "max-trials" if self.tally.trials >= self.max_trials else None

    @property
    def share_done(self) -> float:
        """How far the run has come towards the nearer of its two ends."""
        by_errors = min(self.tally.errors) / (self.target_errors or math.inf)
        return min(1.0, max(by_errors, self.tally.trials / self.max_trials))

    @property
    def trials_in_demand(self) -> float:
        """How many trials are likely to be needed in all: more than have been counted so far."""
        if self.target_errors is None:
            return self.max_trials
        fewest = min(self.tally.errors)
        likely = self.tally.trials * self.target_errors / (fewest + math.sqrt(fewest) + 1)
        return min(max(likely, self.tally.trials + 1), self.max_trials)

    @property
    def largest_chunk(self) -> int:
        """The trials that take a fraction of a second."""
        return max(_CHUNK_WORK // self.trial_cost, _SMALLEST_CHUNK)

    def chunk_size(self, start: int) -> int:
        """Return the trials in the chunk at `start`. It overshoots a target by a fifth at most."""
        return min(max(_FIRST_CHUNK, start // 5), self.largest_chunk, self.max_trials - start)

    def count(self, errors: list[int]) -> None:
        """Add the errors of the next chunk."""
        trials = self.tally.trials + self.chunk_size(self.tally.trials)
        self.tally = Tally(trials, tuple(map(sum, zip(self.tally.errors, errors, strict=True))))


def default_max_trials(trial_cost: int) -> int:
    """Return a round number of trials that takes a few seconds."""
    fewest, most = _DEFAULT_TRIALS
    trials = min(max(_DEFAULT_WORK // trial_cost, fewest), most)
    decade: int = 10 ** (len(str(trials)) - 1)
    return trials // decade * decade
