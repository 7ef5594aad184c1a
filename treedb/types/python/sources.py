"""What only a module's source tells: which strings it wrote, and its imports for type checkers."""

from __future__ import annotations

import ast
import linecache
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

Site = tuple[str, str]
"""A class's name and one of its fields, or "" and a name that is assigned outside classes."""

BASES = "(bases)"


class Source:
    def __init__(self, module: ast.Module) -> None:
        self.strings: dict[Site, set[str]] = defaultdict(set)
        self.assigned: set[str] = set()
        self.guarded_imports: dict[str, list[ast.stmt]] = defaultdict(list)
        pending: list[tuple[ast.AST, str, bool, bool]] = [(module, "", True, False)]
        while pending:
            node, owner, top, guarded = pending.pop()
            if isinstance(node, ast.ClassDef):
                owner, top = node.name, False
                for base in node.bases:
                    self.strings[owner, BASES].update(_strings(base))
            elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                owner, top = "", False
            elif isinstance(node, ast.If):
                guarded = guarded or "TYPE_CHECKING" in ast.dump(node.test)
            elif isinstance(node, ast.Import | ast.ImportFrom) and top and guarded:
                self._note_import(node)
            for name in _targets(node):
                self.strings[owner, name].update(_strings(node))
                if top:
                    self.assigned.add(name)
            pending += [
                (child, owner, top, guarded)
                for child in ast.iter_child_nodes(node)
                if not isinstance(child, ast.expr)
            ]

    def _note_import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            single: ast.stmt = ast.Import([alias])
            if isinstance(node, ast.ImportFrom):
                single = ast.ImportFrom(node.module, [alias], node.level)
            self.guarded_imports[alias.asname or alias.name.partition(".")[0]].append(single)

    def wrote(self, site: Site, text: str) -> bool:
        # A call such as TypedDict("Name", {...}) writes the fields in an assignment to the name.
        return text in self.strings.get(site, ()) or text in self.strings.get(("", site[0]), ())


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


def _strings(node: ast.AST) -> Iterator[str]:
    for part in ast.walk(node):
        if isinstance(part, ast.Constant) and isinstance(part.value, str):
            yield part.value
