"""What the names in a string annotation mean: what they mean in the module that wrote it."""

from __future__ import annotations

import ast
import builtins
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.util import resolve_name
from types import FunctionType, ModuleType
from typing import Any, ForwardRef, NamedTuple, NewType

from treedb.errors import InputError
from treedb.formats.python import forms, own_annotations
from treedb.formats.python.sources import Import, Site, Source, source_of
from treedb.formats.python.terms import Term
from treedb.support.terminal import clip

Names = Mapping[str, Any]
_MISSING = object()


@dataclass(frozen=True, eq=False)
class Environment:
    names: Names  # the globals of a module
    owner: Any = None  # the class or alias being read
    site: Site = ("", "")
    local: bool = False  # whether the caller's namespace comes before the module
    bound: Mapping[Any, Term] = field(default_factory=dict)
    self_type: Term | None = None
    unbound_fault: str = ""  # why a variable that `bound` lacks cannot be taken as free


def environment_of(owner: Any, **more: Any) -> Environment:
    local = "<locals>" in getattr(owner, "__qualname__", "")
    return Environment(_defining_globals(owner), owner, local=local, **more)


def _defining_globals(owner: Any) -> Names:
    # Libraries rewrite __module__ to name a public module. A method still knows the real one.
    for member in vars(owner).values() if forms.is_class(owner) else ():
        method = member.__func__ if type(member) in (classmethod, staticmethod) else member
        if (
            type(method) is FunctionType
            and method.__qualname__.startswith(owner.__qualname__ + ".")
            and method.__globals__.get(owner.__name__) is owner
        ):
            return method.__globals__
    return globals_of(owner.__module__)


def globals_of(module: str) -> Names:
    return getattr(sys.modules.get(module), "__dict__", {})


class _Author(NamedTuple):
    """A module that holds a forward reference, in this alias or TypedDict."""

    names: Names
    value: Any
    site: Site


