import json
import warnings
from dataclasses import dataclass

import pytest

from meshanalytic import AccuracyWarning
from meshanalytic.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run
