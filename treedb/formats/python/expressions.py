"""Turns one annotation, evaluated or in a string, into a term.

Strings are interpreted, not evaluated: Python would lose an alias's name and arguments on the way.
Each step is a generator that yields the steps it waits for, so nothing recurses.
"""

from __future__ import annotations

import ast
import collections.abc
import enum
import types
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import InitVar
from typing import Any, ForwardRef, NamedTuple, NewType, ParamSpec, TypeVarTuple

from treedb.errors import InputError
from treedb.formats.python import forms, libraries
from treedb.formats.python.environments import Environment, Names, Resolver, parse
from treedb.formats.python.terms import Term, Terms
from treedb.support.terminal import clip

Step = Generator[Any, Any, Any]
Arguments = Sequence[Term] | None  # None for a generic without brackets

_LEAVES = {"Any": "any", "LiteralString": "literalstring"}
_QUALIFIERS = ("Final", "InitVar", "ReadOnly", "Required", "NotRequired")
_MOST_ARGUMENTS = 100_000


class _Held(NamedTuple):
    """A bare string among the arguments of `holder`."""

    text: str
    holder: Any


def run(step: Step) -> Any:
    stack, result = [step], None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    return result


class Expressions(ABC):
    def __init__(self, namespace: Names) -> None:
        self.terms = Terms()
        self.resolver = Resolver(namespace)
        self.any = self.terms.node("any")
        self._forms = self.resolver.special_forms
        self._done: dict[tuple[int, Environment], tuple[Any, Term]] = {}

    @abstractmethod
    def defined(self, definition: Any, arguments: Arguments, env: Environment) -> Step:
        """The term of a class, a NewType or an alias, with these arguments."""

    @abstractmethod
    def sentinel(self, value: Any) -> Term: ...

    @abstractmethod
    def free_variable(self, variable: Any, env: Environment) -> Term: ...

    def type(self, annotation: Any, env: Environment) -> Step:
        return as_type((yield self.term(annotation, env)))

    def term(self, annotation: Any, env: Environment) -> Step:
        """A type, or a piece of syntax that only some places allow."""
        key = (id(annotation), env)
        if key not in self._done:
            step = self._syntax if isinstance(annotation, ast.AST) else self._value
            # Keeping the annotation keeps its id() from going to another.
            self._done[key] = annotation, (yield step(annotation, env))
        return self._done[key][1]

    def _value(self, value: Any, env: Environment) -> Step:
        if isinstance(value, ForwardRef):
            value = _Held(value.__forward_arg__, value)
        if isinstance(value, _Held):
            env, value = self.resolver.home(value.holder, value.text, env), value.text
        if isinstance(value, str):
            return (yield self.term(parse(value), env))
        if value is None or value is types.NoneType:
            return self.terms.node("none")
        if value is ...:
            return self.terms.make("ellipsis", "...")
        if type(value) in (list, tuple):
            return self.params((yield self._arguments(value, env)))
        if isinstance(value, forms.VARIABLES):
            return env.bound.get(value) or self.free_variable(value, env)
        if isinstance(value, InitVar):
            return (yield self._applied(InitVar, [value.type], env, env))
        if forms.is_sentinel(value):
            return self.sentinel(value)
        if forms.is_class(value) and (plain := libraries.unconstrained(value)):
            return (yield self.term(plain, env))
        if not forms.is_compound(value):
            return (yield self._applied(value, None, env, env))
        term = yield self._applied(forms.origin_of(value), self._written(value), env, env)
        return self._unpacked(term) if getattr(value, "__unpacked__", False) is True else term

    def _written(self, value: Any) -> list[Any]:
        """The arguments of an evaluated type."""

        def held(part: Any) -> Any:
            if type(part) in (list, tuple):
                return [held(item) for item in part]
            return _Held(part, value) if isinstance(part, str) else part

        if self._forms.get(id(forms.origin_of(value))) == "Literal":
            return list(value.__args__)
        return [held(part) for part in forms.arguments_of(value)]

    def _syntax(self, node: ast.AST, env: Environment) -> Step:
        match node:
            case ast.Constant(value):
                return (yield self.term(value, env))
            case ast.List(items):
                return (yield self.term(items, env))
            case ast.Starred(inner):
                return self._unpacked((yield self.term(inner, env)))
            case ast.BinOp(left, ast.BitOr(), right):
                members = [right]
                while isinstance(left, ast.BinOp) and isinstance(left.op, ast.BitOr):
                    members.append(left.right)
                    left = left.left
                return (yield self._special("Union", [left, *reversed(members)], env))
            case ast.Subscript(head, index):
                value, home = self._named(head, env)
                written = index.elts if isinstance(index, ast.Tuple) else [index]
                if forms.is_class(value) and libraries.only_annotates(value):
                    return (yield self.term(index, env))
                return (yield self._applied(value, written, env, home))
            case ast.Call(ast.Name() | ast.Attribute() as function):
                with suppress(InputError):
                    function = self._named(function, env)[0]
                if libraries.makes_types(function):
                    return (yield self._constrained(function, node, env))
        value, home = self._named(node, env)
        if isinstance(value, str | ForwardRef) or forms.is_compound(value):
            return (yield self.defined(value, None, home))
        return (yield self.term(value, env))

    def _constrained(self, function: Any, call: ast.Call, env: Environment) -> Step:
        """The type that `conint(gt=0)` or `conlist(A)` stands for. Its limits are metadata."""
        items = [*call.args, *(word.value for word in call.keywords if word.arg == "item_type")]
        if bool(items) != function.__name__.endswith(("list", "set")):
            raise InputError(f"{clip(ast.unparse(call))} is not valid")
        if not items:
            return (yield self.term(function(), env))
        whole = yield self.type(function(Any), env)
        return self.terms.node(whole.label, (yield self.type(items[0], env)))

    def _named(self, node: ast.AST, env: Environment) -> tuple[Any, Environment]:
        """The value of a dotted name, and the environment of the strings in it."""
        path = []
        while isinstance(node, ast.Attribute):
            path.append(node.attr)
            node = node.value
        if not isinstance(node, ast.Name):
            raise InputError(f"the expression {clip(ast.unparse(node))} is not a type")
        value, home = self.resolver.look_up(node.id, env)
        for name in reversed(path):
            if isinstance(value, types.ModuleType):
                home = Environment(vars(value), site=("", name))
                home = self.resolver.origin(vars(value).get(name), home)
            try:
                value = getattr(value, name)
            except Exception as error:
                raise InputError(clip(str(error), 200)) from error
        return value, home

    def _arguments(self, written: Sequence[Any], env: Environment) -> Step:
        arguments: list[Term] = []
        for item in written:
            term = yield self.term(item, env)
            arguments += term.parts if term.role == "pack" else [term]
        if len(arguments) > _MOST_ARGUMENTS:
            raise InputError(f"a generic expands to over {_MOST_ARGUMENTS:,} arguments")
        return arguments

    def _applied(
        self, head: Any, written: Sequence[Any] | None, env: Environment, home: Environment
    ) -> Step:
        if form := self._forms.get(id(head)):
            return (yield self._special(form, written, env))
        arguments = None if written is None else (yield self._arguments(written, env))
        if not forms.is_compound(head) and forms.is_class(origin := forms.origin_of(head)):
            head = origin  # as typing.List stands for list
        if head is tuple:
            return self._tuple(arguments)
        if head is collections.abc.Callable:
            return self._function(arguments)
        if (
            forms.is_class(head)
            or forms.is_compound(head)
            or forms.is_alias_statement(head)
            or isinstance(head, NewType | str)
        ):
            return (yield self.defined(head, arguments, home))
        raise InputError(f"{clip(repr(head))} is not a supported type")

    def _special(self, form: str, written: Sequence[Any] | None, env: Environment) -> Step:
        terms = self.terms
        match form, written:
            case "Any" | "LiteralString", None:
                return terms.node(_LEAVES[form])
            case "Never" | "NoReturn", None:
                return terms.union([])
            case "Self", None if env.self_type is not None:
                return env.self_type
            case "ClassVar", _:
                return terms.make("qualifier", form)
            case "Annotated", [inner, _, *_]:
                return (yield self.term(inner, env))
            case "Unpack", [inner]:
                return self._unpacked((yield self.term(inner, env)))
            case "TypeForm", None:
                return terms.node("typeform", self.any)
            case "TypeGuard" | "TypeIs" | "TypeForm", [inner]:
                return terms.node(form.lower(), (yield self.type(inner, env)))
            case _, [inner] if form in _QUALIFIERS:
                return terms.make("qualifier", form, [(yield self.term(inner, env))])
            case "Optional", [inner]:
                return (yield self._special("Union", [inner, None], env))
            case "Union" | "Literal", [_, *_] as items:
                members = []
                for item in items:
                    members.append(
                        (yield (self.type if form == "Union" else self._literal)(item, env))
                    )
                return terms.union(members)
            case "Concatenate", [*first, last]:
                rest = self.as_params((yield self.term(last, env)))
                start = self.params((yield self._arguments(first, env)))
                return terms.make("params", "params", start.parts + rest.parts)
        how = "without arguments" if written is None else "with these arguments"
        raise InputError(f"{form} is not supported here {how}")

    def _literal(self, value: Any, env: Environment) -> Step:
        if isinstance(value, ast.Subscript):
            return (yield self.type(value, env))
        if isinstance(value, ast.Name | ast.Attribute):
            value = self._named(value, env)[0]
        elif isinstance(value, ast.expr):
            try:
                value = ast.literal_eval(value)
            except (ValueError, TypeError) as error:
                raise InputError(f"Literal[{clip(ast.unparse(value))}] is not valid") from error
        node = self.terms.node
        is_alias = forms.is_compound(value) or forms.is_alias_statement(value)
        if value is None or is_alias or forms.is_sentinel(value):
            return (yield self.type(value, env))
        if isinstance(value, enum.Enum):
            name = node(value.name or ascii(value.value))
            return node("literal", name, (yield self.type(type(value), env)))
        if type(value) not in (bool, int, str, bytes):
            raise InputError(f"Literal[{clip(repr(value))}] is not valid")
        return node("literal", node(ascii(value)))

    def _tuple(self, arguments: Arguments) -> Term:
        if arguments is None:
            arguments = [self.repeat(self.any)]
        elif len(arguments) == 2 and arguments[1].role == "ellipsis":
            arguments = [self.repeat(as_type(arguments[0]))]
        return self.terms.node("tuple", *map(as_item, arguments))

    def _function(self, arguments: Arguments) -> Term:
        if arguments is None:
            arguments = [self.terms.make("ellipsis", "..."), self.any]
        if len(arguments) != 2:
            raise InputError("Callable takes a list of parameters and a result")
        return self.terms.node("function", self.as_params(arguments[0]), as_type(arguments[1]))

    def _unpacked(self, term: Term) -> Term:
        if term.role == "pack" or (term.role, term.label) == ("node", "tuple"):
            return self.terms.make("pack", "*", term.parts)
        raise InputError("Unpack is supported only for tuples and TypeVarTuples")

    def repeat(self, term: Term) -> Term:
        return self.terms.make("many", "repeat", [term])

    def params(self, items: Sequence[Term]) -> Term:
        return self.terms.make("params", "params", map(as_item, items))

    def as_params(self, term: Term) -> Term:
        if term.role == "ellipsis":
            return self.terms.make("params", "params", [term])
        if term.role != "params":
            raise InputError("expected a list of parameters, a ParamSpec or ...")
        return term

    def in_place_of(self, variable: Any, term: Term) -> Term:
        """What a variable of this sort is bound to, when `term` is all that it stands for."""
        if isinstance(variable, TypeVarTuple):
            return self.terms.make("pack", "*", [self.terms.make("many", "unpack", [term])])
        if isinstance(variable, ParamSpec):
            return self.terms.make("params", "params", [term])
        return term


def as_type(term: Term) -> Term:
    if term.role in ("node", "union", "link"):
        return term
    names = {"params": "a list of parameters", "pack": "an unpacked type"}
    what = "an unpacked type" if term.role == "many" else names.get(term.role, term.label)
    raise InputError(f"{what} is not supported in place of a type")


def as_item(term: Term) -> Term:
    """A type, or any number of them."""
    return term if term.role == "many" else as_type(term)
