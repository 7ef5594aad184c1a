"""pyproject.toml lists by hand what the source holds."""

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
