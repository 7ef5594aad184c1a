"""The BTF reader, on files whose records the tests choose."""

import gzip
import random
from itertools import permutations

import pytest

import treedb
from tests.formats.btf.btf_files import (
    ENUM,
    FUNC,
    FWD,
    PROTO,
    PTR,
    STRUCT,
    TYPEDEF,
    Btf,
    elf,
    every_kind,
    module,
)
from treedb.cli import main
from treedb.errors import InputError
from treedb.formats.btf.reader import parse_btf

pytestmark = pytest.mark.filterwarnings("ignore:rebound")

NODE = """mu N. "struct node"{
    sizeof: 16, "tag locked on flags",
    next(pointer("tag rcu"(N)), offset: 0),
    flags("int (s32)", offset: 9, bit: 2, width: 3),
    "(unnamed 1)"(union{sizeof: 4, real("float (f32)", offset: 0)}, offset: 12)}"""
ROW = '"typedef row"(array(const(volatile("unsigned long (u64)")), length: 7))'
EVERY_KIND = {
    "struct node": NODE,
    "enum sign": '"enum sign"{sizeof: 4, minus: -1}',
    "enum mask": '"enum mask"{sizeof: 4, all: 4294967295}',
    "enum wide": f'"enum wide"{{sizeof: 8, least: {-(2**63)}, more: {2**32 + 5}}}',
    "enum huge": f'"enum huge"{{sizeof: 8, most: {2**64 - 1}}}',
    "union opaque": '"union opaque"',
    "typedef row": ROW,
    "variable table": f'"variable table"({ROW})',
    "function visit": f""""function visit"{{
        returns: void, arg1: pointer("tag rcu"({NODE})), arg2: restrict(pointer("union opaque")),
        variadic, "tag kfunc", "attribute nonnull on arg2"}}""",
}


@pytest.fixture
def store():
    with treedb.open() as opened:
        yield opened


@pytest.fixture
def load(store, tmp_path):
    def load(data, base=None):
        (tmp_path / "types").write_bytes(data)
        (tmp_path / "base").write_bytes(base or b"")
        return store.load(tmp_path / "types", format="btf", btf_base=base and tmp_path / "base")

    return load


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("bits", [None, 32, 64])
def test_every_kind_has_its_permanent_tree(store, load, order, bits):
    data = every_kind().raw(order)
    if bits:
        data = elf({".BTF.ext": b"other", ".BTF": data}, order, bits)
    assert load(data) == {name: store.parse(text) for name, text in EVERY_KIND.items()}


def test_both_encodings_of_bit_fields_give_one_tree(load):
    new, old = Btf(), Btf()
    alias = new.add(TYPEDEF, "word", new.int())
    new.add(
        STRUCT, "s", 8, [("a", 1, 0), ("b", 1, 3 << 24 | 32), ("c", alias, 9 << 24 | 43)], flag=1
    )
    a, b = old.int(), old.int(bits=3)
    c = old.add(TYPEDEF, "word", old.int(bits=9, shift=11))
    old.add(STRUCT, "s", 8, [("a", a, 0), ("b", b, 32), ("c", c, 32)])
    assert load(old.raw()) == load(new.raw())


def structs(definitions):
    """Structs of pointers, each to the place of a definition or to a declared tag."""
    btf = Btf()
    pointers = {}
    for target in sorted({t for _, members in definitions for t in members.values()}, key=str):
        pointers[target] = len(definitions) + 2 * len(pointers) + 1
    for tag, members in definitions:
        btf.add(STRUCT, tag, 8, [(name, pointers[to], 0) for name, to in members.items()])
    for target, id in pointers.items():
        declared = isinstance(target, str)
        btf.add(PTR, "", id + 1 if declared else target + 1)
        btf.add(*((FWD, target) if declared else (PTR,)))
    return btf.raw()


def pointee(tree, member):
    return next(child for child in tree.children if child.label == member).children[0].children[0]


def test_a_declaration_is_the_one_definition_even_if_that_is_repeated(load):
    whole = load(structs([("a", {"b": 1}), ("b", {"a": 0})]))
    first, second = structs([("a", {"b": "b"})]), structs([("a", {"b": 1}), ("b", {"a": "a"})])
    assert load(first + b"\0\0" + second) == load(second + first) == whole
    assert pointee(load(first)["struct a"], "b") == load(first)["struct b"]
    assert not load(first)["struct b"].children


def test_a_declaration_of_a_tag_with_two_meanings_stays_open(store, load):
    definitions = [("x", {"p": 0}), ("x", {"q": 0}), ("y", {"x": 0}), ("y", {"x": "x"})]
    names = load(structs([*definitions, ("user", {"x": "x", "y": "y"})]))
    for tag in "xy":
        assert pointee(names["struct user"], tag) == store.parse(f'"struct {tag}"')
        both = names[f"struct {tag} #1"], names[f"struct {tag} #2"]
        assert names[f"struct {tag}"] == store.node("definitions", *both)


