"""What the parts of a store share: its session, its working set, and interning."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import partial, wraps
from typing import TYPE_CHECKING, Concatenate, Generic, ParamSpec, Protocol, TypeVar, cast

from treedb.graph.flatten import Flat
from treedb.store.engine.cache import Forgetful
from treedb.store.engine.handle import Handle, Handles
from treedb.store.engine.interning.interner import Interner
from treedb.store.engine.interning.walk import ADD, SKIP, STOP
from treedb.store.engine.loader import Loader
from treedb.store.engine.records import Records
from treedb.store.engine.session import Session
from treedb.store.engine.working_set import WorkingSet
from treedb.support.progress import Progress, silent

if TYPE_CHECKING:
    from treedb.store.sql.database import Database

CAPACITY = 1 << 20
"""The rows that fill a working set."""

TreeType = TypeVar("TreeType", bound=Handle, covariant=True)
Part = TypeVar("Part", bound=Forgetful)
Owner = TypeVar("Owner", bound="StorePart[Handle]")
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Engine(Generic[TreeType]):
    """Its methods need the session held, but for `intern`, `find`, `stored_tree`, `transaction`."""

    def __init__(self, database: Database, timeout: float, tree_class: type[TreeType]) -> None:
        # SQLAlchemy is slow to import, so that waits until a store opens.
        from treedb.store.sql.catalogs import CatalogTables
        from treedb.store.sql.memos import MemoTable
        from treedb.store.sql.names import NameTable
        from treedb.store.sql.trees import TreeTables

        self.database = database
        self.tree_tables = TreeTables(database)
        self.held = WorkingSet(CAPACITY)
        self.loader = self.held.source = Loader(self.tree_tables, self.held)
        self.handles = Handles(self, self.held, tree_class)
        self.session = Session(self.tree_tables, self.loader, self.held, self.handles, timeout)
        private = database.private and not database.readonly
        self.interner = Interner(self.handles, self.session.plain_lock, private)
        self.session.caches.append(self.interner)
        self.name_table = NameTable(database, self.session.before_names)
        self.memo_table = self.session.memo_table = MemoTable(database, self.session.before_memos)
        self.catalog_tables = CatalogTables(database, self.session.flush)

        self.tree = cast("Callable[[int], TreeType]", self.handles.tree)
        self.trees = cast("Callable[[Iterable[int]], list[TreeType]]", self.handles.trees)
        self.id_of: Callable[[object], int] = self.handles.id_of
        self._parts: dict[object, Forgetful] = {}
        self.matchers: dict[str, object] = {}  # by pattern; see `Matchers`

    # The garbage collector does not see the handles, so it could never free a `Store` that they
    # and the engine kept alive in a circle. The engine therefore refers to its `Store` weakly. When
    # a program drops that, the handles go, and those made later are ordinary objects.

    def set_front(self, store: object) -> None:
        self._front: Callable[[], object] = weakref.ref(store)
        self._front_class: Callable[[Engine[TreeType]], object] = type(store)

    def keep_front(self, store: object) -> None:
        """For the finaliser of the `Store`, which some trees may still need."""
        self._front = lambda: store
        self.handles.stop_hiding()

    def front(self) -> object:
        """The `Store`, or a twin for a finaliser that the collector runs before the `Store`'s."""
        return self._front() or self._front_class(self)

    def part(self, kind: Callable[[Engine[TreeType]], Part]) -> Part:
        """This store's one instance of a query's cache."""
        if kind not in self._parts:
            made = kind(self)
            self.session.caches.append(made)
            self._parts[kind] = made
        return cast(Part, self._parts[kind])

    def transaction(self) -> AbstractContextManager[None, None]:
        return self.session.transaction(None)

    def stored_tree(self, tree_id: int) -> TreeType | None:
        """The tree with an id that a user gave, if there is one."""
        tree = cast("TreeType | None", self.handles.committed_tree(tree_id))
        return self.session.run(self._stored_tree, tree_id) if tree is None else tree

    def _stored_tree(self, tree_id: int) -> TreeType | None:
        # Ids have no gaps, so the row need not be read.
        known = 0 < tree_id <= self.held.last or 0 < tree_id <= self.last_id()
        return self.tree(tree_id) if known else None

    def last_id(self) -> int:
        """The greatest id, which is also the number of trees."""
        self.loader.catch_up()
        return self.held.last

    def scan(self, first: int, stop: int, into: Records) -> Records:
        """Add the rows of consecutive ids to `into`, without filling the working set."""
        held = self.held
        middle = min(max(first, min(held.held_above, held.written[0]) + 1), stop)
        self.loader.scan(first, middle, into)
        held.copy(middle, stop, into)
        return into

    def intern(self, graph: Flat, progress: Progress = silent) -> list[int]:
        """The id of each node's tree. Those that are new are added: all of them, or none."""
        ids = self.interner.intern(graph) if progress is silent else None
        return self.session.run(self._intern, graph, progress) if ids is None else ids

    def _intern(self, graph: Flat, progress: Progress) -> list[int]:
        if progress is not silent:
            self.session.flush_memos()  # The callback may read them, when nothing can be written.
        self.loader.catch_up()
        walk = self.interner.start_walk(graph)
        # The write lock is taken only once a tree has proved to be missing.
        if not walk.advance(STOP, progress):
            with self.session.transaction(None, sealed=True):
                walk.advance(ADD, progress)
                if progress is not silent:
                    self.session.flush(progress)
        return cast(list[int], self.interner.end_walk(walk, graph))

    def find(self, graph: Flat) -> list[int]:
        """The id of each node's tree, or 0 where it is not stored."""
        return self.session.run(self._find, graph)

    def _find(self, graph: Flat) -> list[int]:
        self.loader.catch_up()
        walk = self.interner.start_walk(graph)
        walk.advance(SKIP)
        return cast(list[int], self.interner.end_walk(walk, graph))


class StorePart(Protocol[TreeType]):
    """A `Store`, or anything that a store has given out: a `Tree`, its names, a catalog."""

    @property
    def _engine(self) -> Engine[TreeType]: ...


def engine_of(part: StorePart[TreeType]) -> Engine[TreeType]:
    return part._engine


def locked(
    function: Callable[Concatenate[Owner, Arguments], Result],
) -> Callable[Concatenate[Owner, Arguments], Result]:
    """Make a function hold the session of its first argument while it runs."""

    @wraps(function)
    def call(owner: Owner, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        work = partial(function, **options) if options else function
        return owner._engine.session.run(work, owner, *arguments)

    return call
