import click
import pytest

from meshanalytic.cli.messages import say, with_flags

FLAGS = "snr-db ebn0-db offset-db min-correct nodes hops network rtol detector quantize format"
COMMAND = click.Command("any", params=[click.Option([f"--{flag}"]) for flag in FLAGS.split()])


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("nodes must be a whole number", "--nodes must be a whole number"),
        ("snr_db and ebn0_db are two axes.", "--snr-db and --ebn0-db are two axes."),
        ("hops contradicts network, which", "--hops contradicts --network, which"),
        ("one hop, not 3: leave hops out", "one hop, not 3: leave --hops out"),
        ("quantize applies only to detector id", "--quantize applies only to --detector id"),
        ("3 rows miss rtol=1e-06", "3 rows miss --rtol=1e-06"),
        ("a node's min_correct isn't met", "a node's --min-correct isn't met"),
    ],
)
def test_keywords_become_flags(message, expected):
    assert with_flags(message, [COMMAND]) == expected


@pytest.mark.parametrize(
    "message",
    [
        "a group has 13 nodes over 2 hops, and the network is too large",
        "hops[1].snr_db[0] has 2 receivers",
        "cannot write 'my snr_db runs/out.csv'",
        'the column "snr_db" is empty',
        "snr_db.csv, line 3",
        "runs/snr_db, line 3",
        "--snr-db is a flag already",
        "max_trials is not this command's",
    ],
)
def test_other_words_stay(message):
    assert with_flags(message, [COMMAND]) == message


def test_a_typed_file_name_stays_without_quotes():
    typed = ["--network", "low snr_db case.toml"]
    message = "low snr_db case.toml: sweep offset_db"
    assert with_flags(message, [COMMAND], typed) == "low snr_db case.toml: sweep --offset-db"


def test_a_message_is_one_line_that_cannot_drive_the_terminal(capsys):
    say("error", "a\x1b[2J\nb\u202e")
    assert capsys.readouterr().err == "error: a\\x1b[2J\\nb\\u202e\n"
