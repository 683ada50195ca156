import csv
import io
import math

import mpmath
import pytest

import meshanalytic as ma
from meshanalytic.cli import table as command

TRIANGLE = """
format_version = 1
topology = "multihop"
channel = "rayleigh-csi"
branches = [{ snr_db = [6] }, { snr_db = [12, 10] }]
"""


@pytest.fixture
def triangle(tmp_path):
    path = tmp_path / "triangle.toml"
    path.write_text(TRIANGLE)
    return path


def test_no_options_is_the_papers_setting(run):
    done = run("table", "--format", "json")
    rows = done.json["rows"]
    assert (done.status, done.err, done.json["format_version"]) == (0, "", 1)
    assert [row["hops"] for row in rows] == list(range(1, 11))
    setting = {
        "topology": "mesh",
        "channel": "rayleigh",
        "detector": "id",
        "nodes": 10,
        "snr_db": 3,
    }
    assert all(row.items() >= setting.items() for row in rows)
    assert rows[8]["ber"] == pytest.approx(6.84e-3, rel=1e-3, abs=0)
    assert rows[8]["ber_independent"] == pytest.approx(3.91e-4, rel=1e-3, abs=0)


def test_negative_ebn0_ranges_give_the_textbook_curve(run):
    done = run("table", "--channel", "awgn", "--hops", 1, "--ebn0-db", "-4:2.5:6", "--format=json")
    assert [row["ebn0_db"] for row in done.json["rows"]] == [-4, -1.5, 1, 3.5, 6]
    for row in done.json["rows"]:
        expected = math.erfc(10 ** (row["ebn0_db"] / 20)) / 2
        assert row["ber"] == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_typed_axis_is_the_one_shown(run):
    assert "\nEb/N0 (dB)" in run("table", "--hops", 1, "--ebn0-db", "0.1234567,1").out


def test_lists_and_repeated_options_give_every_combination(run):
    words = "--topology mesh,Multihop --nodes 2 --nodes 3 --hops 1,2 --quantize none,4 --format csv"
    rows = list(csv.DictReader(io.StringIO(run("table", *words.split()).out)))
    assert len({(r["topology"], r["nodes"], r["hops"], r["quantize"]) for r in rows}) == 16
    assert len(rows) == 16


def test_the_command_prints_what_the_api_returns(run):
    words = "--nodes 3 --hops 4 --belief true --quantize 6 --rtol 1e-4 --format json"
    expected = ma.sweep(nodes=3, hops=4, belief="true", quantize=6, rtol=1e-4)
    assert run("table", *words.split()).json["rows"] == expected.rows


def test_an_answer_below_the_smallest_float_is_printed(run):
    words = "--topology diversity --detector mrc --channel awgn --nodes 5 --snr-db 30"
    expected = mpmath.ncdf(-mpmath.sqrt(5 * 1000))
    assert mpmath.nstr(expected, 4, strip_zeros=False) in run("table", *words.split()).out.split()


def test_a_network_file_is_swept_by_its_offset(run, triangle):
    rows = run("table", "--network", triangle, "--offset-db", "-3,0", "--format=json").json["rows"]
    assert [(row["offset_db"], row["snr_db"]) for row in rows] == [(-3, None), (0, None)]
    assert rows[1]["ber"] == ma.error_probability(ma.read_network(triangle)).ber


def test_per_node_lists_the_relay_too(run, triangle):
    relay, _ = run("table", "--network", triangle, "--per-node", "--format=json").json["rows"]
    assert relay["ber"] == pytest.approx((1 - (1 + 2 / 10**1.2) ** -0.5) / 2, rel=1e-9, abs=0)


def test_independent_only_is_labelled(run, tmp_path):
    wide = f'{{"snr_db": [{[3] * 13}]}}, {{"snr_db": {[[3]] * 13}}}'
    network = f'{{"format_version": 1, "topology": "mesh", "channel": "awgn", "hops": [{wide}]}}'
    (tmp_path / "wide.json").write_text(network)
    assert "eq. 44 alone" in run("table", "--network", "wide.json", "--independent-only").out


