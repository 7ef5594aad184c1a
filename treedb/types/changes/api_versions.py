"""Lines up two versions of an API, so that they differ only where a client can notice it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice

from treedb.errors import InputError
from treedb.formats.schema.normal_form import normal_form
from treedb.formats.schema.plain_form import MARK, is_ignored_header, plain_form
from treedb.formats.schema.spellings import VARIABLE, template
from treedb.store.store import Store
from treedb.store.tree import Tree
from treedb.types.changes.api_trees import operations

Names = dict[str, Tree]

# The name of an operation, which those of its parameters, bodies and responses start with.
_OPERATION = re.compile(
    r"\S+ ((?:/|webhook ).*?)(?= (?:path|query|querystring|header|cookie|body|response) |$)"
)


def has_schemas(named: Names) -> bool:
    """The first names tell. A kernel's snapshot has very many, and each must be fetched."""
    return any(
        tree.label == "schema" and tree.kind == "set" for tree in islice(named.values(), 100)
    )


def take_contract_mark(named: Names) -> bool:
    """Whether the names were read with `--contract`. A name that only says so is removed."""
    marks = [name for name in named if name.endswith(MARK) and named[name].label == MARK]
    for name in marks:
        del named[name]
    return bool(marks) or any(_member(named[name], "security") for name in operations(named))


def has_ignored_headers(named: Names) -> bool:
    """A contract has them only if it was read from Swagger, where they count."""
    return any(map(is_ignored_header, named))


def copied(named: Names, store: Store, *, plain: bool, normal: bool, headers: bool) -> Names:
    """The trees in another store, and if asked in their plain form and their normal form."""
    if not named:
        return {}
    graph, nodes = next(iter(named.values())).store.graph(named.values())
    roots = dict(zip(named, nodes, strict=True))
    if plain:
        graph, roots = plain_form(graph, roots, headers=headers)
    try:
        graph, roots = normal_form(graph, roots) if normal else (graph, roots)
    except (IndexError, RecursionError):
        raise InputError("one side has trees that look like schemas, and are none") from None
    ids = store.intern(graph)
    return {name: store[ids[node]] for name, node in roots.items()}


def _member(record: Tree, label: str) -> Tree | None:
    return next((member for member in record.children if member.label == label), None)


def _operation_of(name: str) -> str | None:
    return found[0] if (found := _OPERATION.match(name)) else None


def drop_left_out(old: Names, new: Names, left_out: dict[str, str]) -> None:
    """Take away what one side may lack only for a fault, and add it to `left_out`.

    Besides its own name, a fault can hide the parts of an operation, the operations of a path,
    all paths, or all definitions.
    """
    reasons = {template(name): reason for name, reason in left_out.items()}
    lost = next((why for name, why in left_out.items() if name.startswith("the definitions")), None)
    for name in sorted(old.keys() ^ new.keys()):
        if found := _OPERATION.match(name):
            section = "paths" if found[1].startswith("/") else "webhooks"
            holders = (template(found[0]), template(found[1]), section)
            reason = next((reasons[each] for each in holders if each in reasons), None)
        else:
            reason = left_out.get(name, lost)
        if reason is not None:
            del (old if name in old else new)[name]
            if not found or (found[0] == name and template(name) not in reasons):
                left_out.setdefault(name, reason)


def _by_template(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[template(name)].append(name)
    return groups


def match_paths(old: Names, new: Names) -> list[tuple[str, str]]:
    """Give the parameters of each old path the names that they have in the new one.

    It gives the old and the new name of each operation in which a name has changed its place.
    """
    gone = _by_template(operations(old) - new.keys())
    come = _by_template(operations(new) - old.keys())
    renamed = {
        names[0]: come[key][0]
        for key, names in gone.items()
        if len(names) == 1 == len(come.get(key, ())) and " webhook " not in key
    }
    for name in list(old) if renamed else ():
        if (before := name if name in renamed else _operation_of(name)) in renamed:
            after, tree, part = renamed[before], old.pop(name), name.removeprefix(before)
            words = dict(zip(VARIABLE.findall(before), VARIABLE.findall(after), strict=True))
            if not part:
                tree = _with_parameters_renamed(tree, words)
            elif part.startswith(" path "):
                word, space, rest = part.removeprefix(" path ").partition(" ")
                part = f" path {words.get(word, word)}{space}{rest}"
            old[after + part] = tree
    return sorted(pair for pair in renamed.items() if _has_moved_name(*pair))


def _has_moved_name(before: str, after: str) -> bool:
    old, new = VARIABLE.findall(before), VARIABLE.findall(after)
    return any(was != now and was in new for was, now in zip(old, new, strict=True))


def _with_parameters_renamed(
    record: Tree, words: Mapping[str, str], way: tuple[str, ...] = ("parameters", "path")
) -> Tree:
    node, members = record.store.node, []
    for each in record.children:
        if not way:
            members.append(node(words.get(each.label, each.label), *each.children))
        else:
            is_next = each.label == way[0]
            members.append(_with_parameters_renamed(each, words, way[1:]) if is_next else each)
    return node(record.label, *members, kind="set")


def name_shared_changes(old: Names, new: Names) -> None:
    """Name each change of servers or security that several operations share, to make it one cause.

    The reader cannot name them: a default that moves into each operation is no change.
    """
    users: dict[tuple[Tree, Tree], list[str]] = defaultdict(list)
    for name in sorted(operations(old) & operations(new)):
        if old[name] != new[name]:
            now = _shared_parts(new[name])
            for label, part in _shared_parts(old[name]).items():
                if len(part) == 1 == len(now.get(label, ())) and part != now[label]:
                    users[part.pop(), now[label].pop()].append(name)
    for (before, since), names in users.items():
        if len(names) > 1:
            name = f"{before.label} of {names[0]} and {len(names) - 1:,} more"
            old[name], new[name] = before, since


def _shared_parts(operation: Tree) -> dict[str, set[Tree]]:
    """Its servers, its security, and the OAuth flows in that, by label."""
    parts = [each for each in operation.children if each.label in ("servers", "security")]
    if security := _member(operation, "security"):
        schemes = (scheme for each in security.children for scheme in each.children)
        for flows in filter(None, (_member(scheme, "flows") for scheme in schemes)):
            parts += flows.children
    by_label = defaultdict(set)
    for part in parts:
        by_label[part.label].add(part)
    return by_label
