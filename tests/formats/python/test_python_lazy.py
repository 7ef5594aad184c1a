"""Annotations that Python 3.14 evaluates late have the trees that they have as strings."""

import sys

import pytest

from tests.formats.python import python_modules
from tests.formats.python.python_modules import both_ways, needs_312, needs_314
from treedb import InputError
from treedb.types import from_python

module, store = python_modules.module, python_modules.store

HEAD = """
import attrs, msgspec, pydantic, typing_extensions
if TYPE_CHECKING:
    from decimal import Decimal
"""
SORTS = {
    "@dataclass\nclass X": "",
    "@dataclass(slots=True)\nclass X": "",
    "@attrs.define\nclass X": "",
    "class X(pydantic.BaseModel)": "",
    "class X(msgspec.Struct)": "",
    "class X(TypedDict)": ', "(dict)"',
    "class X(typing_extensions.TypedDict)": ', "(dict)"',
    "class X(NamedTuple)": ', "(tuple)"(a, b, c, d)',
}


@needs_314
@both_ways
@pytest.mark.parametrize("sort", SORTS)
def test_names_that_come_later_or_only_for_type_checkers(store, module, sort, head):
    body = """:
    a: X | list[int]
    b: Literal[C.R]
    c: Annotated[Decimal | None, lambda: 0]
    d: Callable[[X], "int"]
class C(enum.Enum): R = 1
"""
    expected = (
        'mu X. record{a: union{X, list(int)}, b: literal("R", enum("m.C", members{"R"})),'
        f' c: union{{"decimal.Decimal", none}}, d: function(params(X), int){SORTS[sort]}}}'
    )
    assert from_python(store, module(HEAD + sort + body, head=head).X) == store.parse(expected)


@needs_314
def test_type_parameters_and_the_variables_of_a_function(store, module):
    text = """
class Base[V](TypedDict): a: list[V]
class Ints(Base[int]): pass
class Texts(Base[str]): pass
@dataclass
class Chain[V]: head: V; tail: Chain[V] | None
Item = bytes
def make(Item):
    @dataclass
    class Local: a: tuple[Item, Decimal]
    return Local
"""
    m = module(HEAD + text)
    for annotation, tree in [
        (m.Ints, 'record{a: list(int), "(dict)"}'),
        (m.Texts, 'record{a: list(str), "(dict)"}'),
        (m.Chain, "mu C. record{head: typevar(0), tail: union{C, none}}"),
        (m.make(int), 'record{a: tuple(int, "decimal.Decimal")}'),
    ]:
        assert from_python(store, annotation) == store.parse(tree)


@pytest.mark.parametrize("sort", SORTS)
def test_a_name_means_what_it_meant_when_the_class_was_made(store, module, sort):
    m = module(f"{HEAD}Id = int\n{sort}: a: Id; b: int; c: int; d: int\nId = str")
    if sys.version_info >= (3, 14) and ("Struct" in sort or "NamedTuple" in sort):
        with pytest.raises(InputError, match="Id is bound again"):
            from_python(store, m.X)
    else:
        expected = f"record{{a: int, b: int, c: int, d: int{SORTS[sort]}}}"
        assert from_python(store, m.X) == store.parse(expected)


@needs_312
def test_a_type_statement_may_use_an_import_for_type_checkers(store, module):
    m = module(HEAD + "type X[V] = dict[V, Decimal]")
    assert from_python(store, m.X[int]) == store.parse('dict(int, "decimal.Decimal")')
