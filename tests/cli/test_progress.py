import sys

from meshanalytic.cli import progress


def test_there_is_no_bar_off_a_terminal(capsys):
    with progress.progress_bar("Working") as update:
        assert update is None


def test_a_short_run_on_a_terminal_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "DELAY_S", 600)
    with progress.progress_bar("Working") as update:
        update(1, 2)
    assert capsys.readouterr() == ("", "")
