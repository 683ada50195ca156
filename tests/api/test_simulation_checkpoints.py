import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import meshanalytic as ma

SWEEP = {"nodes": 3, "hops": [2, 3], "snr_db": [0, 6, 12], "detector": ["id", "pilots"]}
SWEEP |= {"pilots": 200, "max_trials": 5000}

KILLED_HALFWAY = """
import json, os, sys
import meshanalytic as ma
from meshanalytic.simulation import checkpoint

def die(done, total):
    if done > 0.75 * total:
        os._exit(9)
    if done > 0.55 * total:
        checkpoint.Checkpoint.save = lambda self: None

checkpoint.SAVE_EVERY_S = 0
checkpoint.time.monotonic = lambda: 0
ma.simulate_sweep(checkpoint=sys.argv[1], progress=die, **json.loads(sys.argv[2]))
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def test_a_killed_sweep_without_a_seed_resumes_to_the_unbroken_counts(path):
    killed = subprocess.run([sys.executable, "-c", KILLED_HALFWAY, path, json.dumps(SWEEP)])
    assert killed.returncode == 9
    seed, calls = json.loads(path.read_text())["seed"], []
    with ThreadPoolExecutor(2) as executor:
        resumed = ma.simulate_sweep(
            checkpoint=path, executor=executor, progress=lambda *c: calls.append(c), **SWEEP
        )
    assert 0.5 < calls[0][0] / calls[0][1] < 0.75
    assert resumed.rows == ma.simulate_sweep(seed=seed, **SWEEP).rows


def test_ctrl_c_saves_and_a_finished_run_is_not_repeated(path):
    def interrupt(done, total):
        if done > total / 3:
            raise KeyboardInterrupt

    broken = ma.simulate_sweep(checkpoint=path, seed=0, progress=interrupt, **SWEEP)
    saved = json.loads(path.read_text())["counts"]
    assert sum(sum(counts["errors"]) for counts in saved) == broken["errors"].sum()
    whole, calls = ma.simulate_sweep(seed=0, **SWEEP), []
    assert ma.simulate_sweep(checkpoint=path, **SWEEP).rows == whole.rows
    again = ma.simulate_sweep(checkpoint=path, progress=lambda *c: calls.append(c), **SWEEP)
    assert again.rows == whole.rows
    assert calls == [(6000, 6000)]


RUN = {"nodes": 2, "hops": 2, "seed": 1, "max_trials": 300}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"max_trials": None}, "max_trials was 300 and is now unset"),
        ({"target_errors": 7}, "target_errors was 100 and is now 7"),
        ({"snr_db": 3.001}, "networks"),
        ({"hops": [1, 2]}, "rows differ"),
        ({"quantize": 4}, "detectors"),
    ],
)
def test_another_run_is_refused(path, change, message):
    ma.simulate_sweep(checkpoint=path, **RUN)
    before = path.read_bytes()
    with pytest.raises(ma.InputError, match=f"another run.*{message}"):
        ma.simulate_sweep(checkpoint=path, **RUN | change)
    assert path.read_bytes() == before


def test_one_unlike_link_makes_another_run(path):
    def triangle(direct):
        return ma.UnlikeMultihop(snr_db=[[direct], [3, 3]], channel="awgn")

    ma.simulate(triangle(0), checkpoint=path)
    with pytest.raises(ma.InputError, match="another run"):
        ma.simulate(triangle(1), checkpoint=path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "my thesis", "not a checkpoint"),
        (lambda text: "\0\1\2 binary", "not a checkpoint"),
        (lambda text: '{"format_version": 1, "rows": []}', "not a checkpoint"),
        (lambda text: "[" * 100_000, "not a checkpoint"),
        (lambda text: text[:-20], "damaged"),
        (lambda text: text.replace('"trials": 300', '"trials": 30'), "edited or damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "upgrade"),
    ],
)
def test_any_other_file_is_refused_and_kept(path, spoil, message):
    ma.simulate_sweep(checkpoint=path, **RUN)
    path.write_text(spoil(path.read_text()))
    before = path.read_bytes()
    with pytest.raises(ma.InputError, match=message):
        ma.simulate_sweep(checkpoint=path, **RUN)
    assert path.read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_save_it_again(path, encoding):
    first = ma.simulate_sweep(checkpoint=path, **RUN | {"seed": None})
    text = json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True)
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert ma.simulate_sweep(checkpoint=path, **RUN | {"seed": None}).rows == first.rows


def test_an_empty_file_is_a_fresh_start(path):
    path.touch()
    assert ma.simulate_sweep(checkpoint=path, **RUN).rows == ma.simulate_sweep(**RUN).rows


@pytest.mark.parametrize(("name", "message"), [("no/run.json", "folder"), (".", "regular file")])
def test_an_unusable_path_is_refused_before_any_work(tmp_path, name, message):
    with pytest.raises(ma.InputError, match=message):
        ma.simulate_sweep(checkpoint=tmp_path / name, progress=pytest.fail, **RUN)
