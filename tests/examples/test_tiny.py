"""The type checker of examples/tiny. The tutorial's sessions run with the other docs."""

import importlib
from pathlib import Path

import pytest

import treedb

TINY = Path(__file__).parents[2] / "examples" / "tiny"
LIST = "type List<T> = [nil | cons: {head: T, tail: List<T>}]\n"


@pytest.fixture
def tiny(monkeypatch):
    monkeypatch.syspath_prepend(TINY)
    return importlib.import_module("check")


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


def test_a_generic_may_be_applied_to_the_type_being_defined(tiny, store):
    tiny.check(LIST + "type Rose = {kids: List<Rose>}", store)
    text = "mu R. record{kids: mu L. variant{nil, cons: record{head: R, tail: L}}}"
    assert store.names["Rose"] == store.parse(text)


def test_arguments_are_substituted_all_at_once(tiny, store):
    source = "type P<A, B> = {a: A, b: B} type Q<A, B> = P<B, A> type R = Q<int, bool>"
    tiny.check(source, store)
    assert store.names["R"] == store.parse("record{a: bool, b: int}")


def test_an_inner_quantifier_neither_captures_nor_is_replaced(tiny, store):
    source = """type K<T> = {id: forall<U> (U) -> U, put: forall<U> (U) -> T}
        type A = forall<U> K<U>
        type B = forall<X> {id: forall<X2> (X2) -> X2, put: forall<Y> (Y) -> X}"""
    assert tiny.check(source, store)[-1] == "type B = A"


@pytest.mark.parametrize(
    ("source", "last"),
    [
        ("let x = 1 + 2 * 3", "x : int"),
        ("let x = if 1 < 2 then 1 else 2.5", "x : float"),
        ("let x = if true then 1 else false", "x : any"),
        ("let x = if true then {a: 1, b: 1} else {a: 0.5}", "x : record{a: float}"),
        ("type I = forall<A> (A) -> A fn f<B>(x: B) -> B = x", "f : I"),
        ("let x = let p = {a: true} in p.a", "x : bool"),
        ("let f: (int) -> any = fn(x: float) -> float = x", "f : (int) -> any"),
        ("type F = (F) -> int fn w(f: F) -> int = f(f)", "w : F"),
    ],
)
def test_good_programs(tiny, store, source, last):
    assert tiny.check(source, store)[-1] == last


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("let x: int = 1.5", "given:  float"),
        ("let x: {a: int} = {b: 1}", "only needed: a(int)"),
        ("let f: (float) -> int = fn(x: int) -> int = x", "at function[0].params"),
        ("fn f<T>(x: T) -> int = x", "type mismatch"),
        ("fn f<T>(x: T) -> any = fn<T>(y: T) -> T = x", "T is a type parameter already"),
        ("fn f<T>(x: T) -> T = f[T, T](x)", "takes no 2"),
        ("fn f(x: List<int>) -> int = match x { nil => 0 }", "leaves out cons"),
        ("let x = match 'a { a v => 0 }", "holds no value"),
        ("let x = match 'a { a => 0, b => 0 }", "no case b"),
        ("let x = {a: 1}.b", "no field b"),
        ("let x = 1(2)", "expected a function"),
        ("fn f() -> int = f(1)", "takes 0"),
        ("let x = y", "unknown variable y"),
        ("type A = B and B = A", "only for itself"),
        ("type N<T> = [more: N<{x: T}>]", "must repeat"),
        ("type A = List", "takes 1"),
        ("type A = Lsit", "unknown type Lsit"),
        ("type A = {x: int, x: int}", "given twice"),
        ("let x = ", "the end of the file"),
        ("let x = $", "unexpected character"),
        pytest.param("let x = " + "(" * 5000, "too deeply", id="deep"),
    ],
)
def test_an_error_has_its_line_and_leaves_nothing_behind(tiny, store, source, message):
    with pytest.raises(tiny.CompileError) as caught:
        tiny.check(LIST + source, store)
    assert message in str(caught.value)
    assert (caught.value.line, len(store), len(store.names)) == (2, 0, 0)
