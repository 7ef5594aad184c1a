"""What only a module's source tells: what it wrote before Python evaluated it, and its imports."""

from __future__ import annotations

import ast
import linecache
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

Site = tuple[str, str]
"""A class's name and one of its fields, or "" and a name that is assigned outside classes."""

BASES = "(bases)"


class Import(NamedTuple):
    module: str  # with the dots of a relative import
    name: str


class Source:
    def __init__(self, module: ast.Module) -> None:
        self.assigned: set[str] = set()
        self.imports: dict[str, list[Import]] = defaultdict(list)
        self.guarded_imports: dict[str, list[ast.stmt]] = defaultdict(list)
        self.shadowed: set[Site] = set()
        """The fields whose annotation uses a name that their class binds there or further down."""
        self._types: dict[Site, list[ast.expr]] = defaultdict(list)
        self._lines: dict[str, list[int]] = defaultdict(list)
        self._strings: dict[Site, set[str]] = {}
        self._variables: dict[str, set[str]] = defaultdict(set)
        """The names that each scope binds other than by import. A scope is as `f.<locals>.`."""
        pending: list[tuple[ast.AST, str, str, bool]] = [(module, "", "", False)]
        while pending:
            node, owner, scope, guarded = pending.pop()
            top = not scope
            if isinstance(node, ast.ClassDef):
                self._lines[node.name] += [node.lineno] * top
                self._variables[scope].add(node.name)
                owner, scope = node.name, f"{scope}{node.name}."
                self._note_class(node)
            elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                owner, scope = "", f"{scope}{node.name}.<locals>."
            elif isinstance(node, ast.arg):
                self._variables[scope].add(node.arg)
            elif isinstance(node, ast.If):
                guarded = guarded or "TYPE_CHECKING" in ast.dump(node.test)
            elif isinstance(node, ast.Import | ast.ImportFrom) and top:
                self._note_import(node, guarded)
            for name in _targets(node):
                self._variables[scope].add(name)
                self._types[owner, name].append(_type_in(node, is_field=bool(owner)))
                if top:
                    self.assigned.add(name)
                    self._lines[name].append(vars(node)["lineno"])
            pending += [
                (child, owner, scope, guarded)
                for child in ast.iter_child_nodes(node)
                if not isinstance(child, ast.expr)
            ]

    def _note_class(self, node: ast.ClassDef) -> None:
        self._types[node.name, BASES] += node.bases
        self._types[node.name, "(extra)"] += [keyword.value for keyword in node.keywords]
        bound: set[str] = set()
        for statement in reversed(node.body):
            if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
                bound.add(statement.name)
            elif getattr(statement, "value", None) is not None:
                bound.update(_targets(statement))
            if isinstance(statement, ast.AnnAssign) and bound:
                parts = self.parts(statement.annotation)
                if any(isinstance(part, ast.Name) and part.id in bound for part in parts):
                    self.shadowed.update((node.name, name) for name in _targets(statement))

    def _note_import(self, node: ast.Import | ast.ImportFrom, guarded: bool) -> None:
        for alias in node.names:
            name = alias.asname or alias.name.partition(".")[0]
            single: ast.stmt = ast.Import([alias])
            if isinstance(node, ast.ImportFrom):
                single = ast.ImportFrom(node.module, [alias], node.level)
                self.imports[name].append(
                    Import("." * node.level + (node.module or ""), alias.name)
                )
            if guarded:
                self.guarded_imports[name].append(single)

    def written(self, site: Site) -> ast.expr | None:
        """The type at this site, if only one statement can have written it."""
        found = self._types.get(site, [])
        return found[0] if len(found) == 1 else None

    def is_local(self, qualname: str, name: str) -> bool:
        """Whether a function around this class has a parameter, class or variable of this name."""
        scopes = accumulate(part + "<locals>." for part in qualname.split("<locals>.")[:-1])
        return any(name in self._variables.get(scope, ()) for scope in scopes)

    def wrote(self, site: Site, text: str) -> bool:
        """Whether the type at this site has this forward reference."""
        if site not in self._strings:
            self._strings[site] = {
                part.value
                for part in self.parts_at(site)
                if isinstance(part, ast.Constant) and isinstance(part.value, str)
            }
        return text in self._strings[site]

    def rebound(self, site: Site) -> str | None:
        """A name in the type at this site that the module binds both above and below it."""
        for part in self.parts_at(site):
            if isinstance(part, ast.Name) and self._lines.get(part.id):
                lines = self._lines[part.id]
                if min(lines) < part.lineno < max(lines):
                    return part.id
        return None

    def parts_at(self, site: Site) -> Iterator[ast.AST]:
        # A call such as TypedDict("Name", {...}) writes the fields in an assignment to the name.
        calls = [node for node in self._types.get(("", site[0]), ()) if isinstance(node, ast.Call)]
        for type_ in [*self._types.get(site, ()), *calls]:
            yield from self.parts(type_)

    def parts(self, type_: ast.expr) -> Iterator[ast.AST]:
        """The nodes of a type, without the values, metadata and names that it holds."""
        pending: list[ast.AST] = [type_]
        while pending:
            yield (node := pending.pop())
            match node:
                case ast.Subscript(head) if self._is(head, "Literal"):
                    pass
                case ast.Subscript(head, ast.Tuple([first, *_])) if self._is(head, "Annotated"):
                    pending.append(first)
                case ast.Call(_, [ast.Constant(), *rest], keywords):
                    pending += keywords
                    for argument in rest:
                        pending += _without_field_names(argument)
                case _:
                    pending += ast.iter_child_nodes(node)

    def _is(self, node: ast.expr, form: str) -> bool:
        if isinstance(node, ast.Name):
            return node.id == form or any(i.name == form for i in self.imports.get(node.id, ()))
        return isinstance(node, ast.Attribute) and node.attr == form


def source_of(names: Mapping[str, Any]) -> Source | None:
    """The source of the module with these globals, if it is to be had."""
    path = names.get("__file__")
    if not isinstance(path, str) or not path.endswith(".py"):
        return None
    linecache.checkcache(path)
    return _parse("".join(linecache.getlines(path, dict(names))))


@lru_cache(maxsize=64)
def _parse(text: str) -> Source | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return Source(ast.parse(text)) if text else None
    except SyntaxError:
        return None


def _targets(node: ast.AST) -> Iterator[str]:
    targets: list[ast.expr] = []
    if isinstance(node, ast.Assign):
        targets = node.targets
    elif isinstance(node, ast.AnnAssign):
        targets = [node.target]
    elif type(node).__name__ == "TypeAlias":
        targets = [vars(node)["name"]]
    return (target.id for target in targets if isinstance(target, ast.Name))


def _type_in(statement: Any, is_field: bool) -> ast.expr:
    """The annotation of a field, or the value of an alias."""
    if isinstance(statement, ast.AnnAssign) and (
        statement.value is None or (is_field and "TypeAlias" not in ast.dump(statement.annotation))
    ):
        return statement.annotation
    value: ast.expr = statement.value
    return value


def _without_field_names(argument: ast.expr) -> list[ast.expr]:
    """The types in `{"x": A}` or `[("x", A)]`."""
    if isinstance(argument, ast.Dict):
        return argument.values
    if isinstance(argument, ast.List | ast.Tuple):
        pairs = [item for item in argument.elts if isinstance(item, ast.List | ast.Tuple)]
        return [type_ for pair in pairs for type_ in pair.elts[1:2]]
    return [argument]
