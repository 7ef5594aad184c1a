"""The store: one id for each regular tree."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from threading import get_ident
from typing import TYPE_CHECKING, NoReturn

from treedb.errors import InputError, NotFoundError
from treedb.formats.files import path_text
from treedb.graph.flatten import KINDS, kind_fault, label_fault
from treedb.graph.graph import Graph, flat
from treedb.progress import Progress, callback, silent
from treedb.store.cache import Cache
from treedb.store.catalogs import Catalogs
from treedb.store.containment import Containment
from treedb.store.digests import Digests
from treedb.store.documents import add_document, intern_document
from treedb.store.extract import extract
from treedb.store.handle import mixed_stores
from treedb.store.interner import Plan, intern_node
from treedb.store.merge import MergeReport, merge
from treedb.store.names import Names, StoreScope
from treedb.store.session import Session
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from sqlalchemy import URL

    from treedb.store.sql.database import Database

_LONGEST_TIMEOUT = 2_000_000  # SQLite counts milliseconds in 31 bits


def open(
    where: str | os.PathLike[str] | URL | None = None,
    *,
    readonly: bool = False,
    timeout: float = 30.0,
) -> Store:
    """Open the store at a path or a SQLAlchemy URL, or a new one in memory.

    Unless it is `readonly`, a store is created or upgraded as needed. A call waits `timeout`
    seconds for another writer.
    """
    from treedb.store.sql.connect import connect

    if not isinstance(timeout, int | float) or not timeout >= 0:
        raise InputError(f"the timeout must be a number of seconds, not {timeout!r:.40}")
    timeout = min(timeout, _LONGEST_TIMEOUT)
    return Store(connect(where, readonly, timeout), timeout)


class Store:
    """Regular trees, each kept once. `treedb.open` makes one; `with` closes it."""

    def __init__(self, database: Database, timeout: float) -> None:
        from treedb.store.sql.catalogs import CatalogRows
        from treedb.store.sql.names import NameRows
        from treedb.store.sql.nodes import Nodes
        from treedb.store.sql.remote import RemoteNodes

        self._database = database
        self._highest_committed = 0
        self._nodes = RemoteNodes(database) if database.remote else Nodes(database)
        self._digests = Digests(self._nodes)
        self._containment = Containment(self._nodes)
        self._made: Cache[tuple[str, str, tuple[Tree, ...]], Tree] = Cache(1 << 20)
        self._session = Session(self, database, self._nodes, timeout, self._forget)
        self._names = Names(self, NameRows(database))
        self._catalogs = Catalogs(self, CatalogRows(database))

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store {self._database.name!r}>"

    def __reduce__(self) -> NoReturn:
        raise InputError("a Store cannot be pickled or copied; send its path, and open it there")

    def close(self) -> None:
        """Close the connection. An open transaction rolls back."""
        self._session.close()

    @property
    def names(self) -> Names:
        """A mutable mapping from name to `Tree`."""
        return self._names

    @property
    def catalogs(self) -> Catalogs:
        """A mapping from name to `Catalog`. `treedb.catalogs.populate` adds one."""
        return self._catalogs

    def transaction(self) -> AbstractContextManager[Store, None]:
        """Many calls, one commit. An exception undoes the block, and only it if it is nested."""
        return self._session.transaction_giving(self)

    def intern(self, graph: Graph, *, progress: Progress | None = None) -> list[int]:
        """The id of each node's tree. Those that are new are added: all of them, or none."""
        progress = callback(progress)
        with self._session:
            plan = self._plan(graph, progress)
            if plan.table.count:
                with self._session.transaction(sealed=True) as last:
                    if last != plan.table.base:
                        # Another writer came first, so "not found" has gone stale.
                        plan = self._plan(graph, progress)
                    self._nodes.append(plan, progress)
            return plan.ids.tolist()

    def find(self, graph: Graph) -> list[int | None]:
        """The id of each node's tree, or None where it is not stored. Writes nothing."""
        with self._session:
            plan = self._plan(graph, silent)
        last = plan.table.base
        return [tree_id if tree_id <= last else None for tree_id in plan.ids]

    def node(self, label: str, *children: Tree, kind: str = "seq") -> Tree:
        """The tree with this root over stored trees."""
        key = (label, kind, children)
        try:
            tree = self._made[key]
            # This needs no lock, as long as no other thread's transaction can still undo it.
            writer = tree._epoch.writer
            if (writer is None or writer == get_ident()) and type(label) is str:
                return tree
        except (KeyError, TypeError):
            pass
        if fault := label_fault(label) or kind_fault(kind):
            raise InputError(fault)
        with self._session:
            ids = list(map(self._id_of, children))
            code = KINDS.index(kind or "seq") if ids else 0
            tree = self._tree(
                intern_node(self._nodes, self._session, str.__str__(label), code, ids)
            )
            # A subclass of str may compare in its own way.
            if type(label) is str and type(kind) is str:
                self._made.put(key, tree, 4 + len(children) + len(label) // 32)
            return tree

    def parse(self, text: str) -> Tree:
        """The tree of a term, or of the first of some definitions. Binds no name."""
        from treedb.formats.tree_parser import parse_trees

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
    ) -> dict[str, Tree]:
        """Intern a file in the tree syntax or the JSON graph format, and bind its names."""
        from treedb.formats.files import MAX_INPUT_BYTES
        from treedb.formats.loading import read_document

        progress = callback(progress)
        document = read_document(
            path,
            StoreScope(self),
            format=format,
            encoding=encoding,
            max_bytes=MAX_INPUT_BYTES if max_bytes is None else max_bytes,
            progress=progress,
        )
        return add_document(self, document, progress)[0]

    def graph(self, trees: Iterable[Tree]) -> tuple[Graph, list[int]]:
        """The minimal graph of several trees, the same in every store, and the node of each."""
        if not isinstance(trees, Iterable):
            raise InputError(f"expected a list of Trees, not {type(trees).__name__}")
        with self._session:
            return extract(self._nodes, self._digests, [self._id_of(tree) for tree in trees])

    def __getitem__(self, tree_id: int) -> Tree:
        # Ids have no gaps and commits are for ever, so these need neither a query nor the lock.
        if type(tree_id) is int and 0 < tree_id <= self._highest_committed:
            return Tree(tree_id, self._session.committed)
        if isinstance(tree_id, bool) or not hasattr(tree_id, "__index__"):
            raise InputError(f"an id is a whole number, not {type(tree_id).__name__}")
        tree_id = operator.index(tree_id)
        if abs(tree_id) >= 1 << 62:
            raise NotFoundError("no tree has so large an id")
        with self._session:
            if self._nodes.find_row(tree_id) is None:
                raise NotFoundError(f"no tree has the id {tree_id}")
            tree = self._tree(tree_id)
            if tree._epoch is self._session.committed:
                self._highest_committed = max(tree_id, self._highest_committed)
            return tree

    def __len__(self) -> int:
        with self._session:
            return self._nodes.last_ids()[0]

    def __bool__(self) -> bool:
        return True

    def __contains__(self, tree: Tree) -> bool:
        """Whether this is a tree of this store."""
        return isinstance(tree, Tree) and tree.store is self and not tree._epoch.rolled_back

    def __iter__(self) -> Iterator[Tree]:
        """The trees that are stored now, in id order."""
        return map(self.__getitem__, range(1, len(self) + 1))

    def stats(self) -> dict[str, int]:
        """Counts of trees, edges, labels, cycles, nodes of the largest cycle, names and bytes."""
        from treedb.store.sql.survey import stats

        with self._session:
            return stats(self._database)

    def check(self, *, progress: Progress | None = None) -> None:
        """Verify that the stored graph is closed and minimal, and its keys and indexes right."""
        from treedb.store.check import check

        with self._session:
            check(self._database, callback(progress))

    def merge(
        self, other: Store | str | os.PathLike[str] | URL, *, progress: Progress | None = None
    ) -> MergeReport:
        """Copy another store's trees, names and catalogs, in one transaction.

        A name or catalog that clashes stays as it is here, and the report lists it.
        """
        if isinstance(other, Store):
            return merge(self, other, callback(progress))
        if other is None:
            raise InputError("expected a Store, a path or a URL to merge, not None")
        with open(other, readonly=True) as opened:
            return merge(self, opened, callback(progress))

    def backup(self, path: str | os.PathLike[str], *, progress: Progress | None = None) -> None:
        """Copy a SQLite store, as it is at one moment, to a new file. Writers need not stop."""
        from treedb.store.sql.backup import backup

        with self._session:
            backup(self._database, Path(path_text(path)), callback(progress))

    def _plan(self, graph: Graph, progress: Progress) -> Plan:
        arrays = flat(graph)
        return Plan(self._nodes, arrays, list(map(self._id_of, arrays.stored)), progress)

    def _tree(self, tree_id: int) -> Tree:
        """The handle of an id that is known to be stored. The caller holds the session."""
        return Tree(tree_id, self._session.epoch_of(tree_id))

    def _id_of(self, tree: object) -> int:
        if not isinstance(tree, Tree):
            raise InputError(f"expected a Tree, not {type(tree).__name__}")
        if tree._epoch.store is not self:
            raise mixed_stores()
        return tree.id

    def _forget(self) -> None:
        self._made.clear()
        self._highest_committed = 0
        self._nodes.forget()
        self._digests.forget()
        self._containment.forget()
