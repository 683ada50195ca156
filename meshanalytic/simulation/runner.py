"""Driving runs to their ends, in this process or on an executor's workers."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import Any

from ..support.workers import worker_count
from .runs import Run, run_chunk
from .schemes import Scheme


def advance(runs: Iterable[Run], executor: Executor | None) -> Generator[Run, None, None]:
    """Work until every run has stopped, and yield a run whenever its tally may have grown."""
    unfinished = (run for run in runs if not run.stop_reason)
    if executor is not None:
        yield from _Dispatcher(unfinished, executor).advance()
        return
    for run in unfinished:
        scheme = run.prepare()
        while not run.stop_reason:
            start = run.tally.trials
            run.count(run_chunk(scheme, run.stream, start, run.chunk_size(start)))
            yield run


class _OpenRun:
    """A run with tasks under way. Chunks that finish early wait here for their turn."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.scheme: Scheme | None = None
        self.issued = run.tally.trials
        self.early: dict[int, list[int]] = {}

    def next_chunk(self) -> tuple[int, Callable[[], list[int]]] | None:
        """Return the start and the task of another chunk, if one is likely to be needed."""
        if self.scheme is None or self.issued >= self.run.trials_in_demand:
            return None
        start, trials = self.issued, self.run.chunk_size(self.issued)
        self.issued += trials
        return start, partial(run_chunk, self.scheme, self.run.stream, start, trials)

    def take(self, start: int | None, result: Any) -> None:
        """Accept the result of the chunk at `start`, or for None the prepared scheme."""
        if start is None:
            self.scheme = result
        else:
            self.early[start] = result
        while self.run.tally.trials in self.early and not self.run.stop_reason:
            self.run.count(self.early.pop(self.run.tally.trials))


class _Dispatcher:
    """Keeps workers busy with the chunks of the earliest runs, and opens others as needed."""

    def __init__(self, runs: Iterator[Run], executor: Executor) -> None:
        self._runs = runs
        self._executor = executor
        self._window = 3 * worker_count(executor)
        self._open: list[_OpenRun] = []
        self._pending: dict[Future[Any], tuple[_OpenRun, int | None]] = {}

    def advance(self) -> Iterator[Run]:
        try:
            while self._fill():
                done, _ = wait(self._pending, return_when=FIRST_COMPLETED)
                future = next(oldest for oldest in self._pending if oldest in done)
                owner, start = self._pending.pop(future)
                owner.take(start, future.result())
                if owner.run.stop_reason:
                    self._close(owner)
                yield owner.run
        finally:
            for future in self._pending:
                future.cancel()

    def _fill(self) -> bool:
        """Submit tasks until the window is full, and return whether any is under way."""
        for owner in self._open:
            while len(self._pending) < self._window and (chunk := owner.next_chunk()):
                start, task = chunk
                self._pending[self._executor.submit(task)] = owner, start
        while len(self._pending) < self._window and (run := next(self._runs, None)):
            self._open.append(_OpenRun(run))
            self._pending[self._executor.submit(run.prepare)] = self._open[-1], None
        return bool(self._pending)

    def _close(self, finished: _OpenRun) -> None:
        self._open.remove(finished)
        for future, (owner, _) in list(self._pending.items()):
            if owner is finished:
                del self._pending[future]
                future.cancel()
