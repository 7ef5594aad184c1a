"""Annotations against the documented encoding, written out in the tree syntax."""

import random
from dataclasses import dataclass

import pytest

from tests.formats.python import python_modules
from tests.formats.python.python_modules import FUTURE, both_ways, needs_312
from treedb import InputError
from treedb.types import from_python

module, store = python_modules.module, python_modules.store

DEFINITIONS = """
class Color(enum.IntEnum): RED = 1; BLUE = 2
class Thing: pass
class Opaque(Generic[T]): pass
Id = NewType("Id", int)
Bounded = TypeVar("Bounded", bound="Thing")
Text = TypeVar("Text", str, bytes)
Json = Union[int, List["Json"], "More"]
More = Union[str, "Json"]
Pair = tuple[T, T]
Hidden = Optional["Opaque[T]"]
@dataclass
class Moved: x: "Hidden[int]"
Moved.__module__ = "enum"
@dataclass
class Point: x: int; y: str
@dataclass
class Flipped: y: str; x: int
@dataclass
class Odd: union: int; never: Never
@dataclass
class Marked: a: InitVar[int]; b: Final[int]; c: ClassVar[int]; d: Annotated[int, 3]
class Named(NamedTuple): x: int; y: str
class Keys(TypedDict): x: int; y: NotRequired[str]
class Loose(TypedDict, total=False): x: Annotated[Required[int], 1]; y: str
class Entry(TypedDict, Generic[T]): x: T
class Entries(Entry[list[U]], Generic[U]): y: U
@dataclass
class Box(Generic[T]): item: T
@dataclass
class Heir(Box[list[T]], Generic[U, T]): own: U
class Plain(Heir[int, str]): pass
@dataclass
class Swap(Generic[T, U]): a: T; next: "Swap[U, T]"
@dataclass
class Fixed(Generic[T]): a: T; next: "Fixed[list[int]]"
@dataclass
class Maybe(Generic[T]): a: T; next: "Maybe[T | None]"
@dataclass
class Hook(Generic[P, T]): call: Callable[Concatenate[int, P], T]
@dataclass
class Ring(Generic[T, *Ts]): a: T; next: "Ring[*Ts, T]"
@dataclass
class Linked: next: Self
@dataclass
class Linked2(Linked): x: int
@dataclass
class Left: n: "Left | Right"
@dataclass
class Right: n: "Right"
"""
COLOR = 'enum("m.Color", members{"RED", "BLUE"})'
# The spellings of one type, and its tree. No two rows have the same tree.
ENCODING = {
    "int; Annotated[int, 'x']; Union[int, Never]": "int",
    "None; Literal[None]": "none",
    "Never; NoReturn": "never",
    "List[int]; list[int]": "list(int)",
    "list; List; list[Any]": "list(any)",
    "Sequence[int]; collections.abc.Sequence[int]": '"collections.abc.Sequence"(int)',
    "Optional[int]; int | None; Union[None, Union[int, None]]": "union{int, none}",
    "Literal[1]": "literal(1)",
    "Literal[True]": 'literal("True")',
    "Literal['1']": "literal(\"'1'\")",
    "Literal[b'1']": "literal(\"b'1'\")",
    "Literal[1, -2]; Literal[-2] | Literal[1]": "union{literal(1), literal(-2)}",
    "list[Literal[1, True]]": 'list(union{literal(1), literal("True")})',
    "Color": COLOR,
    "Literal[Color.RED]": f'literal("RED", {COLOR})',
    "Id": 'newtype("m.Id", int)',
    "Thing": '"m.Thing"',
    "list[Opaque]; list[Opaque[Any]]": 'list("m.Opaque"(any))',
    "tuple[int]; Tuple[int]": "tuple(int)",
    "tuple[int, ...]; tuple[*tuple[int, ...]]": "tuple(repeat(int))",
    "tuple[()]; Tuple[()]": "tuple",
    "tuple; Tuple": "tuple(repeat(any))",
    "Pair[int]; tuple[int, Unpack[Tuple[int]]]": "tuple(int, int)",
    "tuple[T, U]": 'tuple(typevar("m.T"), typevar("m.U"))',
    "tuple[*Ts]; Tuple[Unpack[Ts]]": 'tuple(unpack(typevartuple("m.Ts")))',
    "Bounded": 'typevar("m.Bounded", bound("m.Thing"))',
    "Text": 'typevar("m.Text", constraints{str, bytes})',
    "Callable[[int], str]; collections.abc.Callable[[int], str]": "function(params(int), str)",
    "Callable[[], None]": "function(params, none)",
    "Callable; Callable[..., Any]": 'function(params("..."), any)',
    "Callable[P, int]": 'function(params(paramspec("m.P")), int)',
    "Json; More; Union[Json, int]": "mu J. union{int, str, list(J)}",
    "Point; Flipped; Point | Flipped": "record{x: int, y: str}",
    "Odd": "record{union: int, never: never}",
    "Marked": "record{a: initvar(int), b: final(int), d: int}",
    "Named": 'record{x: int, y: str, "(tuple)"(x, y)}',
    "Keys; Loose": 'record{x: int, y: notrequired(str), "(dict)"}',
    "Entries[int]": 'record{x: list(int), y: int, "(dict)"}',
    "Box[Box[int]]": "record{item: record{item: int}}",
    "list[Box]": "list(record{item: any})",
    "Heir[int, str]; Plain": "record{item: list(str), own: int}",
    "Swap[int, str]": "mu S. record{a: int, next: record{a: str, next: S}}",
    "Fixed[str]": "record{a: str, next: mu F. record{a: list(int), next: F}}",
    "Maybe[int]": "record{a: int, next: mu M. record{a: union{int, none}, next: M}}",
    "Hook[[str], int]": "record{call: function(params(int, str), int)}",
    "Ring[int, bytes]": "mu S. record{a: int, next: record{a: bytes, next: S}}",
    "Moved": 'record{x: union{none, "m.Opaque"(int)}}',
    "ContextManager[int]": '"contextlib.AbstractContextManager"(int, union{bool, none})',
    "Linked2": "mu L. record{next: L, x: int}",
    "Left; Right; Left | Right": "mu R. record{n: R}",
}


