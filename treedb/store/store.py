"""The store: one id for each regular tree."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from treedb.errors import InputError, NotFoundError, mixed_stores, require_function
from treedb.formats.document import Request
from treedb.formats.files import MAX_INPUT_BYTES, path_text
from treedb.formats.trees.pattern_parser import parse_pattern
from treedb.graph.flatten import flatten, kind_fault, label_fault
from treedb.graph.graph import Graph, flat
from treedb.store.builder import Builder
from treedb.store.catalogs.catalog import Catalog, Catalogs, entries_among
from treedb.store.compact import CompactReport, compact
from treedb.store.documents import add_document, intern_document
from treedb.store.engine.core import Engine, locked
from treedb.store.memos import Memo, Memos
from treedb.store.merge import MergeReport, merge
from treedb.store.names import Names
from treedb.store.queries.extract import extract
from treedb.store.queries.scope import StoreScope
from treedb.store.queries.unfolding import unfold
from treedb.store.queries.walks import closure
from treedb.store.search.searching import Search
from treedb.store.snapshots import Snapshots, SnapshotScope, make_snapshot, read_snapshot
from treedb.store.tree import Tree
from treedb.support.arguments import as_integer, whole_number
from treedb.support.progress import Progress, callback

if TYPE_CHECKING:
    from sqlalchemy import URL

Seed = TypeVar("Seed", bound=Hashable)

_LONGEST_TIMEOUT = 2_000_000  # SQLite counts milliseconds in 31 bits
_SMALL_CATALOG = 4096  # up to so many entries are all tried, which needs no search


def open(
    where: str | os.PathLike[str] | URL | None = None,
    *,
    readonly: bool = False,
    timeout: float = 30.0,
) -> Store:
    """Open the store at a path or a SQLAlchemy URL, or a new one in memory.

    Unless it is `readonly`, a store is created or upgraded as needed. A call waits `timeout`
    seconds for another writer.

    >>> with open() as store:
    ...     store.parse("mu L. cons(int, L)") == store.parse("mu L. cons(int, cons(int, L))")
    True
    """
    from treedb.store.sql.connect import connect

    if not isinstance(timeout, int | float) or not timeout >= 0:
        raise InputError(f"the timeout must be a number of seconds, not {timeout!r:.40}")
    timeout = min(timeout, _LONGEST_TIMEOUT)
    return Store(Engine(connect(where, readonly, timeout), timeout, Tree))


class Store:
    """Regular trees, each kept once. `treedb.open` makes one; `with` closes it."""

    def __init__(self, engine: Engine[Tree]) -> None:
        self._engine, self._interner = engine, engine.interner
        self._names, self._catalogs = Names(engine), Catalogs(engine)
        engine.set_front(self)

    def __del__(self) -> None:
        if "_engine" in vars(self):
            self._engine.keep_front(self)

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store {self._engine.database.name!r}>"

    def __reduce__(self) -> NoReturn:
        raise InputError("a Store cannot be pickled or copied; send its path, and open it there")

    def close(self) -> None:
        """Close the connection. An open transaction rolls back."""
        self._engine.session.close()

    @property
    def names(self) -> Names:
        """A mutable mapping from name to `Tree`.

        >>> store = open()
        >>> store.names["Id"] = store.node("int")
        >>> print(store.parse("list(Id)"))
        list(int)
        """
        return self._names

    @property
    def catalogs(self) -> Catalogs:
        """A mapping from name to `Catalog`. `treedb.catalogs.populate` adds one."""
        return self._catalogs

    @property
    def snapshots(self) -> Mapping[str, dict[str, Tree]]:
        """A mapping from each name that is bound to a snapshot, to that snapshot's names."""
        return Snapshots(self._engine)

    def snapshot(self, mapping: Mapping[str, Tree]) -> Tree:
        """The one tree that stands for these names with their trees. Binds no name.

        >>> store = open()
        >>> store.names["v1"] = store.snapshot({"Id": store.parse("int")})
        >>> print(store.snapshots["v1"]["Id"])
        int
        """
        return make_snapshot(self, mapping)

    def memo(self, name: str) -> Memo:
        """A mutable mapping from `Tree` to JSON data, kept in the store under this name."""
        return Memo(self._engine, name)

    @property
    def memos(self) -> Mapping[str, Memo]:
        """A mapping from the name of each memo that has a value, to its `Memo`."""
        return Memos(self._engine)

    def builder(self) -> Builder:
        """A `Builder`, which makes cyclic trees out of nodes and holes."""
        return Builder(self._engine)

    def transaction(self) -> AbstractContextManager[Store, None]:
        """Many calls, one commit. An exception undoes the block, and only it if it is nested.

        >>> store = open()
        >>> with store.transaction():
        ...     for width in (8, 16):
        ...         store.names[f"U{width}"] = store.parse(f"unsigned({width})")
        >>> list(store.names)
        ['U16', 'U8']
        """
        return self._engine.session.transaction(self)

    def intern(self, graph: Graph, *, progress: Progress | None = None) -> list[int]:
        """The id of each node's tree. Those that are new are added: all of them, or none.

        >>> open().intern(Graph(["cons", "cons", "int"], [[2, 1], [2, 0], []]))
        [2, 2, 1]
        """
        return self._engine.intern(flat(graph), callback(progress))

    def find(self, graph: Graph) -> list[int | None]:
        """The id of each node's tree, or None where it is not stored. Writes nothing.

        >>> store = open()
        >>> store.find(Graph(["int", "list"], [[], [store.node("int")]]))
        [1, None]
        """
        return [tree_id or None for tree_id in self._engine.find(flat(graph))]

    def node(self, label: str, *children: Tree, kind: str = "seq") -> Tree:
        """The tree with this root over stored trees.

        >>> store = open()
        >>> a, b = store.node("a"), store.node("b")
        >>> store.node("or", a, b, kind="set") == store.node("or", b, a, a, kind="set")
        True
        """
        tree: Tree | None = self._interner.node(label, children, kind)
        return self._node(label, children, kind) if tree is None else tree

    @locked
    def _node(self, label: str, children: tuple[Tree, ...], kind: str) -> Tree:
        if fault := label_fault(label) or kind_fault(kind):
            raise InputError(fault)
        engine = self._engine
        for child in children:
            engine.id_of(child)
        return engine.tree(engine.intern(flatten([label], [children], [kind]))[0])

    def unfold(
        self, seed: Seed, step: Callable[[Seed], Tree | tuple[Any, ...]], *, limit: int = 10_000_000
    ) -> Tree:
        """The tree that grows from a seed. Equal seeds are one node, which ties the knots.

        `step(seed)` gives a `Tree`, or `(label, child_seeds)` or `(label, child_seeds, kind)`.

        >>> print(open().unfold(0, lambda n: (f"s{n}", [(n + 1) % 3])))
        mu A. s0(s1(s2(A)))
        """
        require_function("the step", step)
        tree: Tree = unfold(self._engine, seed, step, whole_number("the limit", limit))
        return tree

    def parse(self, text: str) -> Tree:
        """The tree of a term, or of the first of some definitions. Binds no name.

        >>> print(open().parse("Even = cons(int, Odd); Odd = cons(int, Even)"))
        mu A. cons(int, A)
        """
        from treedb.formats.trees.parser import parse_trees

        if not isinstance(text, str):
            raise InputError(f"expected text in the tree syntax, not {type(text).__name__}")
        _, main = intern_document(self, parse_trees(text, StoreScope(self)))
        if main is None:
            raise InputError("the text holds no tree")
        return main

    def load(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        encoding: str | None = None,
        max_bytes: int | None = None,
        progress: Progress | None = None,
        btf_base: str | os.PathLike[str] | None = None,
        keep: Iterable[str] = (),
        underscores: str | None = None,
        dialect: str | None = None,
        skip_invalid: bool = False,
        operations: bool = False,
        normalize: bool = False,
        contract: bool = False,
        map: Mapping[str, str | os.PathLike[str]] | None = None,
    ) -> dict[str, Tree]:
        """Intern a file as `treedb intern` does, and bind its names.

        A collection gives "#1", "#2" and so on, which are not bound.
        """
        from treedb.formats.readers import read_files

        options = {
            "btf_base": btf_base,
            "keep": keep,
            "underscores": underscores,
            "dialect": dialect,
            "skip_invalid": skip_invalid,
            "operations": operations,
            "normalize": normalize,
            "contract": contract,
            "map": map,
        }
        most, progress = MAX_INPUT_BYTES if max_bytes is None else max_bytes, callback(progress)
        request = Request(format, encoding, most, progress, options)
        document = read_files([path], request)[0].document(StoreScope(self))
        for note in document.notes:
            warnings.warn(note, stacklevel=2)
        if document.terms:
            return intern_document(self, document.numbered(), progress)[0]
        return add_document(self, document, progress)[0]

    @locked
    def graph(self, trees: Iterable[Tree]) -> tuple[Graph, list[int]]:
        """The minimal graph of several trees, the same in every store, and the node of each."""
        if not isinstance(trees, Iterable):
            raise InputError(f"expected a list of Trees, not {type(trees).__name__}")
        return extract(self._engine, list(map(self._engine.id_of, trees)))

    @locked
    def search(
        self, pattern: str, within: Tree | Catalog | None = None
    ) -> Iterator[tuple[Tree, dict[str, Tree]]]:
        """Each stored tree that matches a pattern, with its bindings, lazily and in id order.

        `within` keeps the subtrees of a tree, or the entries of a catalog. Within a snapshot, the
        pattern may use its names. It writes nothing.

        >>> store = open()
        >>> pairs = store.parse("pair(pair(int, int), bool)")
        >>> [(str(tree), str(found["x"])) for tree, found in store.search("pair(?x, ?x)")]
        [('pair(int, int)', 'int')]
        """
        named = read_snapshot(within) if isinstance(within, Tree) and within in self else None
        engine, parsed = self._engine, parse_pattern(pattern, SnapshotScope(self, named or {}))
        if isinstance(within, Catalog):
            if within.store is not self:
                raise mixed_stores()
            if len(within) <= _SMALL_CATALOG:
                return Search(engine, parsed, sorted(tree.id for tree in within))
            return Search(engine, parsed, keep=partial(entries_among, within))
        if within is None:
            return Search(engine, parsed)
        if not isinstance(within, Tree):
            raise InputError(f"within is a Tree or a Catalog, not {type(within).__name__}")
        return Search(engine, parsed, closure(engine.held, [engine.id_of(within)]))

    def __getitem__(self, tree_id: int) -> Tree:
        if type(tree_id) is not int:
            tree_id = as_integer("an id", tree_id)
        tree = self._engine.stored_tree(tree_id)
        if tree is None:
            shown = f"the id {tree_id}" if abs(tree_id) < 1 << 62 else "so large an id"
            raise NotFoundError(f"no tree has {shown}")
        return tree

    @locked
    def __len__(self) -> int:
        return self._engine.last_id()

    def __bool__(self) -> bool:
        return True

    def __contains__(self, tree: Tree) -> bool:
        """Whether this is a tree of this store."""
        return bool(self._engine.handles.owns(tree))

    def __iter__(self) -> Iterator[Tree]:
        """The trees that are stored now, in id order."""
        return map(self.__getitem__, range(1, len(self) + 1))

    @locked
    def stats(self) -> dict[str, int]:
        """Counts of trees, edges, labels, cycles, nodes of the largest cycle, names and bytes."""
        from treedb.store.sql.inspection import stats

        self._engine.session.flush()
        return stats(self._engine.database)

    @locked
    def check(self, *, progress: Progress | None = None) -> None:
        """Verify that the stored graph is closed and minimal, and its keys and indexes right."""
        from treedb.store.queries.check import check

        check(self._engine, callback(progress))

    def merge(
        self, other: Store | str | os.PathLike[str] | URL, *, progress: Progress | None = None
    ) -> MergeReport:
        """Copy another store's trees, names, catalogs and memos, in one transaction.

        What clashes stays as it is here, and the report lists it.
        """
        if isinstance(other, Store):
            return merge(self, other, callback(progress))
        if other is None:
            raise InputError("expected a Store, a path or a URL to merge, not None")
        with open(other, readonly=True) as opened:
            return merge(self, opened, callback(progress))

    def compact(
        self, path: str | os.PathLike[str], *, progress: Progress | None = None
    ) -> CompactReport:
        """Write a new SQLite store with only what the names and catalogs reach, and its memos.

        The digests are the same there, and the report maps the ids. Writers need not stop.
        """
        return compact(self, path_text(path), open, callback(progress))

    @locked
    def backup(self, path: str | os.PathLike[str], *, progress: Progress | None = None) -> None:
        """Copy a SQLite store, as it is at one moment, to a new file. Writers need not stop."""
        from treedb.store.sql.sqlite.backup import backup

        self._engine.session.flush()
        backup(self._engine.database, Path(path_text(path)), callback(progress))
