import json
from pathlib import Path
from typing import NamedTuple

import pytest

from treedb.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "types.tree"


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [line.split("\t") for line in self.out.splitlines()]

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TREEDB", raising=False)
    monkeypatch.setenv("TREEDB_DEBUG", "1")
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def ids(run):
    """Fill the default store with the example, and give the id of each name."""
    return run("intern", EXAMPLE, "--json").json["names"]