@both_ways
def test_every_spelling_has_the_documented_tree(store, module, head):
    names = vars(module(DEFINITIONS, head=head))
    assert len({store.parse(tree) for tree in ENCODING.values()}) == len(ENCODING)
    for spellings, tree in ENCODING.items():
        for text in spellings.split("; "):
            expected = str(store.parse(tree))
            assert str(from_python(store, eval(text, names))) == expected, text
            assert str(from_python(store, text, namespace=names)) == expected, text


def test_a_generic_by_itself_numbers_its_parameters(store, module):
    m = module(DEFINITIONS)
    expected = store.parse("record{own: typevar(0), item: list(typevar(1))}")
    assert from_python(store, m.Heir) == expected


def test_nominal_types_keep_module_name_and_arguments(store, module):
    a, b = module(DEFINITIONS, "a"), module(DEFINITIONS, "b")
    assert from_python(store, a.Point) == from_python(store, b.Point)
    for name in ("Point", "Thing", "Color", "Id"):
        first, second = (from_python(store, vars(m)[name], nominal=True) for m in (a, b))
        assert first != second
    expected = store.parse('class("a.Box"(int), record{item: int})')
    assert from_python(store, a.Box[int], nominal=True) == expected


@both_ways
def test_strings_mean_what_they_mean_where_they_were_written(store, module, head):
    first = """
    Leaf = int
    Leaves = List["Leaf"]
    Rose = Union[bytes, list["Rose"], "Leaf"]
    @dataclass
    class Base: x: List["Leaf"]
    class Keys(TypedDict): x: "Leaf"; y: Set["Leaf"]
    """
    second = """
    import a
    from a import Leaves, Rose as Other
    Leaf = str
    @dataclass
    class Heir(a.Base): own: List["Leaf"]; used: Leaves; rose: Optional[Other]
    class Keys(a.Keys): z: "Leaf"
    """
    module(first, "a", head)
    b = module(second, "b", head)
    assert from_python(store, b.Heir) == store.parse(
        "record{x: list(int), own: list(str), used: list(int),"
        " rose: union{none, bytes, int, list(mu R. union{bytes, int, list(R)})}}"
    )
    assert from_python(store, b.Keys) == store.parse(
        'record{x: int, y: set(int), z: str, "(dict)"}'
    )