class Resolver:
    def __init__(self, namespace: Names) -> None:
        self._namespace = namespace
        self._sources: dict[Any, Source | None] = {}
        self._declarations: dict[Any, dict[str, Any]] = {}
        self.special_forms = forms.special_forms()

    def source(self, names: Names) -> Source | None:
        path = names.get("__file__")
        if path not in self._sources:
            self._sources[path] = source_of(names)
        return self._sources[path]

    def declarations(self, names: Names) -> dict[str, Any]:
        """The annotations of a module's variables."""
        name = names.get("__name__", "")
        if name not in self._declarations:
            self._declarations[name] = (
                own_annotations.of(sys.modules[name]) if name in sys.modules else {}
            )
        return self._declarations[name]

    def origin(self, value: Any, env: Environment) -> Environment:
        """Follow the imports of a module's name back to the module that assigned it."""
        seen = set()
        while (source := self.source(env.names)) and (id(env.names), env.site) not in seen:
            seen.add((id(env.names), env.site))
            name = env.site[1]
            starred = [Import(each.module, name) for each in source.imports.get("*", ())]
            for each in (
                [] if name in source.assigned else [*source.imports.get(name, ()), *starred]
            ):
                with suppress(ImportError):
                    names = globals_of(resolve_name(each.module, env.names.get("__package__")))
                    if names.get(each.name, _MISSING) is value:
                        env = Environment(names, site=("", each.name))
                        break
        return env

    def as_written(self, value: Any, env: Environment) -> Any:
        """The type at a site as Python evaluated it, or as source if that lost some meaning.

        In `date: date = None` the default hides the class. And a string forgets its module, so
        equal strings from two modules become one.
        """
        source = self.source(env.names)
        syntax = source.written(env.site) if source else None
        if source and forms.is_class(env.owner) and own_annotations.are_evaluated_anew(env.owner):
            name = None if isinstance(value, str | ForwardRef) else source.rebound(env.site)
            if name is not None:
                raise InputError(
                    f"{name} is bound again further down, and this Python forgets what it meant "
                    "here; rename one of the two"
                )
        if source is None or syntax is None or isinstance(syntax, ast.Call | ast.Constant):
            return value
        if env.site in source.shadowed:
            return syntax
        if env.local or not (isinstance(value, str) or any(forms.strings_in(value))):
            return value
        # Each module that the statement draws on, for each string.
        modules = defaultdict(set)
        for part in source.parts(syntax):
            if isinstance(part, ast.Constant):
                modules[part.value].add(id(env.names))
        for alias, home in self._aliases(env):
            if isinstance(alias, str):
                return syntax
            for _, text in forms.strings_in(alias):
                modules[text].add(id(home.names))
        return syntax if any(len(found) > 1 for found in modules.values()) else value

    def _aliases(self, env: Environment) -> Iterator[tuple[Any, Environment]]:
        """The assigned aliases that the statement at a site names, and where each was assigned."""
        source = self.source(env.names)
        for part in source.parts_at(env.site) if source else ():
            names: Names = env.names
            *modules, name = _dotted(part) or [""]
            for module in modules:
                names = vars(names[module]) if type(names.get(module)) is ModuleType else {}
            if _is_alias(alias := names.get(name)):
                yield alias, self.origin(alias, Environment(names, site=("", name)))

    def _traced(self, text: str, env: Environment) -> list[_Author]:
        """The aliases that wrote a string, among those that lead to the statement at a site."""
        authors, pending, seen = [], [env], set()
        while pending:
            for alias, home in self._aliases(pending.pop()):
                key = id(home.names), home.site
                if key not in seen and any(text == held for _, held in forms.strings_in(alias)):
                    seen.add(key)
                    pending.append(home)
                    if (source := self.source(home.names)) and source.wrote(home.site, text):
                        authors.append(_Author(home.names, alias, home.site))
        return authors

    def look_up(self, name: str, env: Environment) -> tuple[Any, Environment]:
        """The value of a name, and the environment of any strings in that value."""
        value, home = self._look_up(name, env)
        is_global = not home.local and home.owner is None
        return value, self.origin(value, home) if is_global and _is_alias(value) else home

    def _look_up(self, name: str, env: Environment) -> tuple[Any, Environment]:
        owner, module = env.owner, Environment(env.names, site=("", name))
        if forms.is_class(owner) or forms.is_alias_statement(owner):
            for variable in forms.parameters_of(owner):
                if variable.__name__ == name and variable in getattr(owner, "__type_params__", ()):
                    return variable, env
        if forms.is_class(owner):
            if _is_inner_type(owner, name):
                return vars(owner)[name], replace(env, site=(owner.__name__, name))
            if env.local and name == owner.__name__:
                return owner, env
            if name in (enclosing := own_annotations.local_names(owner)):
                return enclosing[name], replace(module, local=True)
        if name in self._namespace and (env.local or name not in env.names):
            return self._namespace[name], replace(module, local=True)
        if env.local and name in env.names:
            source = self.source(env.names)
            if source and source.is_local(getattr(owner, "__qualname__", ""), name):
                raise InputError(
                    f"the name {clip(name)} is local, and hides the module's; "
                    "pass it in the namespace"
                )
        for names in (env.names, vars(builtins)):
            if name in names:
                return names[name], module
        if name == getattr(owner, "__name__", None):
            return owner, env
        return self._import(name, env.names), module

    def parameters(self, env: Environment) -> tuple[Any, ...]:
        """The parameters of an assigned alias. Python misses those that stand only in strings."""
        alias = env.owner
        if visible := forms.parameters_of(alias):
            return visible
        strings = [(None, alias)] if isinstance(alias, str) else forms.strings_in(alias)
        hidden = {
            value
            for holder, text in strings
            for name in _names_in(text)
            if isinstance(value := self.home(holder, text, env).names.get(name), forms.VARIABLES)
        }
        if len(hidden) > 1:
            # Their order is that of the source, which the caches of `typing` do not keep.
            raise InputError(f"{env.site[1]} has several type variables, all inside strings")
        return tuple(hidden)

    def _import(self, name: str, names: Names) -> Any:
        """Run the import of this name that stands under `if TYPE_CHECKING:`."""
        source = self.source(names)
        statements = source.guarded_imports.get(name, []) if source else []
        found = {key: names.get(key) for key in ("__name__", "__package__", "__spec__")}
        reason = "if it is local, pass it in the namespace"
        for statement in statements:
            try:
                exec(ast.unparse(statement), found)
            except Exception as error:
                reason = f"its import for type checkers fails: {clip(str(error), 200)}"
        if name not in found:
            raise InputError(f"the name {clip(name)} is not defined ({reason})")
        return found[name]

    def home(self, holder: Any, text: str, env: Environment) -> Environment:
        """The environment of a string inside an evaluated type, which may have come from an alias.

        The string does not know its module, and `typing` gives every module that writes
        `List["Node"]` the same object. So the sources decide.
        """
        if (module := getattr(holder, "__forward_module__", None)) is not None:
            names = globals_of(module)
            return env if names is env.names else _moved(env, names)
        source = self.source(env.names)
        if source is not None and source.wrote(env.site, text):
            return env
        if env.local and not env.names and _names_in(text) & self._namespace.keys():
            return env
        if not (authors := self._traced(text, env)):
            holders = self._holders.get((id(holder), text), [])
            authors = [a for a in holders if self._may_have_written(a.names, a.site, text)]
            near = [author for author in authors if _is_visible(author, env.names)]
            authors = [author for author in near if author.names is env.names] or near or authors
            if not authors or (env.names and source is None and not near):
                return env
        used = _names_in(text)
        meanings = {tuple(id(author.names.get(name)) for name in used) for author in authors}
        if len(meanings) > 1:
            modules = " and ".join(sorted({author.names["__name__"] for author in authors}))
            raise InputError(
                f"cannot tell which of {modules} wrote the reference {clip(text)!r}; "
                "give the whole annotation as a string"
            )
        moved = env if authors[0].names is env.names else _moved(env, authors[0].names)
        if any(a.value is env.owner or forms.is_typed_dict(a.value) for a in authors):
            return moved
        fault = (
            f"Python does not substitute inside the string {clip(text)!r} of an alias; "
            "give the whole annotation as a string"
        )
        return replace(moved, bound={}, unbound_fault=fault)

    @cached_property
    def _holders(self) -> dict[tuple[int, str], list[_Author]]:
        authors = defaultdict(list)
        for module in list(sys.modules.values()):
            if not issubclass(type(module), ModuleType):
                continue
            # Not vars(), which would make a lazy module load.
            names = object.__getattribute__(module, "__dict__")
            for name, value in list(names.items()):
                if forms.is_compound(value):
                    sites = {("", name): value}
                elif forms.is_typed_dict(value):
                    try:
                        sites = {
                            (name, key): type_ for key, type_ in own_annotations.of(value).items()
                        }
                    except InputError:  # which matters only if that class is read
                        continue
                else:
                    continue
                for site, type_ in sites.items():
                    for holder, text in forms.strings_in(type_):
                        authors[id(holder), text].append(_Author(names, value, site))
        return authors

    def _may_have_written(self, names: Names, site: Site, text: str) -> bool:
        if (source := self.source(names)) is not None:
            return source.wrote(site, text)
        return all(name in names or hasattr(builtins, name) for name in _names_in(text))


