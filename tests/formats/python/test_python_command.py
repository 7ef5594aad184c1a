"""intern --python."""

import sys

import pytest

import treedb
from tests.formats.python import python_modules
from treedb.cli import main

module, store = python_modules.module, python_modules.store


def test_the_command_binds_what_the_module_defines(module, tmp_path, capsys):
    module('Json = Union[int, List["Json"]]\n@dataclass\nclass Point: x: int; y: str', "other")
    text = """
    from other import Json, Point
    print("noise")
    limit = 3
    DEFAULT: type = int
    Count = int
    Quoted: TypeAlias = "list[Json]"
    @dataclass
    class Spot: x: int; y: str
    """
    module(text, load=False)
    sys.path.remove(str(tmp_path))
    (tmp_path / "more.tree").write_text("Spots = list(Spot)")
    assert main(["intern", "more.tree", "--python", "m", "--python", "other:Point"]) == 0
    ids = dict(line.split("\t") for line in capsys.readouterr().out.splitlines())
    assert list(ids) == ["Count", "Quoted", "Spot", "Point", "Spots"]
    assert ids["Spot"] == ids["Point"]
    assert main(["intern", "--python", "m:Spot,Point", "--nominal"]) == 0
    assert len({line.split("\t")[1] for line in capsys.readouterr().out.splitlines()}) == 2


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("1 / 0", "--python m", "cannot import m: ZeroDivisionError"),
        ("raise SystemExit(0)", "--python m", "SystemExit"),
        ("def", "--python m", "SyntaxError"),
        ("", "--python absent", "No module named 'absent'"),
        ("", "--python m.py", "package.module"),
        ("Point = int", "--python m:Piont", "did you mean Point"),
        ("class A(TypedDict): x: 'B'", "--python m", "m.A.x: the name B"),
        ("", "--nominal m.tree", "only to --python"),
        ("", "--leaf A m.tree", "--leaf applies only to --python"),
    ],
)
def test_the_command_fails_cleanly(module, tmp_path, capsys, text, arguments, message):
    module(text, load=False)
    assert main(["intern", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("*.db"))


@pytest.fixture
def intern(capsys):
    """Gives the tree of each name that the command binds, and its notes."""

    def intern(arguments):
        assert main(["intern", "--db", "t.db", *arguments.split()]) == 0
        out, notes = capsys.readouterr()
        rows = [line.split("\t") for line in out.splitlines()]
        with treedb.open("t.db") as store:
            return {name: str(store[int(id)]) for name, id in rows}, notes

    return intern


@pytest.fixture
def package(module):
    for name, text in {
        "__init__": "from api.pet import Pet, Pets as Many\nfrom decimal import Decimal\nId = str",
        "__main__": "raise SystemExit('ran')",
        "pet": 'Id = int\nPets: TypeAlias = "list[Id]"\n@dataclass\nclass Pet: id: Id',
        "broken": "import absent",
        "deep.er": "Id = int\n@dataclass\nclass Bad: x: 'Gone'\nUses = list[Bad]\nFine = set[int]",
    }.items():
        module(text, f"api.{name}", load=False)


def test_re_exports_are_pointed_out_and_read_where_they_were_written(package, intern):
    trees, notes = intern("--python api")
    assert trees == {"Id": "str"}
    assert "re-exports Pet, Many; to read those, give --reexports" in notes
    trees, _ = intern("--python api --reexports")
    assert trees == {"Id": "str", "Pet": "record{id: int}", "Many": "list(int)"}


def test_a_whole_package_lists_what_it_leaves_out_and_qualifies_clashes(package, intern):
    trees, notes = intern("--python api --submodules")
    assert trees == {
        "api.Id": "str",
        "api.pet.Id": "int",
        "api.deep.er.Id": "int",
        "Pets": "list(int)",
        "Pet": "record{id: int}",
        "Fine": "set(int)",
    }
    for part in ("import api.broken", "out api.deep.er.Bad", "out api.deep.er.Uses", "MODULE.NAME"):
        assert part in notes
    assert "__main__" not in notes


def test_classes_known_only_by_name_are_counted_unless_chosen(module, intern):
    module("class A: pass\nclass B: pass\n@dataclass\nclass C: x: collections.deque", load=False)
    assert "2 classes could be read only by name" in intern("--python m")[1]
    trees, notes = intern("--python m --leaf m.[AC] --leaf Absent")
    assert trees["C"] == '"m.C"'
    assert "1 class could" in notes
    assert "--leaf Absent matches no class" in notes
