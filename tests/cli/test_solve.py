from pathlib import Path

import pytest
from numpy.testing import assert_allclose

BRANCHES = Path(__file__).parents[2] / "examples" / "branches.json"


@pytest.fixture
def solve(run):
    def ask(unknown, target, *options):
        return run("solve", "--for", unknown, "--target-ber", target, *options)

    return ask


def words(result):
    return " ".join(result.out.split())


@pytest.mark.parametrize(
    ("unknown", "field", "options"),
    [
        ("snr", "snr_db", ["--hops", 4]),
        ("snr", "offset_db", ["--network", BRANCHES, "--detector", "mrc"]),
        ("nodes", "nodes", ["--hops", 3, "--ebn0-db", 7]),
        ("hops", "hops", ["--nodes", 3, "--snr-db", 19.6]),
    ],
)
def test_the_row_is_that_of_the_table_at_the_solution(run, solve, unknown, field, options):
    result = solve(unknown, "1e-4", *options, "--format", "json")
    [row] = result.json["rows"]
    flag = "--" + field.replace("_", "-")
    [expected] = run("table", *options, flag, row[field], "--format", "json").json["rows"]
    assert (result.status, result.err, row["target_ber"], row["target_met"]) == (0, "", 1e-4, True)
    assert row["ber"] <= 1e-4
    assert {name: row[name] for name in expected} == expected


def test_the_snr_is_given_on_both_axes(solve):
    # Q(√γ) = 1e-5 at the textbooks' 9.588 dB.
    result = solve("snr", "1e-5", "--channel", "awgn", "--hops", 1)
    assert "γ = 12.599 dB (Eb/N0 = 9.589 dB)" in words(result)


def test_a_target_below_the_smallest_float_keeps_its_exponent(solve):
    options = ("--channel", "awgn", "--hops", 1)
    [row] = solve("snr", "1e-1000", *options, "--format", "json").json["rows"]
    assert row["log10_target_ber"] == -1000
    assert -1000.25 < row["log10_ber"] <= -1000
    assert "e-1000" in solve("snr", "1e-1000", *options).out


def test_lists_give_a_row_each_and_one_miss_is_status_1(solve):
    result = solve("snr", "1e-3,1e-30", "--hops", "1,2", "--format", "json")
    rows = [(row["hops"], row["target_ber"], row["target_met"]) for row in result.json["rows"]]
    assert rows == [(1, 1e-3, True), (1, 1e-30, False), (2, 1e-3, True), (2, 1e-30, True)]
    assert result.status == 1


def test_an_unreachable_target_gives_the_best(solve):
    result = solve("hops", "1e-6")
    assert result.status == 1
    assert "cannot be met. The lowest BER is 6.836e-03" in words(result)
    assert_allclose(
        solve("hops", "1e-6", "--format", "json").json["rows"][0]["ber"], 6.8363e-3, 1e-5
    )


def test_a_target_met_at_the_hop_limit_is_said_to_be(solve):
    result = solve("hops", "1e-3", "--topology", "multihop", "--snr-db", 60)
    assert result.status == 0
    assert "still met at 10000 hops, which is the limit" in words(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["snr", "1e-3", "--snr-db", 3], "--snr-db contradicts"),
        (["snr", "1e-3", "--ebn0-db", 3], "--ebn0-db contradicts"),
        (["nodes", "1e-3", "--nodes", 3], "--nodes contradicts"),
        (["hops", "1e-3", "--hops", 3], "--hops contradicts"),
        (["hops", "1e-3", "--network", BRANCHES], "fixes the hops"),
        (["hops", "1e-3", "--for", "snr"], "one at a time"),
        (["power", "1e-3"], "snr"),
        (["snr", "nan"], "--target-ber must be"),
        (["snr", "0.5"], "--target-ber must be"),
        (["snr", "1e-3", "--detector", "id,mcs"], "simulate"),
    ],
)
def test_bad_input_is_one_line_and_status_2(solve, arguments, message):
    result = solve(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err
