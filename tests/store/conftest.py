import pytest

import treedb


@pytest.fixture
def store():
    with treedb.open() as opened:
        yield opened


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trees.db"