def test_imports_for_type_checkers_and_inner_classes_resolve(store, module):
    text = """
    from datetime import date
    if TYPE_CHECKING:
        from decimal import Decimal
    @dataclass
    class A:
        @dataclass
        class Inner: x: Decimal
        inner: Inner
        date: date = None
    """
    expected = store.parse('record{inner: record{x: "decimal.Decimal"}, date: "datetime.date"}')
    assert from_python(store, module(text, head=FUTURE).A) == expected


def test_local_classes_need_a_namespace(store):
    @dataclass
    class A:
        b: "B"

    @dataclass
    class B:
        a: list["A"]

    with pytest.raises(InputError, match=r"A\.b: the name B is not defined"):
        from_python(store, A)
    expected = store.parse("mu A. record{b: record{a: list(A)}}")
    assert from_python(store, A, namespace=locals()) == expected


def test_a_generic_alias_is_right_in_a_string_and_refused_once_evaluated(store, module):
    m = module('Rose = Union[T, list["Rose[T]"]]')
    expected = store.parse("mu R. union{int, list(R)}")
    assert from_python(store, "Rose[int]", namespace=vars(m)) == expected
    assert from_python(store, m.Rose) == store.parse('mu R. union{typevar("m.T"), list(R)}')
    with pytest.raises(InputError, match="does not substitute"):
        from_python(store, m.Rose[int])


