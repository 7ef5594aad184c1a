"""The examples of docs/api.md give what they show."""

import doctest
import re
from pathlib import Path

import treedb

PAGE = Path(__file__).parents[2] / "docs" / "api.md"


def test_the_examples_run():
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_every_public_name_is_on_the_page():
    code = " ".join(re.findall(r"`([^`\n]+)`", PAGE.read_text(encoding="utf-8")))
    assert sorted({*treedb.__all__, *treedb.types.__all__} - set(re.findall(r"\w+", code))) == []
    members = {name for kind in (treedb.Store, treedb.Tree) for name in dir(kind) if name[0] != "_"}
    assert sorted(members - set(re.findall(r"\.(\w+)", code))) == []
