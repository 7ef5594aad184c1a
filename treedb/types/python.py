"""Interns Python annotations. The reader is `treedb.formats.python`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from treedb.errors import require
from treedb.store.store import Store
from treedb.store.tree import Tree


def from_python(
    store: Store,
    annotation: Any,
    *,
    nominal: bool = False,
    namespace: Mapping[str, Any] | None = None,
    leaves: Iterable[type | str] = (),
) -> Tree:
    """The tree of a Python type. It binds no name.

    With `nominal`, records keep their class names. `namespace` gives the names that strings use
    and no module has, such as those of local classes. The classes in `leaves` are known only by
    name: give classes, names, patterns, or "pydantic", "attrs" or "msgspec" for all of theirs.

    >>> import treedb
    >>> print(from_python(treedb.open(), dict[str, list[int]]))
    dict(str, list(int))
    """
    from treedb.formats.python.environments import Environment
    from treedb.formats.python.leaves import Leaves
    from treedb.formats.python.reader import Reader

    require(store, Store)
    if namespace is not None:
        require(namespace, Mapping)
    reader = Reader(nominal, namespace or {}, Leaves(leaves))
    term = reader.read(annotation, Environment({}, local=True))
    graph, (root,) = reader.terms.graph([term])
    return store[store.intern(graph)[root]]


def python_variable(tree: Tree) -> bool:
    """Whether this is a `TypeVar` of the Python reader. It is a test for `variable=`.

    >>> import treedb, typing
    >>> python_variable(from_python(treedb.open(), typing.TypeVar("T")))
    True
    """
    require(tree, Tree)
    return tree.label == "typevar" and bool(tree.children) and not tree.children[0].children
