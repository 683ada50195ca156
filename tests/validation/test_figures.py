"""The command that redraws the paper's figures, and the counts that the docs keep."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import meshanalytic as ma
from validation.campaign.evidence import Comparison
from validation.commands import run
from validation.figures import command, curves, densities


def read_counts(folder):
    with open(folder / command.COUNTS, newline="") as file:
        return list(csv.DictReader(file))


def test_one_command_writes_four_figures_and_their_counts(tmp_path, monkeypatch):
    for name, curve in curves.CURVES.items():  # the cheapest detector, under every label
        monkeypatch.setitem(curves.CURVES, name, replace(curve, detector=ma.MaximalRatio()))
    monkeypatch.setattr(curves, "FINE_SNRS_DB", curves.POINT_SNRS_DB)
    arguments = ["--folder", str(tmp_path), "--format", "svg", "--effort", "0.0005"]
    assert run(command.figures, "figures", arguments) == 0
    for name in command.FIGURES:
        assert "Lines are calculated" in (tmp_path / f"paper-{name}.svg").read_text("utf-8")
    assert {row["curve"] for row in read_counts(tmp_path)} == {
        curve.label for curve in curves.CURVES.values()
    }


def test_a_missing_folder_is_refused_before_any_work(tmp_path, capsys):
    assert run(command.figures, "figures", ["--folder", str(tmp_path / "absent")]) == 2
    assert "absent" in capsys.readouterr().err


@pytest.mark.parametrize("channel", [ma.Awgn(3), ma.Rayleigh(3)], ids=repr)
def test_histograms_follow_the_calculated_densities(channel):
    rng = np.random.default_rng(1)
    for density in densities.received(channel, -1, rng), densities.branch(channel, rng):
        line = np.interp(density.centres, density.x, density.line)
        misses = np.count_nonzero((line < density.low) | (line > density.high))
        assert stats.binom.sf(misses - 1, line.size, 0.05) > 1e-3


@pytest.mark.parametrize("name", ["id", "id-4", "id-1", "five", "mrc", "multihop"])
def test_the_stored_points_lie_on_what_is_calculated_today(name):
    curve = curves.CURVES[name]
    rows = [row for row in read_counts(command.FOLDER) if row["curve"] == curve.label]
    snrs = sorted({float(row["snr_db"]) for row in rows})
    table = ma.sweep(**curve.options(calculated=True), snr_db=snrs)
    calculated = {(row["hops"], row["snr_db"]): row["ber"] for row in table}
    assert len(rows) >= len(curves.HOPS)
    for row in rows:
        ber = calculated[int(row["hops"]), float(row["snr_db"])]
        assert float(row["calculated"]) == pytest.approx(ber, rel=3e-6)
        assert Comparison((0, 0), int(row["errors"]), int(row["trials"]), ber, 0).p_value > 1e-4
