import csv
import io
import json
import pickle
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from meshanalytic import InputError, Table


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_columns_are_arrays_and_rows_are_plain(calculated):
    table = calculated(hops=[1, 2], quantize=[None, 4], gap=None)
    assert len(table) == 4
    assert_array_equal(table["hops"], np.array([1, 2, 1, 2]), strict=True)
    assert_array_equal(table["quantize"], [np.nan, np.nan, 4, 4])
    assert np.isnan(table["ber_independent"]).all()
    assert list(table["topology"] == "mesh") == [True] * 4
    assert table.rows[0]["quantize"] is None
    assert list(table.columns) == list(table.rows[0])
    assert pickle.loads(pickle.dumps(table)).rows == list(table)


def test_an_unknown_column_lists_the_known(calculated):
    with pytest.raises(KeyError, match="log10_ber"):
        calculated()["BER"]


def test_rows_may_come_from_a_generator_and_must_match():
    assert len(Table("table", ({"hops": k} for k in range(5000)))) == 5000
    with pytest.raises(InputError, match="same keys"):
        Table("table", [{"hops": 1}, {"nodes": 1}])


def test_the_axis_is_the_round_one(calculated):
    assert calculated(snr_db=[0, 2.5]).axis == "snr_db"
    assert calculated(ebn0_db=[0, 2.5]).axis == "ebn0_db"


def test_json_is_strict_whatever_it_is_given():
    rows = [{"a": float("nan"), "b": np.float32(0.5), "c": float("inf"), "d": np.int64(3)}]
    table = Table("check", rows, summary={"fits": [{"gap": np.float64("-inf")}]})
    assert strict(table.render("json")) == {
        "format_version": 1,
        "fits": [{"gap": None}],
        "rows": [{"a": None, "b": 0.5, "c": None, "d": 3}],
    }


def test_csv_has_the_columns_and_digits_of_json(calculated):
    table = calculated(lambda row: -row["hops"] / 7, gap=0.3, snr_db=[-2, 3])
    records = strict(table.render("json"))["rows"]
    lines = list(csv.DictReader(io.StringIO(table.render("csv"))))
    assert records == table.rows
    for record, line in zip(records, lines, strict=True):
        assert list(line) == list(record)
        for name, value in record.items():
            assert line[name] == ("" if value is None else json.dumps(value).strip('"'))


def test_below_the_smallest_float_json_underflows_and_csv_does_not(calculated):
    table = calculated(lambda row: -1093.25, hops=1)
    (record,) = strict(table.render("json"))["rows"]
    (line,) = csv.DictReader(io.StringIO(table.render("csv")))
    assert (record["ber"], record["log10_ber"]) == (0.0, pytest.approx(-1093.25, rel=1e-15))
    assert abs(Decimal(line["ber"]).log10() + Decimal("1093.25")) < 1e-10


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@x", " =1", "\t=1", 'a,"b"\n=1'])
def test_csv_text_is_never_a_formula(text):
    table = Table("check", [{text: text, "snr_db": -3.0}])
    header, row = csv.reader(io.StringIO(table.render("csv")))
    assert header[0] == row[0]
    assert row[0].lstrip()[0] not in "=+-@"
    assert row[1] == "-3.0"


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.txt", "text"), ("a", "text"), ("a.CSV", "csv"), ("a.md", "markdown"), ("a.tex", "latex")],
)
def test_the_extension_implies_the_format(calculated, tmp_path, name, format):
    table = calculated()
    table.save(tmp_path / name)
    assert (tmp_path / name).read_text(encoding="utf-8") == table.render(format)


@pytest.mark.parametrize(
    ("name", "format", "cause"),
    [
        ("a.xlsx", None, "implies no table"),
        ("a.png", None, "picture"),
        ("a.csv", "json", "contradicts"),
        ("a", "html", "must be one of"),
    ],
)
def test_a_doubtful_format_is_refused(calculated, tmp_path, name, format, cause):
    with pytest.raises(InputError, match=cause):
        calculated().save(tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())


def test_a_long_table_does_not_flood_a_prompt(calculated):
    assert repr(calculated()) == str(calculated())
    assert repr(calculated(hops=range(1, 100))).startswith("<Table of 99 rows: topology, ")


def test_costly_notes_are_made_once_and_only_for_people():
    calls = []
    table = Table("table", [{"hops": 1}], notes=lambda: calls.append(1) or ["Costly."])
    table.render("csv"), table.render("json")
    assert calls == []
    assert "Costly." in table.render("text")
    assert (table.notes, calls) == (("Costly.",), [1])


def test_a_table_may_be_empty():
    table = Table("simulate", [], notes=["Nothing ran."])
    assert strict(table.render("json"))["rows"] == []
    assert table.render("csv") == ""
    assert "Nothing ran." in table.render("text")
