"""pyproject.toml lists by hand what the source holds."""

import ast
import re
import tomllib
from pathlib import Path

import treedb
from treedb import kernels

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
BUILD = SETTINGS["tool"]["setuptools"]


def test_every_kernel_is_an_optional_extension():
    assert sorted(module["name"] for module in BUILD["ext-modules"]) == sorted(kernels.names())
    for module in BUILD["ext-modules"]:
        assert module["sources"] == [module["name"].replace(".", "/") + ".py"]
        assert module["optional"]


def test_every_package_is_shipped():
    sources = [*ROOT.glob("treedb/**/*.py"), *ROOT.glob("migrations/**/*.py")]
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in sources}
    packages = {name if name.startswith("treedb") else f"treedb.{name}" for name in folders}
    assert set(BUILD["packages"]) == packages


def test_the_versions_agree():
    assert SETTINGS["project"]["version"] == treedb.__version__


def test_only_the_sql_package_has_sql_text_or_reaches_the_driver():
    """import-linter sees imports alone, and a `Database` would run any text that it is given."""
    package, found = Path(treedb.__file__).parent, []
    statement = re.compile(r"\s*(SELECT|INSERT|UPDATE|DELETE|BEGIN|COMMIT|ROLLBACK|SAVEPOINT)\b")
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else None
            reaches = isinstance(node, ast.Attribute) and node.attr in ("execute", "driver")
            if reaches or (isinstance(text, str) and statement.match(text)):
                found.append(path.parent)
    assert set(found) == {package / "store" / "sql"}
