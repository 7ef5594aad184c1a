"""The option --uncompiled, which runs the kernels from their source; and where stores live."""

import os
import sys
from contextlib import ExitStack
from importlib import import_module
from importlib.machinery import ExtensionFileLoader

import pytest

from tests import server

# The conftest.py of a subfolder may import treedb before pytest has parsed its options.
# The workers of pytest-xdist do not get the command line, so they learn it from the environment.
if "--uncompiled" in sys.argv or os.environ.get("TREEDB_TEST_UNCOMPILED"):
    os.environ["TREEDB_TEST_UNCOMPILED"] = os.environ["TREEDB_UNCOMPILED"] = "1"
    import_module("treedb")
    del os.environ["TREEDB_UNCOMPILED"]  # the processes that tests start would be too slow


def loaded_extensions():
    return [
        name
        for name, module in list(sys.modules.items())
        if name.startswith("treedb.") and isinstance(module.__loader__, ExtensionFileLoader)
    ]


def pytest_addoption(parser):
    parser.addoption(
        "--uncompiled",
        action="store_true",
        help="run the kernels as plain Python, and leave out the tests marked large",
    )


def pytest_collection_modifyitems(config, items):
    deselect(config, items, is_a_repeat_on_the_server)
    if not config.getoption("uncompiled"):
        return
    if loaded_extensions():
        raise pytest.UsageError("--uncompiled came too late: give it on the command line")
    deselect(config, items, is_large)


def deselect(config, items, unwanted):
    config.hook.pytest_deselected(items=list(filter(unwanted, items)))
    items[:] = [item for item in items if not unwanted(item)]


def is_a_repeat_on_the_server(item):
    """A random test runs on PostgreSQL with few seeds, and with all kinds mixed or sets alone."""
    case = item.callspec.params if hasattr(item, "callspec") else {}
    kinds = case.get("kinds") or case.get("filled")
    narrow = len(set(kinds)) < 3 if kinds else case.get("kind") in ("seq", "bag")
    return case.get("system") == "postgresql" and (narrow or case.get("seed", 0) > 3)


def is_large(item):
    return item.get_closest_marker("large") is not None


@pytest.fixture
def new_schema():
    """Gives the URL of an empty PostgreSQL schema each time that it is called."""
    if not server.URL:
        pytest.skip(f"no PostgreSQL server: {server.VARIABLE} is not set")
    with ExitStack() as stack:
        yield lambda: stack.enter_context(server.schema())


# The kernels are the same on both systems, so the uncompiled run leaves PostgreSQL out.
@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.large)])
def system(request):
    return request.param


@pytest.fixture
def where(system, request, tmp_path):
    """A place for a new store: once a path, and once a PostgreSQL URL."""
    return tmp_path / "trees.db" if system == "sqlite" else request.getfixturevalue("new_schema")()


@pytest.fixture
def store(system, where):
    """A new store: once in memory, and once in PostgreSQL."""
    import treedb  # not at the top, which would come before --uncompiled takes effect

    with treedb.open(None if system == "sqlite" else where) as opened:
        yield opened