def test_a_miss_is_marked_and_warned_of_once(run):
    done = run("table", "--channel", "awgn", "--snr-db", "3,100,110", "--hops", 1, "--nodes", 1)
    assert done.status == 0
    assert done.out.count("misses rtol") == 2
    assert done.err.startswith("warning: ")
    assert done.err.count("\n") == 1


def test_files_take_the_place_of_standard_output(run, tmp_path):
    done = run("table", "--hops", "1:2", "--output", "t.csv", "--plot", "t.svg")
    assert (done.status, done.out, done.err) == (0, "", "")
    assert (tmp_path / "t.csv").read_text() == run("table", "--hops", "1:2", "--format", "csv").out
    assert "<svg" in (tmp_path / "t.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--snr-db nan", "--snr-db: 'nan'"),
        ("--snr-db 0:30:2", "0:2:30"),
        ("--snr-db 201", "--snr-db must be"),
        ("--nodes 0", "--nodes must be a whole number from 1 to 1,000"),
        ("--nodes 2.5", "--nodes must be"),
        ("--hops 10001", "--hops must be"),
        ("--hops 5:1", "empty"),
        ("--hops 1:10000 --snr-db 0:100", "1,010,000 rows"),
        ("--snr-db 1 --ebn0-db 1", "--snr-db and --ebn0-db"),
        ("--topology ring", "--topology must be one of"),
        ("--topology diversity --hops 2", "leave --hops out"),
        ("--detector mrc --quantize 2", "--quantize applies only to --detector id"),
        ("--detector pjp --min-correct 11", "--min-correct is 11"),
        ("--detector mcs", "simulat"),
        ("--offset-db 1", "--offset-db"),
        ("--per-node", "--network"),
        ("--rtol 0", "--rtol must be"),
        ("--jobs 2 --scheduler=", "--jobs starts local workers and --sched"),
        ("--jobs 0", "--jobs must be"),
        ("--network missing.toml", "missing.toml"),
        ("--network triangle.toml --nodes 3", "--nodes contradicts --network"),
        ("--format yaml", "--format"),
        ("--node 3", "--nodes"),
        ("--hops", "--hops"),
        ("stray", "stray"),
    ],
)
def test_bad_input_gets_one_message(run, triangle, words, cause):
    done = run("table", *words.split())
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("error: ")
    assert done.err.count("\n") == 1
    assert cause in done.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--output missing/t.csv", "folder does not exist"),
        ("--output t.csv --plot missing/t.png", "folder does not exist"),
        ("--output .", "folder"),
        ("--output --per-node", "name is missing"),
        ("--output snr_db.xls", "'snr_db.xls' implies no table"),
        ("--output t.csv --format json", "--format json contradicts"),
        ("--output t.png", "use --plot"),
        ("--plot t.jpg", ".png, .svg or .pdf"),
        ("--output link.txt --plot t.svg", "--plot and --output are the same file"),
        ("--network triangle.toml -o ./triangle.toml --format csv", "--output and --network"),
    ],
)
def test_bad_destinations_are_refused_before_any_work(run, triangle, monkeypatch, words, cause):
    monkeypatch.setattr(command, "sweep", lambda **_: pytest.fail("it began to calculate"))
    triangle.with_name("link.txt").symlink_to("t.svg")
    done = run("table", *words.split())
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
    assert sorted(path.name for path in triangle.parent.iterdir()) == ["link.txt", triangle.name]
    assert triangle.read_text() == TRIANGLE


def test_a_files_keys_are_not_turned_into_flags(run, triangle):
    triangle.write_text(TRIANGLE.replace("snr_db = [6]", "ebn0_db = [6]"))
    done = run("table", "--network", triangle)
    assert done.status == 2
    assert "ebn0_db" in done.err
    assert "--" not in done.err


def test_ctrl_c_keeps_the_old_file(run, tmp_path, monkeypatch):
    def interrupted(**_):
        raise KeyboardInterrupt

    monkeypatch.setattr(command, "sweep", interrupted)
    (tmp_path / "t.csv").write_text("old")
    done = run("table", "--output", "t.csv")
    assert (done.status, done.out, done.err) == (130, "", "")
    assert (tmp_path / "t.csv").read_text() == "old"
