import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import pytest

from meshanalytic import InputError
from meshanalytic.support.workers import open_executor, ordered_map


def test_results_keep_their_order_though_tasks_do_not():
    def slow_first(item):
        time.sleep(0.05 if item == 0 else 0)
        return -item

    with ThreadPoolExecutor(3) as executor:
        assert list(ordered_map(slow_first, range(50), executor)) == [-k for k in range(50)]
    assert list(ordered_map(abs, [-1, -2], None)) == [1, 2]


def test_items_are_taken_only_as_they_are_needed():
    items = count()
    with ThreadPoolExecutor(2) as executor:
        assert list(islice(ordered_map(abs, items, executor), 5)) == [0, 1, 2, 3, 4]
    assert next(items) <= 5 + 4 * 2


def test_a_failing_task_fails_the_map():
    with ThreadPoolExecutor(2) as executor, pytest.raises(ZeroDivisionError):
        list(ordered_map((1).__truediv__, [1, 0, 2], executor))


def test_one_job_needs_no_executor():
    with open_executor() as executor:
        assert executor is None


def test_workers_ignore_ctrl_c_and_stop_with_the_block():
    endless = "while True: pass"
    with open_executor(jobs=2) as executor:
        worker = executor.submit(os.getpid).result()
        if os.name == "posix":
            os.kill(worker, signal.SIGINT)
        assert list(ordered_map(abs, range(-9, 0), executor)) == list(range(9, 0, -1))
        running = executor.submit(exec, endless)
        time.sleep(0.05)
    assert running.done()
    assert worker not in [child.pid for child in multiprocessing.active_children()]


def test_a_dead_worker_is_explained():
    with pytest.raises(InputError, match="fewer jobs"), open_executor(jobs=2) as executor:
        executor.submit(os._exit, 1).result()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "jobs must be a whole number"),
        ({"jobs": 10**6}, "jobs must be a whole number"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:0"}, "give one"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message), open_executor(**options):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with (
        pytest.raises(InputError, match="dask extra"),
        open_executor(scheduler="tcp://127.0.0.1:0"),
    ):
        pass
