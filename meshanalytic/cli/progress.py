"""A progress bar that appears on a terminal, once a run has proved long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY_S = 1.0
_REFRESH_S = 0.1


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Give a callback that takes (done, total), or None if standard error is not a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    bar = _Bar(label)
    bar.start()
    try:
        yield bar.update
    finally:
        bar.finished.set()
        bar.join()


class _Bar(threading.Thread):
    """Draws from its own thread, so that a single long step shows that it is alive."""

    def __init__(self, label: str) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self._label = label
        self._position: tuple[int, int | None] = (0, None)

    def update(self, done: int, total: int) -> None:
        self._position = (done, total)

    def run(self) -> None:
        if self.finished.wait(DELAY_S):
            return
        from rich import progress
        from rich.console import Console

        display = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        task = display.add_task(self._label, total=None)
        with display:
            display.console.show_cursor()  # A killed process could not bring it back.
            while not self.finished.wait(_REFRESH_S):
                done, total = self._position
                display.update(task, completed=done, total=total, refresh=True)
