"""The edits of a schema or an operation as lines, one for each thing that its author changed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from treedb.store.tree import Tree
from treedb.types.changes.api_trees import BRANCHES, type_text, under
from treedb.types.changes.edit_text import edit_line, edit_lines
from treedb.types.changes.edits import TreeEdit
from treedb.types.changes.schema_text import WRAPPERS, Role, SchemaText, role_below, word
from treedb.types.short_text import Step, portable_order, sketch, whole_label

_LONGEST_WAY = 200  # steps. A deeper edit is told as in any tree, which takes constant time.
_ROOTS = {"schema": Role.SCHEMA, "never": Role.SCHEMA, "operation": Role.RECORD}
_MAPS = (Role.FIELD, Role.ENTRY, Role.LOCATION, Role.GROUP)


class _Node(NamedTuple):
    """The two versions of a node on the way to an edit. A side that lacks it is None."""

    old: Tree | None
    new: Tree | None
    role: Role
    position: int | None = None

    @property
    def tree(self) -> Tree:
        tree = self.new or self.old
        assert tree is not None
        return tree

    def is_keyword(self, *labels: str) -> bool:
        return self.role is Role.KEYWORD and self.tree.label in labels


def schema_edit_lines(edits: Iterable[TreeEdit], old: SchemaText, new: SchemaText) -> list[str]:
    lines: dict[object, str] = {}  # several edits may lie in a part that is told whole
    for edit in edits:
        if edit.path.length > _LONGEST_WAY:
            lines[len(lines)] = "\n".join(edit_lines([edit], sketch, sketch))
            continue
        for way in _each_member(_way_to(edit, old, new)):
            if not _is_told_with_its_property(way, new):
                lines[tuple(way)] = _line(way, old, new)
    return list(lines.values())


def _way_to(edit: TreeEdit, old: SchemaText, new: SchemaText) -> list[_Node]:
    """From the root down to the edit, or to the first node that is told whole."""
    edits = [edit]
    while edits[-1].above:
        edits.append(edits[-1].above)
    root = edits.pop()
    assert root.new is not None
    way = [node := _Node(root.old, root.new, _ROOTS.get(root.new.label, Role.WORD))]
    while edits and node.old and node.new:
        if _is_told_whole(node) and len(set(_texts(way, old, new))) == 2:
            break
        path, our, their, _ = edits.pop()
        position = step.position if isinstance(step := path.steps[-1], Step) else None
        way.append(node := _Node(our, their, role_below(node.new, node.role), position))
    return way


def _texts(way: list[_Node], old: SchemaText, new: SchemaText) -> tuple[str, str]:
    """Both versions of the last node. The root is spelt out, since its name tells nothing."""
    our, their, role, _ = way[-1]
    assert our is not None
    assert their is not None
    return old.text(our, role, named=len(way) > 1), new.text(their, role, named=len(way) > 1)


def _is_told_whole(node: _Node) -> bool:
    """A value, a list of types, or a schema whose keywords went into branches or came from them."""
    if node.role is Role.SCHEMA and node.old and node.new:
        ours, theirs = set(node.old.children), set(node.new.children)
        gone, come = ({key.label for key in keys} for keys in (ours - theirs, theirs - ours))
        has_moved = gone - come and come - gone and not (gone ^ come).isdisjoint(BRANCHES)
        return bool(has_moved) and gone & come <= {"type"}
    return node.role is Role.DATA or node.is_keyword("type")


def _each_member(way: list[_Node]) -> Iterator[list[_Node]]:
    """A member has its own line, even if it is the only one or its whole list came or went."""
    *above, node = way
    if node.old and node.new:
        if above and above[-1].is_keyword("enum", "required"):
            yield [*above, node._replace(new=None)]
            yield [*above, node._replace(old=None)]
        else:
            yield way
        return
    below = role_below(node.tree, node.role)
    if node.tree.children and (below in _MAPS or node.is_keyword("required")):
        for child in portable_order(node.tree.children):
            yield from _each_member([*way, _Node(node.old and child, node.new and child, below)])
    else:
        yield way


def _is_told_with_its_property(way: list[_Node], text: SchemaText) -> bool:
    """Whether a name came to `required` with its property, or went with it."""
    if len(way) < 3 or not way[-2].is_keyword("required"):
        return False
    schema, _, name = way[-3:]
    if not (schema.old and schema.new):
        return False
    before, after = (
        name.tree.label in text.labels_under(side, "properties")
        for side in (schema.old, schema.new)
    )
    return before != after and after == bool(name.new)


def _line(way: list[_Node], old: SchemaText, new: SchemaText) -> str:
    *above, node = way
    if node.old and node.new:
        if node.is_keyword("type") and node.old.label == "type":
            before, after = type_text(node.old.children), type_text(node.new.children)
            return edit_line("changed", _place(way, new), f"{before} -> {after}")
        before, after = _texts(way, old, new)
        if before == after and node.old.label != node.new.label:  # as for two long labels
            before, after = whole_label(node.old), whole_label(node.new)
        where = _place(way if node.role is Role.SCHEMA else above, new)
        return edit_line("changed", where, f"{before} -> {after}")
    writer, parent = (new, above[-1].new) if node.new else (old, above[-1].old)
    text = writer.text(node.tree, node.role)
    if above[-1].is_keyword("properties") and len(above) > 1:
        schema = above[-2].new if node.new else above[-2].old
        text += ", required" * (node.tree.label in writer.labels_under(schema, "required"))
    elif parent and above[-1].is_keyword(*BRANCHES) and under(node.tree, "properties"):
        trait = writer.branch(parent, node.tree)
        text = f"[{trait}] {text}" if trait else text
    where = _place(above, new) + ("" if node.position is None else f"[{node.position}]")
    return edit_line("added" if node.new else "removed", where, text)


def _place(way: list[_Node], new: SchemaText) -> str:
    """The keys that lead to the last node, as the file has them."""
    steps: list[str] = []
    for parent, node in pairwise(way):
        if steps and node.position is not None:
            steps[-1] += f"[{node.position}]"
        elif steps and parent.is_keyword(*BRANCHES) and (branch := _branch(parent, node, new)):
            steps[-1] += f"[{branch}]"
        if node.role not in (Role.SCHEMA, Role.RECORD) and not node.is_keyword(*WRAPPERS):
            steps.append(word(node.tree, node.role))
    return ".".join(steps)


def _branch(union: _Node, branch: _Node, new: SchemaText) -> str | None:
    if len(union.tree.children) < 2:
        return None
    return new.branch(union.tree, branch.tree) or new.text(branch.tree, Role.SCHEMA)
