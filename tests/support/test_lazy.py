"""What `import treedb` loads. Each test needs an interpreter that has imported nothing yet."""

import subprocess
import sys

import pytest

import treedb
from tests.test_promises import public_modules


def output_of(code):
    return subprocess.check_output([sys.executable, "-c", f"import sys, treedb; {code}"], text=True)


def test_using_a_store_loads_no_catalogs_types_or_drawing():
    modules = output_of("str(treedb.open().parse('mu L. f(L)')); print(*sys.modules)").split()
    unused = ("treedb.catalogs", "treedb.types", "treedb.formats.pictures", "treedb.enumerators")
    assert [name for name in modules if name.startswith(unused)] == []


@pytest.mark.parametrize("module", public_modules(), ids=lambda module: module.__name__)
def test_a_bare_import_reaches_and_lists_every_promised_name(module):
    path = module.__name__
    code = f"print(*dir({path})); [getattr({path}, name) for name in {path}.__all__]"
    assert set(module.__all__) <= set(output_of(code).split())


def test_a_star_import_has_the_lazy_names():
    code = "from treedb import *; print(draw.__name__, Picture.__name__, types.__name__)"
    assert output_of(code).split() == ["draw", "Picture", "treedb.types"]


@pytest.mark.parametrize("name", ["nothing", "no.thing", "", "__wrapped__"])
def test_an_unknown_name_is_an_attribute_error(name):
    assert not hasattr(treedb, name)
    assert not hasattr(treedb.formats, name)
