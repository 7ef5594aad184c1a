import pytest

import treedb


@pytest.fixture
def store(system, where):
    with treedb.open(None if system == "sqlite" else where) as opened:
        yield opened


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trees.db"