REFUSED = """
@dataclass
class Nest(Generic[T]): a: "Nest[list[T]]"; b: "Nest[tuple[T, T]]"
@dataclass
class Ping(Generic[T]): a: "Pong[list[T]]"
@dataclass
class Pong(Generic[T]): a: "Ping[T]"; b: T
@dataclass
class Longer(Generic[*Ts]): a: "Longer[int, *Ts]"
@dataclass
class Twice(Generic[*Ts]): a: "Twice[*Ts, *Ts]"
Deep = Union[T, "Deep[list[T]]"]
A, B = "B", "A"
One, Two = type("Same", (), {}), type("Same", (), {})
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Nest[int]", "m.Nest expands for ever"),
        ("Ping", "expands for ever"),
        ("Longer[int]", "expands for ever"),
        ("Twice[int]", "expands to over"),
        ("Deep[int]", "expands for ever"),
        ("A", "only as itself"),
        ("One | Two", "two different definitions have the name m.Same"),
        ("Literal[1.5]", r"Literal\[1.5\]"),
        ("Final[int]", "Final"),
        ("Self", "Self"),
        ("P.args", "P.args"),
        ("list[...]", r"\.\.\. is not supported"),
        ("Ping[int, int]", "too many"),
        ("print('x')", "not a type"),
        ("int str", "not a type"),
        ("3", "3 is not a supported type"),
    ],
)
def test_refusals_name_the_cause(store, module, text, message):
    with pytest.raises(InputError, match=message):
        from_python(store, text, namespace=vars(module(REFUSED)))
    assert len(store) == 0


def test_depth_needs_no_recursion(store, module):
    chain = "".join(
        f"class C{i}(TypedDict): x: 'A{i}'\nA{i} = list['C{i + 1}']\n" for i in range(1100)
    )
    assert len(from_python(store, module(chain + "C1100 = int").C0).subtrees()) == 3 * 1100 + 2
    nested = int
    for _ in range(1500):
        nested = tuple[nested, nested]
    assert len(from_python(store, nested).subtrees()) == 1501


@needs_312
def test_type_statements(store, module):
    text = """
    type Rose[X] = X | list[Rose[X]]
    type Opt[X] = X | None
    type Loop = int | Loop
    type Call[**Q] = Callable[Q, "Loop"]
    type Nest[X] = list[Nest[list[X]]]
    type Broken = list[Missing]
    @dataclass
    class Box[X: int, *Xs]: a: "X"; b: tuple[*Xs]
    @dataclass
    class Settles[X]: a: X; b: "Settles[Opt[X]]"
    """
    m = module(text)
    for annotation, tree in [
        (m.Rose[m.Opt[int]], "mu R. union{int, none, list(R)}"),
        (m.Rose, "mu R. union{typevar(0), list(R)}"),
        (m.Call[[str]], "function(params(str), int)"),
        (m.Box[bool, str, str], "record{a: bool, b: tuple(str, str)}"),
        (m.Box, "record{a: typevar(0, bound(int)), b: tuple(unpack(typevartuple(1)))}"),
        (m.Settles[None], "mu S. record{a: none, b: S}"),
    ]:
        assert from_python(store, annotation) == store.parse(tree)
    for annotation, message in [(m.Nest[int], "for ever"), (m.Broken, "Missing")]:
        with pytest.raises(InputError, match=message):
            from_python(store, annotation)


def test_unions_of_classes_agree_with_a_naive_fixed_point(store, module):
    rng = random.Random(5)
    for round_ in range(25):
        size = rng.randint(2, 6)
        fields = [rng.sample([*range(size), "int"], rng.randint(1, 2)) for _ in range(size)]
        unions = [" | ".join(p if p == "int" else f"C{p}" for p in parts) for parts in fields]
        text = "".join(f"class C{i}(NamedTuple): x: '{u}'\n" for i, u in enumerate(unions))
        names = vars(module(text, f"random{round_}"))
        same = {(i, j) for i in range(size) for j in range(size)} | {("int", "int")}
        while wrong := {
            pair
            for i, j in same - {("int", "int")}
            if not all(any((a, b) in same for b in fields[j]) for a in fields[i])
            for pair in [(i, j), (j, i)]
        }:
            same -= wrong
        trees = [from_python(store, names[f"C{i}"]) for i in range(size)]
        for i in range(size):
            for j in range(size):
                assert (trees[i] == trees[j]) == ((i, j) in same)
                union = from_python(store, names[f"C{i}"] | names[f"C{j}"])
                assert (union == trees[i]) == ((i, j) in same)


@both_ways
def test_only_forward_references_count_as_written_by_a_statement(store, module, head):
    module('Cell = int\nCells = List["Cell"]\nQuoted: TypeAlias = "set[Cell]"', "ints")
    module('Cell = bytes\nCells = List["Cell"]', "blobs")
    text = """
    import blobs, dataclasses
    from typing import Literal as L
    from ints import Cells, Quoted
    Cell = str
    Both = Union[Cells, List["Cell"]]
    @dataclass
    class A:
        tagged: tuple[L["Cell"], Cells]
        described: Annotated[Cells, "Cell"]
        mixed: Union[Cells, blobs.Cells]
        own: tuple["Cell", Cells]
        quoted: Quoted
        noted: Cells = dataclasses.field(metadata={"title": "Cell"})
    Called = TypedDict("Called", {"Cell": Cells})
    """
    m = module(text, head=head)
    assert from_python(store, m.A) == store.parse(
        """record{tagged: tuple(literal("'Cell'"), list(int)), described: list(int),
        mixed: union{list(int), list(bytes)}, own: tuple(str, list(int)), quoted: set(int),
        noted: list(int)}"""
    )
    assert from_python(store, m.Called) == store.parse('record{"Cell": list(int), "(dict)"}')
    both = from_python(store, "Both", namespace={"Both": "m.Both", "m": m})
    assert both == store.parse("union{list(int), list(str)}")


@both_ways
def test_a_default_or_method_does_not_hide_a_type(store, module, head):
    text = """
    from datetime import date
    @dataclass
    class A:
        start: date
        tags: set[int]
        date: date = None
        def set(self): pass
    """
    expected = 'record{start: "datetime.date", tags: set(int), date: "datetime.date"}'
    assert from_python(store, module(text, head=head).A) == store.parse(expected)


def test_newer_forms_and_untyped_fields(store, module):
    text = """
    import dataclasses, typing_extensions as te
    Bare = dataclasses.make_dataclass("Bare", ["a"])
    class Open(te.TypedDict, Generic[T], extra_items=T): a: int
    class Heir(Open[str]): pass
    class Closed(te.TypedDict, closed=True): a: int
    UNSET = te.Sentinel("UNSET")
    """
    names = vars(module(text))
    for spelling, tree in {
        "Bare": "record{a: any}",
        "Heir": 'record{a: int, "(dict)", "(extra)"(str, str)}',
        "Closed": 'record{a: int, "(dict)", "(extra)"(str, never)}',
        "Union[int, UNSET]": 'union{int, sentinel("m.UNSET")}',
        "te.TypeForm[int]": "typeform(int)",
    }.items():
        for annotation in (spelling, eval(spelling, names)):
            assert from_python(store, annotation, namespace=names) == store.parse(tree)
