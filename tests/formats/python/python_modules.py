"""Fixtures that write Python modules for the reader."""

import importlib
import sys
import textwrap

import pytest

import treedb

PRELUDE = """
import collections.abc, enum
from dataclasses import dataclass, InitVar
from typing import *
T, U, P, Ts = TypeVar("T"), TypeVar("U"), ParamSpec("P"), TypeVarTuple("Ts")
"""
FUTURE = "from __future__ import annotations\n"
both_ways = pytest.mark.parametrize("head", ["", FUTURE], ids=["evaluated", "future"])
needs_314 = pytest.mark.skipif(sys.version_info < (3, 14), reason="lazy annotations")
needs_312 = pytest.mark.skipif(sys.version_info < (3, 12), reason="the type statement")


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("TREEDB", raising=False)
    made = []

    def module(text, name="m", head="", load=True):
        path = tmp_path / f"{name.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(head + PRELUDE + textwrap.dedent(text))
        made.append(name.partition(".")[0])
        importlib.invalidate_caches()
        return importlib.import_module(name) if load else None

    yield module
    for name in list(sys.modules):
        if name.partition(".")[0] in made:
            del sys.modules[name]
