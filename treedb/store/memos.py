"""What a program has worked out for trees, kept in the store from run to run."""

from __future__ import annotations

import json
from collections.abc import ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from typing import Any

from treedb.errors import InputError, NotFoundError
from treedb.formats.document import name_fault
from treedb.store.engine.core import Engine, locked
from treedb.store.tree import Tree

_ENCODER = json.JSONEncoder(allow_nan=False, separators=(",", ":"))


class Memo(MutableMapping[Tree, Any]):
    """A mapping from `Tree` to JSON data, in id order. `store.memo(name)` gives one.

    >>> import treedb
    >>> store = treedb.open()
    >>> store.memo("layout")[store.node("int")] = {"size": 4}
    >>> store.memo("layout")[store.parse("int")]
    {'size': 4}
    """

    def __init__(self, engine: Engine[Tree], name: str) -> None:
        if fault := name_fault(name):
            raise InputError(f"{name!r:.80} cannot name a memo: {fault}")
        self._engine, self._table, self._name = engine, engine.memo_table, str.__str__(name)
        self._recent = engine.session.recent

    def __repr__(self) -> str:
        return f"<Memo {self._name!r}>"

    def __getitem__(self, tree: Tree) -> Any:
        value = self._recent.value(self._name, tree)
        return self._read(tree) if value is ... else value

    @locked
    def _read(self, tree: Tree) -> Any:
        name, number = self._name, self._engine.id_of(tree)
        text = self._recent.waiting_text(name, number) or self._table.written(name, number)
        if text is None:
            raise NotFoundError(f"the memo {name!r} has nothing for tree {number}")
        value = self._table.decode(name, text)
        self._recent.keep_value(name, number, value)
        return value

    def __setitem__(self, tree: Tree, value: Any) -> None:
        text = _encode(value)
        if not self._recent.put(self._name, tree, value, text):
            self._put([(tree, text)])

    def __delitem__(self, tree: Tree) -> None:
        with self._engine.transaction():
            self[tree]
            self._table.remove(self._name, [tree.id])

    @locked
    def __len__(self) -> int:
        return self._table.count(self._name)

    @locked
    def __iter__(self) -> Iterator[Tree]:
        return iter(self._engine.trees(self._table.trees(self._name)))

    def items(self) -> ItemsView[Tree, Any]:
        return self._all().items()

    def values(self) -> ValuesView[Any]:
        return self._all().values()

    def update(self, other: Any = (), /) -> None:
        """Set many values at once: all of them, or none."""
        try:
            pairs = dict(other.items() if isinstance(other, Memo) else other)
        except (TypeError, ValueError) as error:
            raise InputError(f"expected Trees with their values: {error}") from error
        self._put([(tree, _encode(value)) for tree, value in pairs.items()])

    def clear(self) -> None:
        with self._engine.transaction():
            self._table.remove(self._name, self._table.trees(self._name))

    @locked
    def _put(self, pairs: list[tuple[Tree, str]]) -> None:
        texts = {self._engine.id_of(tree): text for tree, text in pairs}
        if self._table.values(self._name, list(texts)) != texts:
            with self._engine.transaction():
                self._table.put(self._name, texts)

    @locked
    def _all(self) -> dict[Tree, Any]:
        texts = self._table.values(self._name, self._table.trees(self._name))
        tree, decode = self._engine.tree, self._table.decode
        return {tree(i): decode(self._name, texts[i]) for i in sorted(texts)}


class Memos(Mapping[str, Memo]):
    """The memos that have a value, sorted by name."""

    def __init__(self, engine: Engine[Tree]) -> None:
        self._engine = engine

    def __getitem__(self, name: str) -> Memo:
        if name not in list(self):
            raise NotFoundError(f"there is no memo named {name!r:.200}")
        return Memo(self._engine, name)

    @locked
    def __iter__(self) -> Iterator[str]:
        return iter(self._engine.memo_table.names())

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _encode(value: Any) -> str:
    try:
        if type(value) is int:
            return str(value)
        text = _ENCODER.encode(value)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"a memo holds JSON data: {error}") from None
    # The encoder would silently turn the keys 1 and None into text.
    parts = [value]
    for part in parts:
        if isinstance(part, dict):
            if wrong := [key for key in part if not isinstance(key, str)]:
                raise InputError(
                    f"a memo holds JSON data, whose keys are text: not {wrong[0]!r:.40}"
                )
            parts += part.values()
        elif isinstance(part, list | tuple):
            parts += part
    return text
