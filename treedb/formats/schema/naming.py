"""The names of the schemas in some files. No two schemas get the same one."""

from collections.abc import Iterator

from treedb.errors import InputError
from treedb.formats.document import name_fault
from treedb.formats.schema.encoder import Encoder
from treedb.formats.schema.operations import Named, Operations
from treedb.formats.schema.places import Place, Role


def _definitions(out: Encoder, root: Place, prefix: str) -> Iterator[Named]:
    """With those inside definitions, once each however often YAML aliases repeat them."""
    holders, seen = [(prefix, root)], set()
    for before, holder in holders:
        try:
            for key, place in holder.definitions():
                yield before + key, place, out.schema(place)
                if place.identity not in seen and not name_fault(before + key + "."):
                    seen.add(place.identity)
                    holders.append((f"{before}{key}.", place))
        except InputError as error:
            yield f"the definitions in {holder}", holder, out.faulty(error)


def name_schemas(
    out: Encoder, roots: dict[str, Place], prefix: str, operations: bool
) -> dict[str, int]:
    """The node of each name. `roots` has the document of each file name."""
    named: dict[str, int] = {}
    for file, root in roots.items():
        before = f"{prefix}{file}." if len(roots) > 1 else prefix
        found = list(_definitions(out, root, before))
        if root.role is Role.SCHEMA:
            found.append((prefix + file, root, out.schema(root)))
        elif operations:
            found += Operations(out, root).named(before)
        for name, place, node in found:
            if name in named or name_fault(name):
                name = prefix + file + place.pointer
            if fault := "its name is taken" if name in named else name_fault(name):
                error = place.error(f"this schema cannot be named: {fault}")
                named[f"the schema at {place}"] = out.faulty(error)
            else:
                named[name] = node
    return named
