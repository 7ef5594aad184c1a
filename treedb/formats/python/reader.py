"""Reads classes and aliases, once for each list of arguments that they are given."""

from __future__ import annotations

import enum
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, NewType, ParamSpec, TypeVarTuple

from treedb.errors import InputError
from treedb.formats.python import forms, libraries, records
from treedb.formats.python.environments import Environment, Names, environment_of
from treedb.formats.python.expressions import Arguments, Expressions, Step, as_item, as_type, run
from treedb.formats.python.leaves import Leaves
from treedb.formats.python.sources import BASES
from treedb.formats.python.terms import Term, refuse_empty_cycle, size_of
from treedb.support.terminal import clip

# A generic that leads back to itself this often, each time with larger arguments than ever before,
# is taken to do so for ever. One that permutes or fixes its arguments grows once or so for each.
_MOST_GROWTH = 64

Bound = dict[Any, Term]
Growth = dict[Hashable, tuple[int, int]]
"""For each generic on the way here: the size of its largest arguments, and how often that rose."""


class _Job(NamedTuple):
    link: Term
    read: Callable[[Term], Step]
    definition: Hashable
    arity: int
    growth: Growth


class Reader(Expressions):
    def __init__(self, nominal: bool, namespace: Names, leaves: Leaves) -> None:
        super().__init__(namespace)
        self.known_by_name: dict[str, type] = {}
        """The classes met that are no record, enum, chosen leaf or part of the standard library."""
        self._leaves = leaves
        self._nominal = nominal
        self._links: dict[Hashable, Term] = {}
        self._jobs: list[_Job] = []
        self._growth: Growth = {}
        self._open_aliases: set[Hashable] = set()
        self._owners: dict[str, Any] = {}
        self._where: list[str] = []

    def read(self, annotation: Any, env: Environment) -> Term:
        """The term of a type. A generic class or `type` alias keeps its parameters open."""
        memos: list[dict[Any, Any]] = [self._links, self._done, self._owners, self.known_by_name]
        sizes = [len(memo) for memo in memos]
        try:
            term: Term = run(self._root(annotation, replace(env, owner=annotation)))
            links = []
            # Last in, first out: an endless expansion shows before its branches multiply.
            while self._jobs:
                links.append(self._jobs[-1].link)
                self._finish(self._jobs.pop())
            for link in links:
                refuse_empty_cycle(link)
        except InputError as error:
            # Forget what is half read, so that the reader can go on to other types.
            for memo, size in zip(memos, sizes, strict=True):
                while len(memo) > size:
                    memo.popitem()
            where, self._where = self._where, []
            self._jobs, self._growth, self._open_aliases = [], {}, set()
            if not where:
                raise
            raise InputError(f"{clip(where[-1], 200)}: {error}") from error
        return term

    def _root(self, annotation: Any, env: Environment) -> Step:
        declares = forms.is_class(annotation) or forms.is_alias_statement(annotation)
        if not declares:
            return (yield self.type(self.resolver.as_written(annotation, env), env))
        if not (parameters := forms.parameters_of(annotation)):
            return (yield self.type(annotation, env))
        arguments: list[Term] = []
        for position, variable in enumerate(parameters):
            # A variable declared in brackets has no module of its own.
            writer = annotation if variable.__module__ == "typing" else variable
            term = self._variable(variable, str(position), environment_of(writer))
            arguments += term.parts if term.role == "pack" else [term]
        return (yield self.defined(annotation, arguments, env))

    def _finish(self, job: _Job) -> None:
        if job.link.target is not None:
            return
        self._growth = dict(job.growth) if job.arity else {}
        largest, rises = self._growth.get(job.definition, (0, 0))
        if job.arity and job.link.size > largest:
            if rises > _MOST_GROWTH + job.arity:
                raise InputError(
                    f"{job.link.label} expands for ever: it refers to itself with ever larger "
                    "arguments, so it is not a regular type"
                )
            self._growth[job.definition] = job.link.size, rises + 1
        job.link.target = run(job.read(job.link))

    def _link(
        self, definition: Hashable, name: str, bound: Bound, read: Callable[[Term], Step]
    ) -> Term:
        """A term to refer to a definition by, before it is read."""
        key = (definition, *bound.values())
        if key not in self._links:
            link = self._links[key] = Term("link", name, (), "seq", size_of(bound.values()))
            self._jobs.append(_Job(link, read, definition, len(bound), self._growth))
        return self._links[key]

    def defined(self, definition: Any, arguments: Arguments, env: Environment) -> Step:
        if forms.is_class(definition):
            if arguments is None:
                arguments = yield self._implied(definition, env)
            if definition in self._leaves:
                return (yield self._opaque(definition, arguments))
            if not records.is_record(definition):
                package = str(definition.__module__).partition(".")[0]
                if package not in sys.stdlib_module_names and not issubclass(definition, enum.Enum):
                    self.known_by_name[forms.qualified_name(definition)] = definition
                return (yield self._opaque(definition, arguments))
        is_assigned = isinstance(definition, str) or not (
            forms.is_class(definition)
            or forms.is_alias_statement(definition)
            or isinstance(definition, NewType)
        )
        if is_assigned:
            name, env = env.site[1], replace(env, owner=definition)
        else:
            name, env = forms.qualified_name(definition), environment_of(definition)
            env = replace(env, site=("", definition.__name__))
        parameters = (
            self.resolver.parameters(env) if is_assigned else forms.parameters_of(definition)
        )
        bound = yield self._bind(name, parameters, arguments, env)
        # The job holds the definition and the environment, so no other object gets their id().
        key = (
            (id(definition), id(env.names), env.site, env.local) if is_assigned else id(definition)
        )
        if forms.is_class(definition):
            return self._link(key, name, bound, partial(self._record, definition, bound))
        env = replace(env, bound=bound)
        if isinstance(definition, NewType):
            return self._link(key, name, bound, partial(self._new_type, env))
        link = self._link(key, name, bound, partial(self._alias, key, env))
        # An alias is read at once where it can be, so that `Opt[Opt[T]]` is seen not to grow.
        if link.target is None and key not in self._open_aliases:
            link.target = yield self._alias(key, env, link)
        return link.target or link

    def _implied(self, cls: type, env: Environment) -> Step:
        """The arguments of a bare generic. To pydantic, `Page[T]` with its own `T` is `Page`."""
        parameters = forms.parameters_of(cls) if libraries.pydantic_version(cls) else ()
        if not any(variable in env.bound for variable in parameters):
            return None
        defaults = yield self._bind(cls.__name__, parameters, None, environment_of(cls))
        return _spread(env.bound.get(variable, defaults[variable]) for variable in parameters)

    def _bind(
        self, name: str, parameters: Sequence[Any], given: Arguments, env: Environment
    ) -> Step:
        """The term of each parameter."""
        rest = list(given or ())
        if len(parameters) == 1 and isinstance(parameters[0], ParamSpec):
            is_bare_list = rest and rest[0].role not in ("params", "ellipsis")
            rest = [self.params(rest)] if is_bare_list else rest
        bound: Bound = {}
        for position, variable in enumerate(parameters):
            has_default = getattr(variable, "has_default", bool)()
            if (
                isinstance(variable, TypeVarTuple)
                and given is not None
                and (rest or not has_default)
            ):
                count = max(0, len(rest) - (len(parameters) - position - 1))
                bound[variable] = self.terms.make("pack", "*", map(as_item, rest[:count]))
                del rest[:count]
                continue
            if rest:
                term = rest.pop(0)
            elif has_default:
                term = yield self.term(
                    _evaluated(variable, "__default__"), replace(env, bound=dict(bound))
                )
            elif given is not None:
                raise InputError(f"{name} has too few arguments")
            elif isinstance(variable, TypeVarTuple):
                term = self.terms.make("pack", "*", [self.repeat(self.any)])
            else:
                term = yield self.term(... if isinstance(variable, ParamSpec) else Any, env)
            if not isinstance(variable, TypeVarTuple):
                term = self.as_params(term) if isinstance(variable, ParamSpec) else as_type(term)
            bound[variable] = term
        if rest:
            raise InputError(f"{name} has too many arguments")
        return bound

    def _name(self, definition: Any) -> str:
        """The name by which a tree knows a definition. No two may share one."""
        name = forms.qualified_name(definition)
        if self._owners.setdefault(name, definition) is not definition:
            raise InputError(f"two different definitions have the name {clip(name, 200)}")
        return name

    def _opaque(self, cls: Any, arguments: Arguments) -> Step:
        name, node = self._name(cls), self.terms.node
        if issubclass(cls, enum.Enum):
            return node(
                "enum", node(name), node("members", *map(node, cls.__members__), kind="set")
            )
        parts = list(arguments or ())
        if parameters := forms.parameters_of(cls):
            bound = yield self._bind(name, parameters, arguments, environment_of(cls))
            parts = _spread(bound.values())
        elif defaults := forms.STANDARD_DEFAULTS.get(name):
            if len(parts) > len(defaults):
                raise InputError(f"{name} has too many arguments")
            parts = [as_type(part) for part in parts]
            for default in defaults[len(parts) :]:
                parts.append(
                    (yield self.type(Any if arguments is None else default, Environment({})))
                )
        else:
            parts = [t if t.role in ("params", "ellipsis") else as_item(t) for t in parts]
        return node(name, *parts)

    def _alias(self, key: Hashable, env: Environment, link: Term) -> Step:
        self._where.append(link.label)
        self._open_aliases.add(key)
        value = env.owner
        if forms.is_alias_statement(value):
            try:
                value = _evaluated(value, "__value__")
            except InputError:
                # It may use a name that is imported only for type checkers.
                source = self.resolver.source(env.names)
                is_global = env.names.get(value.__name__) is value
                if not (source and is_global and (value := source.written(env.site))):
                    raise
        else:
            value = self.resolver.as_written(value, env)
        term = yield self.type(value, env)
        self._open_aliases.remove(key)
        self._where.pop()
        return term

    def _new_type(self, env: Environment, link: Term) -> Step:
        self._where.append(link.label)
        base = yield self.type(env.owner.__supertype__, env)
        self._where.pop()
        return self.terms.node("newtype", self.terms.node(self._name(env.owner)), base)

    def _record(self, cls: Any, bound: Bound, link: Term) -> Step:
        node = self.terms.node
        self._where.append(link.label)
        fields, extra = records.fields_of(cls), records.extra_items(cls)
        inherited = yield self._inherited(cls, bound, {field.owner for field in fields})
        members = [node(label, *map(node, leaves)) for label, *leaves in records.marks_of(cls)]
        for field in [*fields, extra] if extra else fields:
            self._where[-1] = f"{link.label}.{field.name}"
            env = environment_of(
                field.owner,
                site=(field.owner.__name__, field.name),
                bound=inherited.get(field.owner, {}),
                self_type=link,
            )
            if forms.is_typed_dict(cls) and "__orig_bases__" not in vars(field.owner):
                fault = "Python 3.11 forgets the arguments of this TypedDict's bases"
                env = replace(env, unbound_fault=fault)
            if field is extra:
                # With two children, it cannot be taken for a key of that name.
                annotation, keys = field.annotation, [node("str")]
            else:
                annotation, keys = self.resolver.as_written(field.annotation, env), []
            term = self._qualified((yield self.term(annotation, env)), field.optional)
            if term is not None:
                members.append(node(field.name, *keys, term))
        self._where.pop()
        record = node("record", *members, kind="set")
        if not self._nominal:
            return record
        return node("class", node(self._name(cls), *_spread(bound.values())), record)

    def _inherited(self, cls: type, bound: Bound, owners: set[type]) -> Step:
        """The arguments that a class passes to each ancestor that may give it fields."""
        found, explicit, pending = {cls: bound}, {cls}, [cls]
        for heir in pending:
            for base, written in records.bases_of(heir):
                if not records.is_record(base) and owners.isdisjoint(base.__mro__):
                    continue
                # In a diamond, the way that gives arguments counts.
                env = environment_of(heir, site=(heir.__name__, BASES), bound=found[heir])
                if written is base:
                    arguments = yield self._implied(base, env)
                else:
                    arguments = yield self._arguments(self._written(written), env)
                gives = arguments is not None and (heir in explicit or not found[heir])
                if base in explicit or (base in found and not gives):
                    continue
                parameters = forms.parameters_of(base)
                found[base] = yield self._bind(
                    base.__name__, parameters, arguments, environment_of(base)
                )
                pending.append(base)
                if gives:
                    explicit.add(base)
        return found

    def _qualified(self, term: Term, optional: bool) -> Term | None:
        """The type of a field with its qualifiers in a fixed order, or None for a ClassVar."""
        found = set()
        while term.role == "qualifier":
            if term.label == "ClassVar":
                return None
            found.add(term.label)
            term = term.parts[0]
        # A TypedDict's own lists of keys miss the qualifiers that stand in strings.
        if optional and "Required" not in found:
            found.add("NotRequired")
        term = as_type(term)
        for qualifier in ("InitVar", "Final", "ReadOnly", "NotRequired"):
            if qualifier in found:
                term = self.terms.node(qualifier.lower(), term)
        return term

    def sentinel(self, value: Any) -> Term:
        if not hasattr(value, "__name__"):
            raise InputError(f"the sentinel {value!r:.60} has no module; upgrade typing_extensions")
        return self.terms.node("sentinel", self.terms.node(self._name(value)))

    def free_variable(self, variable: Any, env: Environment) -> Term:
        if env.unbound_fault:
            raise InputError(f"the value of {variable.__name__} is lost: {env.unbound_fault}")
        return self._variable(variable, self._name(variable), environment_of(variable))

    def _variable(self, variable: Any, name: str, env: Environment) -> Term:
        def read(link: Term) -> Step:
            node = self.terms.node
            self._where.append(variable.__name__)
            parts = [node(name)]
            home = replace(env, site=("", variable.__name__), bound={variable: link})
            if (limit := _evaluated(variable, "__bound__")) not in (None, type(None)):
                parts.append(node("bound", (yield self.type(limit, home))))
            choices = []
            for choice in _evaluated(variable, "__constraints__") or ():
                choices.append((yield self.type(choice, home)))
            if choices:
                parts.append(node("constraints", *choices, kind="set"))
            self._where.pop()
            return node(type(variable).__name__.lower(), *parts)

        key = (id(variable), name)
        return self.in_place_of(variable, self._link(key, name, {}, read))


def _spread(terms: Iterable[Term]) -> list[Term]:
    return [part for term in terms for part in (term.parts if term.role == "pack" else [term])]


def _evaluated(value: Any, attribute: str) -> Any:
    """An attribute that Python computes on first use, by running the user's code."""
    if not hasattr(type(value), attribute) and attribute not in getattr(value, "__dict__", ()):
        return None
    try:
        return getattr(value, attribute)
    except Exception as error:
        raise InputError(f"{type(error).__name__}: {clip(str(error), 200)}") from error
