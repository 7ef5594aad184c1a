"""What a reader is asked for, what it returns, and what it may ask of a store."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from treedb.errors import InputError
from treedb.formats.files import MAX_INPUT_BYTES
from treedb.graph.graph import Graph, Stored, label_fault
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip

# PostgreSQL cannot index a much longer one.
MAX_NAME_BYTES = 2048


@dataclass(frozen=True)
class Document:
    """A parsed text. A tree in it is an index into `graph`, or a stored tree."""

    graph: Graph
    roots: dict[str, int | Stored]
    """The names that the text defines, in order, without its local names."""
    main: int | Stored | None
    """The bare term, or else the first definition or root."""
    notes: tuple[str, ...] = ()
    """What the user should be told: what was left out, or may not be what was meant."""
    terms: tuple[int | Stored, ...] = ()
    """The trees of a collection, in order and with repeats. A collection defines no names."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The names that the text defines but that have no tree, each with the reason."""
    exports: Callable[[], Mapping[str, str] | None] | None = None
    """Only for C types. It reads the file's exported symbols, and gives None if it has no table."""

    def numbered(self, prefix: str = "") -> "Document":
        """A collection with its trees named by their places: #1, #2 and so on."""
        roots = {f"{prefix}#{place}": term for place, term in enumerate(self.terms, 1)}
        return replace(self, roots=roots, terms=())


class Scope(Protocol):
    """The stored trees that a text may refer to."""

    def tree_by_id(self, id: int, /) -> Stored | None: ...

    def tree_by_name(self, name: str, /) -> Stored | None: ...

    def known_names(self) -> Iterable[str]:
        """The candidates to suggest for a misspelt name."""
        ...


class Request(NamedTuple):
    """How to read some files."""

    format: str | None = None  # None leaves it to each file's name and content
    encoding: str | None = None
    max_bytes: int = MAX_INPUT_BYTES
    progress: Progress = silent
    options: Mapping[str, Any] = {}  # of the readers, by name


class Input(NamedTuple):
    """A file that has been read, or several that refer to each other."""

    source: str  # for messages
    # The tree syntax may refer to stored trees, so it waits to be parsed until there is a scope.
    content: Document | Callable[[Scope | None], Document]
    term_prefix: str = ""  # tells the numbered trees of several collections apart

    def document(self, scope: Scope | None = None) -> Document:
        return self.content if isinstance(self.content, Document) else self.content(scope)


def name_fault(name: object) -> str | None:
    """Say why a name is not allowed. A name is any short label but the empty one."""
    if name == "":
        return "a name cannot be empty"
    if isinstance(name, str) and len(name.encode(errors="replace")) > MAX_NAME_BYTES:
        return f"a name may have at most {MAX_NAME_BYTES:,} bytes"
    fault = label_fault(name)
    return None if fault is None else f"a name follows the rules for labels: {fault}"


def check_roots(graph: Graph, roots: Mapping[str, int]) -> None:
    """Refuse roots that a file cannot hold."""
    for name, node in roots.items():
        fault = name_fault(name)
        if fault is None and not 0 <= node < len(graph):
            fault = f"index {clip(str(node))} is out of range for {len(graph)} nodes"
        if fault:
            raise InputError(f'root "{clip(str(name))}": {fault}')
