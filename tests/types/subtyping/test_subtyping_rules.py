"""Custom rules, optional fields and constructors as bases, held to two languages' own answers."""

import enum
from collections.abc import (
    AsyncGenerator,
    AsyncIterator,
    Callable,
    Iterable,
    KeysView,
    Mapping,
    Sequence,
    Sized,
)
from dataclasses import dataclass
from typing import (
    Any,
    Concatenate,
    Literal,
    NamedTuple,
    NewType,
    NotRequired,
    ParamSpec,
    TypedDict,
    TypeVar,
    TypeVarTuple,
)

import pytest

import treedb
from treedb import InputError
from treedb.types import Subtyping, from_python, python_subtyping


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


def candid_rule(sub, sup):
    if sup.label == "opt":
        return []
    if sub.label == sup.label == "values":
        missing = sup.children[len(sub.children) :]
        optional = all(each.label in ("opt", "reserved") for each in missing)
        return optional and list(zip(sub.children, sup.children, strict=False))
    return None


def candid():
    return Subtyping(
        variance={"func": "-+", "vec": "+"},
        top="reserved",
        bottom="empty",
        bases={"nat": "int", "service": "principal"},
        records=["record", "service"],
        variants="variant",
        optional=["opt", "reserved"],
        rule=candid_rule,
    )


# The verdicts are those of the Candid specification.
@pytest.mark.parametrize(
    ("sub", "sup", "holds"),
    [
        ("nat", "opt(bool)", True),
        ("mu A. opt(A)", "opt(opt(nat))", True),
        ("opt(nat)", "nat", False),
        ("record", "record{a: opt(empty)}", True),
        ("record", "record{a: reserved}", True),
        ("record", "record{a: empty}", False),
        ("record", "record{a: nat, b: opt(nat)}", False),
        ("mu A. record{0: A}", "mu B. record{0: opt(B)}", True),
        ("func(values, values)", "func(values, values(opt(null)))", True),
        ("func(values, values)", "func(values, values(nat))", False),
        ("func(values(reserved), values)", "func(values, values)", True),
        ("func(values(nat), values)", "func(values, values)", False),
        ("func(values(int), values(nat, nat))", "func(values(nat, nat), values(int))", True),
        ("variant{a: opt(nat)}", "variant{b: nat}", False),
        ("service{m: func(values, values)}", "principal", True),
        ("principal", "service{m: func(values, values)}", False),
    ],
)
def test_candids_rules_can_be_said(memory, sub, sup, holds):
    sub, sup = memory.parse(sub), memory.parse(sup)
    assert candid().is_subtype(sub, sup) is holds
    assert (candid().why_not(sub, sup) is None) is holds


@pytest.mark.parametrize(
    ("sub", "sup", "holds"),
    [
        ("list(int)", "seq(float)", True),
        ("list(int)", "list(float)", False),
        ("list(float)", "seq(int)", False),
        ("seq(int)", "list(int)", False),
        ("list(int)", "sized", True),
        ("list(int)", "union{none, seq(float)}", True),
        ("mu A. list(A)", "mu A. seq(A)", True),
        ("r{x: int}", "r{x: maybe(float), y: maybe(int)}", True),
        ("r{x: maybe(int)}", "r{x: maybe(float)}", True),
        ("r{x: maybe(int)}", "r{x: int}", False),
        ("r{x: list(int)}", "r{x: maybe(int)}", False),
    ],
)
def test_constructors_as_bases_and_optional_fields(memory, sub, sup, holds):
    rules = Subtyping(
        variance={"seq": "+"},
        bases={"list": "seq", "seq": "sized", "int": "float"},
        unions="union",
        records="r",
        optional="maybe",
    )
    assert rules.is_subtype(memory.parse(sub), memory.parse(sup)) is holds


@pytest.mark.parametrize("answer", [5, [(1, 2)], "no"])
def test_a_wrong_answer_of_a_rule_is_named(memory, answer):
    with pytest.raises(InputError, match="pair"):
        Subtyping(rule=lambda *_: answer).is_subtype(memory.node("a"), memory.node("b"))


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


class Full(TypedDict):
    x: int
    y: str


class Partial(TypedDict):
    x: int
    z: NotRequired[str]


