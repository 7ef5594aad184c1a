"""The examples of docs/api.md give what they show."""

import doctest
from pathlib import Path

import treedb

PAGE = Path(__file__).parents[2] / "docs" / "api.md"


def test_the_examples_run():
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_every_public_name_is_on_the_page():
    text = PAGE.read_text(encoding="utf-8")
    assert [name for name in treedb.__all__ if name not in text] == []
