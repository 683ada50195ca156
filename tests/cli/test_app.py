"""How the command behaves as a process: start-up, pipes, encodings, terminals and Ctrl-C."""

import json
import os
import select
import signal
import subprocess
import sys

import pytest

import meshanalytic as ma

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and terminals")
COMMAND = [sys.executable, "-m", "meshanalytic"]


def test_version(run):
    assert run("--version").out == f"meshanalytic {ma.__version__}\n"


@pytest.mark.parametrize("words", [[], ["--help"], ["-h"]])
def test_help_lists_the_commands(run, words):
    done = run(*words)
    assert done.status == 0
    assert all(f"\n  {name} " in done.out for name in ("table", "simulate", "check", "solve"))


@pytest.mark.parametrize(("word", "mend"), [("tabel", "table, simulate"), ("--snr-db", "--help")])
def test_a_missing_command_gets_one_message(run, word, mend):
    done = run(word)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert mend in done.err


def test_a_plain_table_loads_nothing_slow_and_starts_no_threads():
    script = (
        "import json, os, sys; from meshanalytic.cli import main; main(['table']);"
        "tasks = os.listdir('/proc/self/task') if os.path.isdir('/proc/self/task') else [0];"
        "print(json.dumps([len(tasks), list(sys.modules)]))"
    )
    unset = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    printed = subprocess.check_output([sys.executable, "-c", script], env=unset)
    threads, modules = json.loads(printed.splitlines()[-1])
    slow = {"matplotlib", "rich", "sympy", "multiprocessing", "openpyxl", "distributed"}
    slow |= {f"scipy.{name}" for name in ("stats", "optimize", "signal", "sparse")}
    baseline = "import sys, scipy.special, scipy.fft; print(*sys.modules)"
    slow -= set(subprocess.check_output([sys.executable, "-c", baseline], text=True).split())
    assert "meshanalytic.api.tables" in modules
    assert (threads, slow.intersection(modules)) == (1, set())


def test_a_stream_without_gamma_gets_an_aligned_table():
    done = subprocess.run(
        [*COMMAND, "table", "--hops", "1", "--snr-db", "0,1"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    table = done.stdout.decode("ascii").split(2 * os.linesep)[1].splitlines()
    assert (done.returncode, done.stderr) == (0, b"")
    assert table[0].startswith("gamma (dB)")
    assert len(set(map(len, table))) == 1


@posix
@pytest.mark.parametrize("words", ["table --hops 1", "table --hops 1 --output /dev/fd/1"])
def test_a_closed_pipe_ends_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *words.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "table", "--hops=1"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"cannot write to standard output" in done.stderr


@posix
def test_a_long_simulation_shows_progress_and_ctrl_c_keeps_its_counts():
    terminal, far_end = os.openpty()
    words = "simulate --nodes 2 --hops 2 --target-errors none --max-trials 1e12 --format json"
    process = subprocess.Popen(
        [*COMMAND, *words.split()],
        stdout=subprocess.PIPE,
        stderr=far_end,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(far_end)
    try:
        shown = b""
        while b"%" not in shown and select.select([terminal], [], [], 60)[0]:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        (row,) = json.loads(process.communicate(timeout=60)[0])["rows"]
    finally:
        process.kill()
        os.close(terminal)
    assert b"Simulating" in shown
    assert (process.returncode, row["stop_reason"]) == (130, "interrupted")
    assert 0 < row["errors"] < row["trials"]