def parse(text: str) -> ast.expr:
    try:
        # The brackets allow line ends, and a starred type.
        display = ast.parse(f"[{text}\n]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        display = None
    if not isinstance(display, ast.List) or len(display.elts) != 1:
        raise InputError(f"the string {clip(text)!r} is not a type")
    return display.elts[0]


def _names_in(text: str) -> set[str]:
    try:
        return {node.id for node in ast.walk(parse(text)) if isinstance(node, ast.Name)}
    except InputError:
        return set()


def _dotted(node: ast.AST) -> list[str] | None:
    path = []
    while isinstance(node, ast.Attribute):
        path.append(node.attr)
        node = node.value
    return [node.id, *reversed(path)] if isinstance(node, ast.Name) else None


def _is_alias(value: Any) -> bool:
    return type(value) is str or forms.is_compound(value)


def _moved(env: Environment, names: Names) -> Environment:
    return replace(env, names=names, owner=None, local=False)


def _is_visible(author: _Author, names: Names) -> bool:
    module = sys.modules.get(author.names.get("__name__", ""), _MISSING)
    return any(value is author.value or value is module for value in names.values())


def _is_inner_type(owner: type, name: str) -> bool:
    """Whether a class's attribute is a type, and no default as in `date: date = None`."""
    value = vars(owner).get(name)
    if forms.is_class(value) or forms.is_compound(value) or isinstance(value, NewType):
        annotation = own_annotations.of(owner).get(name, "TypeAlias")
        return "TypeAlias" in str(annotation)
    return forms.is_alias_statement(value)
