import random
import shutil
import subprocess
from pathlib import Path

import pytest

import treedb
from tests.formats.btf.btf_files import ARRAY, CONST, FUNC, FWD, PROTO, PTR, STRUCT, Btf
from treedb.types.changes.causes import Comparison
from treedb.types.changes.report import report, why


def write(path, *structs):
    """Each struct is a tag and its members: an int, or a pointer to a position or a declaration."""
    btf = Btf()
    integer, extra = len(structs) + 1, []
    for tag, members in structs:
        row = []
        for i, (name, target) in enumerate(members.items()):
            if isinstance(target, str):
                extra.append((FWD, target, 0))
                extra.append((PTR, "", integer + len(extra)))
            elif target is not None:
                extra.append((PTR, "", target + 1))
            row.append((name, integer + (0 if target is None else len(extra)), 64 * i))
        btf.add(STRUCT, tag, 64, row)
    btf.int()
    for record in extra:
        btf.add(*record)
    Path(path).write_bytes(btf.raw())


def ints(tag, members):
    return tag, dict.fromkeys(members)


def causes(run, *files):
    found = run("changes", *files, "--json").json
    assert found["added"] == found["removed"] == found["renamed"] == []
    return {cause["name"] for cause in found["causes"]}, set(found["affected"])


def test_shifted_numbers_are_no_edits(run):
    stay = [ints("x", "m"), ("x", {"p": 2}), ints("leaf", "a")]
    write("a.btf", *stay, ints("x", "b"))
    write("b.btf", *stay[:2], ints("leaf", "ab"))
    expected = {"struct leaf", "struct x"}, {"struct x #2"}
    assert causes(run, "a.btf", "b.btf") == expected
    assert "struct x\n  removed definition #1: {b}\n\n" in run("changes", "a.btf", "b.btf").out
    assert run("changes", "a.btf", "b.btf", "--why", "struct x #1").out.endswith("is unchanged\n")


def test_a_function_is_told_by_its_signature(run):
    for path, counts in (("a.btf", [1]), ("b.btf", [1, 2])):
        btf = Btf()
        integer = btf.int()
        for count in counts:
            btf.add(FUNC, "f", btf.add(PROTO, "", 0, [("", integer)] * count))
        Path(path).write_bytes(btf.raw())
    assert run("changes", "a.btf", "b.btf").out == (
        "function f\n  added   definition #1: void (int (s32), int (s32))\n\n1 cause\n"
    )


def test_an_edited_definition_is_the_cause_and_its_user_is_not(run):
    write("a.btf", ints("x", "pq"), ("user", {"x": 0}))
    write("b.btf", ints("x", "pqr"), ("user", {"x": 0}), ints("x", "a"))
    for files in (["a.btf", "b.btf"], ["b.btf", "a.btf"]):
        assert causes(run, *files) == ({"struct x", "struct x #2"}, {"struct user"})


def test_a_declaration_that_loses_its_meaning_is_no_cause(run):
    both = ints("x", "pq"), ("user", {"x": "x"})
    write("a.btf", *both)
    write("b.btf", *both, ints("x", "a"))
    for files in (["a.btf", "b.btf"], ["b.btf", "a.btf"]):
        assert causes(run, *files) == ({"struct x"}, {"struct user"})


def test_definitions_that_swap_their_numbers(run):
    write("a.btf", ints("x", "mno"), ints("x", "pqr"))
    write("b.btf", ints("x", "mno"), ints("x", "pqra"))
    assert run("changes", "a.btf", "b.btf").out.splitlines()[:4] == [
        "struct x #1  (affects 1)",
        "  added   a: int (s32), at offset 24",
        "struct x",
        "  changed the order of the definitions",
    ]


def test_a_use_that_goes_over_to_another_definition_names_both(run):
    for path, target in (("a.btf", 0), ("b.btf", 1)):
        write(path, ints("x", "abc"), ints("x", "def"), ("user", {"p": target}))
    assert "p.pointer: struct x #1 -> struct x #2\n" in run("changes", "a.btf", "b.btf").out


@pytest.mark.parametrize("seed", range(60))
def test_with_repeated_names_every_change_has_a_cause_in_any_store(seed):
    rng = random.Random(seed)

    def struct():
        targets = [None, *range(5), *"abc"]
        return rng.choice("abc"), {m: rng.choice(targets) for m in rng.sample("pqr", 2)}

    structs = [struct() for _ in range(rng.randint(5, 6))]
    write("a.btf", *structs)
    structs[rng.randrange(5)] = struct()
    write("b.btf", *structs[: rng.randint(5, 6)])
    reports = set()
    for paths in (["a.btf", "b.btf"], ["b.btf", "a.btf"]):
        with treedb.open() as store:
            sides = {}
            for path in paths:
                store.load(path)
                sides[path] = dict(store.names)
                store.names.clear()
            old, new = sides["a.btf"], sides["b.btf"]
            comparison = Comparison(old, new)
            found = comparison.result()
            assert all(cause.edits for cause in found.causes)
            listed = {*found.affected, *(cause.name for cause in found.causes)}
            assert all("a cause:" in why(comparison, name) for name in listed)
            changed = {n for n in old.keys() & new.keys() if old[n] != new[n] and "#" not in n}
            assert changed == {name for name in listed if "#" not in name}
            reports.add(report(comparison, everything=True))
    assert len(reports) == 1


