"""What the build leaves, and what the package does when some of that is missing."""

import ast
import re
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import version
from pathlib import Path

import pytest

import treedb

PACKAGE = Path(treedb.__file__).parent


@pytest.mark.large
@pytest.mark.parametrize("lost", ["graph.rows", "support._cython", "enumerators.digraphs.moves"])
def test_without_one_kernel_all_run_from_source(tmp_path, lost):
    copy = shutil.copytree(PACKAGE, tmp_path / "treedb")
    (copy / (lost.replace(".", "/") + EXTENSION_SUFFIXES[0])).unlink()
    code = """if True:
        import sys
        from treedb.cli import main
        for words in "--version", "eq f(a) f(a)", "enumerate digraphs 4 --count --visit":
            main(words.split())
        files = [getattr(m, "__file__", "") for n, m in sys.modules.items() if "treedb." in n]
        print({file.rpartition(".")[2] for file in files if file})
    """
    lines = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert lines.splitlines() == [
        f"treedb {treedb.__version__} (uncompiled kernels: missing treedb.{lost})",
        *("equal", "19", "{'py'}"),
    ]


def test_the_distribution_has_the_version_of_the_package():
    assert version("regular-treedb") == treedb.__version__


def test_only_the_sql_package_has_sql_text_or_reaches_the_driver():
    """import-linter sees imports alone, and a `Database` would run any text that it is given."""
    package, found = Path(treedb.__file__).parent, []
    statement = re.compile(r"\s*(SELECT|INSERT|UPDATE|DELETE|BEGIN|COMMIT|ROLLBACK|SAVEPOINT)\b")
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else None
            reaches = isinstance(node, ast.Attribute) and node.attr in ("execute", "driver")
            if reaches or (isinstance(text, str) and statement.match(text)):
                found.append(path.relative_to(package).parts[:2])
    assert set(found) == {("store", "sql")}
