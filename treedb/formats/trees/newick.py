"""Reads phylogenies in the Newick format. A node is a bag of its children."""

import re
from collections.abc import Iterable

from treedb.errors import InputError
from treedb.formats.document import Document, Request
from treedb.formats.files import ReadFile, source_name
from treedb.formats.trees.brackets import COUNTS, bracket_format
from treedb.formats.trees.newick_trees import NewickTrees, token_pattern
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent
from treedb.support.terminal import line_number

_TOKEN = token_pattern(comment=r"\[[^\]]*+\]")
# Lines of remarks above the first tree. `#1;` is a tree.
_HEADING = re.compile(r"(?:\s*+#(?:[ \t#].*+|[^;\n]*+$))*+", re.MULTILINE)
_PAML_REMARK = re.compile(r"[ \t]*+/.*+")


def recognises(file: ReadFile) -> bool:
    return bracket_format(file) == "newick"


def read(file: ReadFile, request: Request) -> Document:
    keep, underscores = request.options.get("keep", ()), request.options.get("underscores")
    return parse_newick(file.text(), source_name(file), keep, request.progress, underscores)


def parse_newick(
    text: str,
    source: str = "<text>",
    keep: Iterable[str] = (),
    progress: Progress = silent,
    underscores: str | None = None,
) -> Document:
    if re.match(r"\s*#NEXUS", text, re.IGNORECASE):
        raise InputError(f"{source}: this is a NEXUS file; give --format nexus")
    trees = NewickTrees(text, source, _TOKEN, keep, underscores, progress)
    heading = _HEADING.match(text)
    at = heading.end() if heading else 0
    notes = []
    with collector_paused():
        if counts := COUNTS.match(text, at):
            notes = _read_counted(trees, counts, source)
        else:
            while trees.first_token(at):
                at = trees.read_tree()
        if not trees.terms:
            raise InputError(f"{source}: it holds no Newick tree")
        return trees.document(notes)


def _read_counted(trees: NewickTrees, counts: re.Match[str], source: str) -> list[str]:
    """PAML stops after the trees that it was told of, so its users write notes below them."""
    text, at, count = counts.string, counts.end(), int(counts[1])
    notes = []
    while token := trees.first_token(at):
        if token != "(" and len(trees.terms) >= count:
            line = line_number(text, at)
            notes.append(f"{source}: left out the text after line {line}, as notes on the trees")
            break
        at = trees.read_tree()
        if remark := _PAML_REMARK.match(text, at):
            at = remark.end()
    if len(trees.terms) != count:
        notes.append(
            f"{source}: its line of counts gives the number of trees as {count:,}, "
            f"but it holds {len(trees.terms):,}"
        )
    return notes