def test_a_const_array_is_const_once(run):
    for path in ("a.btf", "b.btf"):
        btf = Btf()
        integer = btf.int()
        table = btf.add(CONST, "", btf.add(ARRAY, extra=[btf.add(CONST, "", integer), integer, 8]))
        fixed = btf.add(CONST, "", btf.add(PTR, "", btf.add(CONST, "", integer)))
        btf.add(STRUCT, "s", 40, [("a", table, 0), ("p", fixed, 256)] * (path == "b.btf"))
        Path(path).write_bytes(btf.raw())
    assert run("changes", "a.btf", "b.btf").out.splitlines()[1:3] == [
        "  added   a: int (s32) const[8], at offset 0",
        "  added   p: int (s32) const * const, at offset 32",
    ]


@pytest.mark.parametrize("depth", [1, 30])
def test_diff_places_an_edit_once_in_the_nearest_named_type(run, depth):
    chain = [(f"s{i}", {"next": i + 1}) for i in range(depth - 1)]
    chain.append((f"s{depth - 1}", {"left": depth, "right": depth}))
    for version, members in (("a", "pqr"), ("b", "pnqr")):
        write("in.btf", *chain, ints("last", members))
        run("intern", "in.btf", "--snapshot", version)
    assert run("diff", "a/struct s0", "b/struct s0", "--all").out.splitlines() == [
        "added   n: int (s32), at offset 8  (in struct last)",
        "moved   2 members by +8 bytes, from q to r  (in struct last)",
    ]


def test_each_module_is_read_on_its_own_base(run):
    for side, member in (("a", "before"), ("b", "afterwards")):
        base = Btf()
        core = base.add(STRUCT, "core", 4, [(member, base.int(), 0)])
        module = Btf(base)
        module.add(STRUCT, "device", 4, [("core", core, 0)])
        Path(f"{side}.base").write_bytes(base.raw())
        Path(f"{side}.btf").write_bytes(module.raw())
    files = ["a.btf", "b.btf", "--btf-base", "b.base"]
    assert causes(run, *files, "--old-btf-base", "a.base") == ({"struct core"}, {"struct device"})
    result = run("changes", *files)
    assert result.status == 2
    assert "not built on b.base" in result.err


LIBRARY = "int counter; int table[4]; int area(int x) { return x; } int twice(int x) { return x; }"


def library(name, source):
    command = ["gcc", "-gbtf", "-shared", "-fPIC", "-xc", "-", "-o", name]
    if not shutil.which("gcc") or subprocess.run(command, input=source.encode()).returncode:
        pytest.skip("needs a GCC that writes BTF")


def test_a_function_that_is_no_longer_exported_is_a_change(run):
    library("old.so", LIBRARY)
    library("new.so", LIBRARY.replace("int twice", "static int twice"))
    result = run("changes", "old.so", "new.so")
    assert (result.status, result.out) == (1, "Exported symbols\n  removed twice: function\n")
    assert run("changes", "new.so", "old.so", "--json").json["symbols"] == [
        {"name": "twice", "old": None, "new": "function"}
    ]
    for name in "twice", "function twice":
        assert run("changes", "old.so", "new.so", "--why", name) == result
        found = run("changes", "old.so", "new.so", "--why", name, "--json").json
        assert (found["status"], len(found["symbols"])) == ("symbol", 1)


def test_a_variable_changes_with_its_size_and_a_function_does_not(run):
    library("old.so", LIBRARY)
    library("new.so", LIBRARY.replace("[4]", "[8]").replace("return x", "return x * x + 7"))
    symbols = run("changes", "old.so", "new.so").out.partition("Exported symbols\n")[2]
    assert symbols == "  changed table: variable of 16 bytes -> variable of 32 bytes\n"


def test_no_change_in_c_types_comes_with_what_cannot_be_seen(run):
    library("old.so", LIBRARY)
    run("intern", "old.so", "--snapshot", "v1")
    for sides in ("old.so", "old.so"), ("v1", "v1"), ("v1", "old.so"):
        result = run("changes", *sides)
        assert (result.status, result.out) == (0, "no changes\n")
        assert "BTF does not show" in result.err
        assert ("v1 has no table of symbols" in result.err) == (sides == ("v1", "old.so"))
