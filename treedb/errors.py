"""The errors that treedb raises on purpose."""


class TreedbError(Exception):
    """The base of every error that the library raises on purpose."""

    def __str__(self) -> str:
        # KeyError, a second base of one subclass, would put the message in quotes.
        return Exception.__str__(self)


class InputError(TreedbError, ValueError):
    """A file, a text, a graph or an argument is not valid, or is past a limit."""


class NotFoundError(TreedbError, KeyError, IndexError):
    """Nothing has this id, name, rank or path."""


class MixedStoresError(TreedbError):
    """Trees of two stores met in one operation."""


class StoreError(TreedbError):
    """The store cannot be opened, read or written."""


class StoreBusyError(StoreError):
    """Another writer held the store for longer than the timeout."""


class DamagedStoreError(StoreError):
    """The stored rows break a rule of the format."""


class StaleTreeError(StoreError):
    """The tree was made by a transaction that rolled back."""


def mixed_stores() -> MixedStoresError:
    return MixedStoresError(
        "these trees belong to different stores; compare their digests, "
        "or copy one over with store.intern(tree.graph())"
    )


def require(value: object, kind: type) -> None:
    """Refuse an argument of the wrong type."""
    if not isinstance(value, kind):
        raise InputError(f"expected a {kind.__name__}, not {type(value).__name__}")


def require_function(what: str, value: object) -> None:
    if not callable(value):
        raise InputError(f"{what} must be a function, not {type(value).__name__}")
