"""Two versions, lined up for a comparison, and what cannot be compared in them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from treedb.store.store import Store
from treedb.store.tree import Tree
from treedb.support.terminal import clip
from treedb.types.changes import api_versions as apis
from treedb.types.changes.api_trees import operations


@dataclass(eq=False)
class Version:
    """One side: its trees, and what its documents tell besides. A snapshot has only trees."""

    source: str
    names: dict[str, Tree]
    is_snapshot: bool = False
    left_out: dict[str, str] = field(default_factory=dict)
    exports: Callable[[], Mapping[str, str] | None] | None = None  # as a `Document` has them

    def has(self, name: str) -> bool:
        return name in self.names or name in self.left_out


def line_up_apis(old: Version, new: Version, scratch: Store) -> list[str]:
    """Where only one side is a contract, both are compared without what a contract adds.

    It changes the versions, whose trees may move to `scratch`, and gives the notes for the user.
    """
    sides = [old, new]
    contracts = [side for side in sides if apis.take_contract_mark(side.names)]
    with_operations = [side for side in sides if operations(side.names)]
    is_mixed = len(contracts) == 1

    def holds_schemas(side: Version) -> bool:
        if side.is_snapshot and (contracts or with_operations):
            return True  # it may be empty, as an API need define no schema by name
        could_matter = side.is_snapshot or is_mixed
        return side in with_operations or (could_matter and apis.has_schemas(side.names))

    lesser = [side for side in sides if side not in contracts and holds_schemas(side)]
    notes = [note for side in lesser for note in _without_contract(side, with_operations)]
    # A snapshot does not say whether it is of Swagger, where no header is ignored.
    headers = all(apis.has_ignored_headers(side.names) for side in contracts if lesser)
    if not headers and any(apis.has_ignored_headers(side.names) for side in lesser):
        notes.append("the headers Accept, Content-Type and Authorization are not compared")
    for side in sides:
        if (lesser and is_mixed) or (with_operations and (lesser or side.is_snapshot)):
            side.names = apis.copied(
                side.names, scratch, plain=bool(lesser), normal=is_mixed, headers=headers
            )
    if left_out := old.left_out | new.left_out:
        apis.drop_left_out(old.names, new.names, left_out)
        new.left_out |= {name: why for name, why in left_out.items() if name not in old.left_out}
    if len(with_operations) == 2:
        notes += [
            f"{clip(before, 200)} is compared with {clip(after, 200)} by position; if its "
            "parameters were reordered and not renamed, its clients will break"
            for before, after in apis.match_paths(old.names, new.names)
        ]
        apis.name_shared_changes(old.names, new.names)
    return notes


def _without_contract(side: Version, with_operations: list[Version]) -> Iterator[str]:
    source, details = clip(side.source, 200), "default, deprecated and xml"
    if side in with_operations:
        details = f"security, servers, links, {details}"
    elif with_operations and side.is_snapshot:
        reason = f"{source} has no operations; make it with --contract, or --operations --normalize"
        side.left_out |= dict.fromkeys(operations(with_operations[0].names), reason)
        yield reason
    yield f"{source} was made without --contract, so {details} are not compared"


def not_compared(old: Version, new: Version) -> dict[str, str]:
    """Each name that either side had to leave out, with the reason. They are sorted."""
    reasons: dict[str, str] = {}
    for name in sorted({*old.left_out, *new.left_out}):
        given = (side.left_out[name] for side in (old, new) if name in side.left_out)
        reasons[name] = "; ".join(dict.fromkeys(given))
    return reasons
