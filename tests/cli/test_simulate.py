import pytest

import meshanalytic as ma

SMALL = ["--nodes", 3, "--hops", "1:2", "--seed", 5]


def test_the_command_prints_what_the_api_returns(run):
    done = run("simulate", *SMALL, "--target-errors", 50, "--confidence", 0.9, "--format", "json")
    expected = ma.simulate_sweep(nodes=3, hops=[1, 2], seed=5, target_errors=50, confidence=0.9)
    assert (done.status, done.err) == (0, "")
    assert done.json["rows"] == expected.rows


def test_the_defaults_are_the_apis(run):
    expected = ma.simulate_sweep(nodes=3, hops=[1, 2], seed=5)
    assert run("simulate", *SMALL, "--format", "json").json["rows"] == expected.rows


def test_no_target_runs_to_the_cap(run):
    done = run("simulate", *SMALL, "--target-errors=none", "--max-trials=2e4", "--format=json")
    assert {(r["trials"], r["stop_reason"]) for r in done.json["rows"]} == {(20_000, "max-trials")}


def test_no_errors_is_an_upper_limit(run):
    done = run("simulate", *SMALL, "--channel", "awgn", "--snr-db", 30, "--max-trials", 1000)
    assert f"0 of 1,000  < {1 - 0.025 ** (1 / 1000) + 5e-7:.3e}" in done.out


def test_the_training_budgets_reach_their_detectors(run):
    words = "--detector mcs,pilots --samples 200 --pilots 300 --max-trials 100 --format json"
    rows = run("simulate", *SMALL, *words.split()).json["rows"]
    budgets = {(row["detector"], row["samples"], row["pilots"]) for row in rows}
    assert budgets == {("mcs", 200, None), ("pilots", None, 300)}


def test_a_checkpoint_is_written_and_resumed(run, tmp_path):
    words = ["simulate", "--nodes", 3, "--hops", 2, "--checkpoint", "counts.json"]
    first = run(*words)
    assert (tmp_path / "counts.json").exists()
    assert run(*words) == first


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--seed -1", "--seed must be"),
        ("--target-errors 0", "--target-errors must be"),
        ("--max-trials 1.5", "--max-trials must be"),
        ("--confidence 95", "--confidence must be"),
        ("--samples 10", "--samples applies only to --detector mcs"),
        ("--checkpoint missing/c.json", "folder does not exist"),
        ("--checkpoint c.json --output c.json", "--output and --checkpoint are the same file"),
    ],
)
def test_bad_input_gets_one_message(run, words, cause):
    done = run("simulate", *words.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