@dataclass
class Point:
    x: int


class Pair(NamedTuple):
    x: int
    y: str


ODD_FIELDS = [("any", int), ("b", int)]
UserId = NewType("UserId", int)


@pytest.mark.parametrize(
    ("sub", "sup"),
    [
        (Literal[1], int),
        (Literal[1, 2], float | None),
        (Literal["a"], str),
        (Literal[b"a"], bytes),
        (Literal[True], bool),
        (Literal[Colour.RED], Colour),
        (Colour, Literal[Colour.RED, Colour.BLUE] | None),
        (bool, Literal[True, False, 3]),
        (UserId, int),
        (UserId, UserId | None),
        (TypeVar("T", bound=int), float),
        (list[int], Sequence[float]),
        (dict[str, bool], Mapping[str, int]),
        (dict[str, int], Iterable[str]),
        (str, Sequence[str]),
        (tuple[int, bool], tuple[int, ...]),
        (tuple[()], tuple[int, ...]),
        (tuple[int, ...], Sequence[float]),
        (Callable[[int], bool], Callable[[bool], int]),
        (Callable[[int], bool], Callable[..., int]),
        (Full, Partial),
        (list[int], object),
        (list[int], Sized),
        (Pair, tuple[float, str]),
        (Pair, Sequence[int | str]),
        (Full, Mapping[str, object]),
        (Full, Iterable[str]),
        (TypedDict("Has", {"x": Any}), TypedDict("May", {"x": NotRequired[int]})),
        (bytes, Sequence[int]),
        (Literal[b"a"], Sequence[int]),
        (str, Sequence[Sequence[str]]),
        (KeysView[str], Iterable[str]),
        (AsyncGenerator[int, None], AsyncIterator[float]),
        (Callable[[float, str], int], Callable[Concatenate[int, ...], int]),
    ],
    ids=str,
)
def test_python_types_are_below_their_supertypes_and_not_above(memory, sub, sup):
    rules, sub, sup = python_subtyping(), from_python(memory, sub), from_python(memory, sup)
    assert (rules.is_subtype(sub, sup), rules.is_subtype(sup, sub)) == (True, False)


@pytest.mark.parametrize(
    ("a", "b", "related"),
    [
        (list[int], list[float], False),
        (Literal["1"], int, False),
        (str, Sequence[int], False),
        (tuple[int, ...], tuple[int, int, str], False),
        (Full, Point, False),
        (list[Any], list[int], True),
        (list, list[int], True),
        (tuple[int, ...], tuple[object], False),
        (tuple[*TypeVarTuple("Ts")], tuple[object], False),
        (tuple[Any, ...], tuple[int, str], True),
        (Pair, tuple[str, int], False),
        (
            NamedTuple("A", [("any", int), ("b", int)]),
            NamedTuple("B", [("b", int), ("any", int)]),
            False,
        ),
        (Full, Mapping[str, int | str], False),
        (Callable[[str], int], Callable[Concatenate[int, ...], int], False),
        (Callable[[], int], Callable[Concatenate[int, ...], int], False),
        (Callable[[object], int], Callable[ParamSpec("P"), int], False),
    ],
    ids=str,
)
def test_python_types_that_are_related_both_ways_or_neither(memory, a, b, related):
    rules, a, b = python_subtyping(), from_python(memory, a), from_python(memory, b)
    assert rules.is_subtype(a, b) is rules.is_subtype(b, a) is related


@pytest.mark.parametrize(
    ("sub", "extra", "holds"),
    [
        ('x: int, y: int, "(extra)"(str, never)', "never", False),
        ('x: int, y: notrequired(bool), "(extra)"(str, never)', "int", True),
        ('x: int, y: str, "(extra)"(str, never)', "int", False),
        ('x: notrequired(int), "(extra)"(str, never)', "int", False),
        ('"(extra)"(str, int)', "int", False),
        ("x: int", "int", False),
    ],
)
def test_a_typed_dicts_further_keys_must_fit_the_extra_items(memory, sub, extra, holds):
    sub = memory.parse(f'record{{"(dict)", {sub}}}')
    sup = memory.parse(f'record{{"(dict)", x: int, "(extra)"(str, {extra})}}')
    assert python_subtyping().is_subtype(sub, sup) is holds
