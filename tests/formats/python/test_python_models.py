"""The classes of pydantic, attrs and msgspec."""

import pytest

from tests.formats.python import python_modules
from tests.formats.python.python_modules import both_ways
from treedb import InputError
from treedb.types import from_python

module, store = python_modules.module, python_modules.store

HEAD = (
    "import attrs, msgspec, pydantic\nfrom pydantic import v1\nfrom pydantic.v1 import generics\n"
)
# A decorator and the bases of a generic model.
LIBRARIES = {
    "dataclasses": ("@dataclass", ""),
    "attrs": ("@attrs.define", ""),
    "msgspec": ("", "msgspec.Struct, "),
    "pydantic": ("", "pydantic.BaseModel, "),
    "pydantic.v1": ("", "generics.GenericModel, "),
}


def check(store, module, expected):
    names = vars(module)
    for text, tree in expected.items():
        assert from_python(store, eval(text, names)) == store.parse(tree), text
        assert from_python(store, text, namespace=names) == store.parse(tree), text


@both_ways
@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library_gives_the_trees_of_dataclasses(store, module, library, head):
    mark, base = LIBRARIES[library]
    text = f"""
{mark}
class Page({base}Generic[T]): rows: List[T]; limit: ClassVar[int] = 1
{mark}
class Same(Page[T], Generic[T]): last: Page[T]
{mark}
class Heir(Page[List[U]], Generic[T, U]): own: T
{mark}
class Narrow(Page[int]): rows: List[bool]; next: Optional["Narrow"]
"""
    expected = {
        "Page[int]": "record{rows: list(int)}",
        "list[Page]": "list(record{rows: list(any)})",
        "Page[Page[str]]": "record{rows: list(record{rows: list(str)})}",
        "Same[str]": "record{rows: list(str), last: record{rows: list(str)}}",
        "Heir[int, str]": "record{rows: list(list(str)), own: int}",
        "Heir[int, U][str]": "record{rows: list(list(str)), own: int}",
        "Narrow": "mu N. record{rows: list(bool), next: union{N, none}}",
    }
    m = module(HEAD + text, head=head)
    check(store, m, {text: tree for text, tree in expected.items() if "][" not in text})
    assert from_python(store, m.Heir[int, m.U][str]) == store.parse(expected["Heir[int, U][str]"])
    assert from_python(store, m.Page) == store.parse("record{rows: list(typevar(0))}")
    nominal = store.parse('class("m.Page"(int), record{rows: list(int)})')
    assert from_python(store, m.Page[int], nominal=True) == nominal


@both_ways
def test_fields_are_inherited_across_libraries(store, module, head):
    text = """
@dataclass
class Row(Generic[T]): id: T
class Mixin(Generic[T]): tag: T
class User(pydantic.BaseModel, Row[int], Mixin[bytes]): name: str; _secret: int = 0
@attrs.define
class Invoice(Row[str]): total: float
@dataclass
class Again(Invoice): total: int
@attr.s
class Old: a = attr.ib(type=int); b = attr.ib()
"""
    expected = {
        "User": "record{id: int, tag: bytes, name: str}",
        "Invoice": "record{id: str, total: float}",
        "Again": "record{id: str, total: int}",
        "Old": "record{a: int, b: any}",
    }
    check(store, module(f"import attr\n{HEAD}{text}", head=head), expected)


@both_ways
def test_what_only_one_library_has(store, module, head):
    text = """
class Root(pydantic.RootModel[int]): pass
class Rooted(pydantic.BaseModel): root: int
class Limits(pydantic.BaseModel): a: pydantic.conint(gt=0); b: pydantic.conlist(str, max_length=2)
class Limits1(v1.BaseModel): a: v1.conint(gt=0); b: v1.conlist(str); c = 1.5
class Get(msgspec.Struct, tag=True): key: str
class Put(msgspec.Struct, tag="put"): key: str
class Row(msgspec.Struct, array_like=True): b: int; a: int
Items = [pydantic.create_model("Item", a=(t, ...)) for t in (int, str)]
"""
    expected = {
        "Root": 'record{root: int, "(root)"}',
        "Rooted": "record{root: int}",
        "Limits": "record{a: int, b: list(str)}",
        "Limits1": "record{a: int, b: list(str), c: float}",
        "Get": """record{key: str, "(tag)"(type, "'Get'")}""",
        "Put": """record{key: str, "(tag)"(type, "'put'")}""",
        "Row": 'record{a: int, b: int, "(array)"(b, a)}',
        "pydantic.Json[int]": "int",
        "v1.Json[List[int]]": "list(int)",
        "pydantic.BaseModel": '"pydantic.main.BaseModel"',
    }
    m = module(HEAD + text, head=head)
    check(store, m, expected)
    first, second = (from_python(store, m.pydantic.RootModel[item]) for item in m.Items)
    assert first != second


def test_chosen_classes_stay_leaves(store, module):
    text = "class A(pydantic.BaseModel, Generic[T]): x: T\n@dataclass\nclass B: a: A[int]"
    m = module(HEAD + text)
    for choice in (m.A, "A", "m.A", "*.A", "pydantic"):
        assert from_python(store, m.B, leaves=[choice]) == store.parse('record{a: "m.A"(int)}')
    assert from_python(store, m.B, leaves=["attrs"]) == store.parse("record{a: record{x: int}}")
    for wrong in ("m.A", [3], None):
        with pytest.raises(InputError, match="leaves must"):
            from_python(store, m.B, leaves=wrong)


def test_a_variable_of_a_function_is_not_taken_for_the_modules(store, module):
    text = """
Item = bytes
def model(Item):
    class Box(pydantic.BaseModel): v: "Item"
    return Box
def plain(Item):
    def inner():
        from typing import Optional
        @dataclass
        class Box: v: "Optional[Item]"
        return Box
    return inner()
"""
    m = module(HEAD + text)
    for item in int, str:
        assert from_python(store, m.model(item)) == store.parse(f"record{{v: {item.__name__}}}")
    with pytest.raises(InputError, match="Item is local, and hides the module's"):
        from_python(store, m.plain(int))
    tree = from_python(store, m.plain(int), namespace={"Item": int})
    assert tree == store.parse("record{v: union{int, none}}")
