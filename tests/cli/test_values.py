import random
import re

import pytest

from meshanalytic import InputError
from meshanalytic.cli.values import names, number, number_or_none, numbers, numbers_or_none


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3", [3]),
        ("5,10", [5, 10]),
        ("1:4", [1, 2, 3, 4]),
        ("-10:5:10", [-10, -5, 0, 5, 10]),
        ("0:0.1:0.7", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ("-.3:.1:0", [-0.3, -0.2, -0.1, 0]),
        ("0.5:3", [0.5, 1.5, 2.5]),
        ("0:4:10", [0, 4, 8]),
        ("0:30:30", [0, 30]),
        ("10:-5:-5", [10, 5, 0, -5]),
        ("1:3,10, 20:10:40", [1, 2, 3, 10, 20, 30, 40]),
        ("1:3,2:4", [1, 2, 3, 4]),
        ("5:5", [5]),
        ("5:2:5", [5]),
        ("1e3:1e3:3E3", [1000, 2000, 3000]),
        ("−3,+3", [-3, 3]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_values(text, expected):
    assert numbers(text) == expected


def test_decimal_steps_give_the_numbers_that_one_would_type():
    assert numbers("-30:0.01:60") == [float(f"{k}e-2") for k in range(-3000, 6001)]


def test_a_whole_number_keeps_every_digit():
    assert number(str(2**127 + 1)) == 2**127 + 1
    assert isinstance(number("1e6"), int)


def test_none_and_names():
    assert numbers_or_none("None,1:2") == [None, 1, 2]
    assert (number_or_none("none"), number_or_none("7")) == (None, 7)
    assert names("Mesh, multihop,mesh") == ["mesh", "multihop"]


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("0:30:2", "write 0:2:30"),
        ("-10:0:2", "write -10:2:0"),
        ("10:30:2", "write 10:2:30"),
        ("1:10:1", "write 1:1:10"),
        ("30:0:-2", "write 30:-2:0"),
        ("0:1:0.1", "write 0:0.1:1"),
        ("10:1", "write 10:-1:1"),
        ("10:2:0", "try 10:-2:0"),
        ("0:-2:10", "try 0:2:10"),
        ("0:0:10", "step of 0"),
        ("10:15:20", "shorter step"),
        ("1:2:3:4", "start:step:stop"),
        ("1:", "start:stop"),
        ("1,,2", "lacks a value"),
        ("", "lacks a value"),
        ("nan", "not a finite number"),
        ("0:inf", "not a finite number"),
        ("3dB", "not a finite number"),
        ("1e999", "beyond any limit"),
        ("1e999999999", "not a finite number"),
        ("0:1e-300:1", "limit on rows"),
        ("1:1e15", "limit on rows"),
        ("1:600000,1e6:2e6", "limit on rows"),
    ],
)
def test_refusals_show_the_mend(text, mend):
    with pytest.raises(InputError, match=re.escape(mend)):
        numbers(text)


def test_a_sound_range_that_looks_like_pythons_gets_a_warning():
    with pytest.warns(UserWarning, match="write -10:2:10"):
        assert numbers("-10:10:2") == [-10, 0]


@pytest.mark.filterwarnings("ignore:.*as in MATLAB")
def test_any_text_gives_values_or_our_own_error():
    rng, accepted = random.Random(1), 0
    for _ in range(3000):
        text = "".join(rng.choices("0012-+.:::,_ x", k=rng.randint(1, 6)))
        try:
            values = numbers(text)
        except InputError:
            continue
        accepted += 1
        assert values[0] == float(re.split("[:,]", text)[0])
    assert accepted > 100