def test_an_enum_without_enumerators_is_a_declaration(load):
    btf = Btf()
    btf.add(TYPEDEF, "t", btf.add(ENUM, "e", 4))
    btf.add(ENUM, "e", 4, [("a", 1)])
    names = load(btf.raw())
    assert names["typedef t"].children == (names["enum e"],)
    assert names["enum e"].children


def test_definitions_keep_their_numbers_when_something_further_away_changes(load):
    for member in "az":
        first, second = ("leaf", {member: "v"}), ("other", {"m": "v"})
        for order in permutations([("x", {"p": 0}), ("x", {"p": 1})]):
            names = load(structs([first, second, *order]))
            assert pointee(names["struct x #1"], "p") == names["struct leaf"]


@pytest.mark.parametrize("seed", range(40))
def test_the_order_of_the_records_does_not_matter(load, seed):
    rng = random.Random(seed)
    targets = [*range(7), *"abcde"]
    given = [(rng.choice("abcd"), {"m": rng.choice(targets)}) for _ in range(7)]
    order = rng.sample(range(7), 7)
    moved = [
        (tag, {name: order.index(to) if to in order else to for name, to in members.items()})
        for tag, members in map(given.__getitem__, order)
    ]
    assert list(load(structs(given)).items()) == list(load(structs(moved)).items())


@pytest.mark.parametrize("order", "<>")
def test_a_module_names_its_own_types_and_those_that_it_uses(store, load, order):
    names = load(module().raw(order), every_kind().raw(order))
    device = f'sizeof: 16, head(pointer({NODE}), offset: 0), count("int (s32)", offset: 8)'
    assert names == {
        "struct device": store.parse(f'"struct device"{{{device}}}'),
        "struct node": store.parse(NODE),
    }


def test_a_module_needs_its_own_base(load):
    other = every_kind()
    other.offset("x")
    for base, message in [
        (None, "split BTF of a module.*--btf-base"),
        (other.raw(), "was not built on"),
        (module().raw(), "a base must be the BTF of a kernel"),
        (b"text", "its base .*this is not BTF"),
    ]:
        with pytest.raises(InputError, match=message):
            load(module().raw(), base)


def test_every_cut_is_refused(store, load):
    for data in (every_kind().raw(), elf({".BTF": module().raw()}, ">", 32)):
        for size in range(4, len(data), 3):
            with pytest.raises(InputError, match="cut short"):
                load(data[:size])
    assert len(store) == 0


def records(*rows):
    btf = Btf()
    for row in rows:
        btf.add(*row)
    return btf.raw()


DAMAGED = {
    "refers to 9, which is no type": records((PTR, "", 9)),
    "outside the strings": records((TYPEDEF, 99)),
    "not UTF-8": records((TYPEDEF, "\udcff")),
    "at most 2,048 bytes": records((TYPEDEF, "x" * 3000)),
    "not a prototype": records((FUNC, "f", 0)),
    "defined as itself": records((TYPEDEF, "t", 1), (STRUCT, "s", 4, [("m", 1, 0)])),
    "last type is cut short": records((STRUCT, "s", 4, [("m", 0)])),
    "what follows its end": records((PTR,)) + b"more",
    "version 2": b"\x9f\xeb\2" + records()[3:],
    "no .BTF section": elf({".text": b"code"}, "<", 64),
    "distilled base": elf({".BTF": module().raw(), ".BTF.base": records()}, "<", 64),
}


@pytest.mark.parametrize("message", DAMAGED)
def test_an_error_names_the_fault(load, message):
    with pytest.raises(InputError, match=message):
        load(DAMAGED[message])


def test_a_small_file_cannot_become_a_huge_graph(load):
    with pytest.raises(InputError, match="repeat too many"):
        load(records((PROTO, "", 0, [("", 1)] * 4000), *[(FUNC, "f", 1)] * 4000))


def test_patterns_find_a_parameter_or_a_member_at_any_place(store, load):
    names = load(every_kind().raw())
    for name, pattern in {
        "function visit": '/function .*/{/arg.*/(restrict(pointer($"union opaque"))), ...}',
        "struct node": "/struct .*/{flags(?type, offset(?at), ...), ...}",
    }.items():
        assert [tree for tree, _ in store.search(pattern)] == [names[name]]


def test_the_content_tells_the_format(store, tmp_path):
    kernel, driver, db = (str(tmp_path / name) for name in ("vmlinux", "driver.ko", "trees.db"))
    (tmp_path / "vmlinux").write_bytes(gzip.compress(every_kind().raw()))
    (tmp_path / "driver.ko").write_bytes(elf({".BTF": module().raw()}, "<", 64))
    assert store.load(kernel).keys() == EVERY_KIND.keys()
    assert main(["intern", "--db", db, kernel, driver, "--btf-base", kernel]) == 0
    with treedb.open(db) as filled:
        assert set(filled.names) == {*EVERY_KIND, "struct device"}


@pytest.mark.parametrize("kind", [0, 25])
def test_an_unknown_kind_is_not_called_damage(kind):
    btf = Btf()
    btf.add(kind)
    with pytest.raises(InputError, match=f"^f: type 1 has the kind {kind}, which is not supported"):
        parse_btf(btf.raw(), "f")
