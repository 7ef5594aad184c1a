"""The faults that an encoder noted: as one error, or cut out of its graph."""

from collections.abc import Iterable, Sequence

from treedb.errors import InputError
from treedb.formats.schema.values import ValueEncoder
from treedb.graph.graph import Graph
from treedb.support.terminal import clip


def reachable(edges: Sequence[list[int]], starts: Iterable[int]) -> dict[int, int]:
    """Each node that the starts lead to, with the nearest start."""
    origin = {start: start for start in starts}
    found = list(origin)
    for node in found:
        for other in edges[node]:
            if other not in origin:
                origin[other] = origin[node]
                found.append(other)
    return origin


def _spoilt(out: ValueEncoder) -> dict[int, int]:
    """Each node that depends on a faulty one, with the nearest such."""
    parents: list[list[int]] = [[] for _ in out.children]
    for node, row in enumerate(out.children):
        for child in row:
            parents[child].append(node)
    return reachable(parents, (node for node, _ in out.faults))


def refuse_faults(out: ValueEncoder, named: dict[str, int] | None = None) -> None:
    """Raise one error that lists every fault, if there is any."""
    lines = sorted({message for _, message in out.faults})
    if not lines:
        return
    if len(lines) > 1:
        lines = [f"{len(lines):,} faults:", *(f"  {line}" for line in lines)]
    spoilt = _spoilt(out)
    if named and (sound := sum(node not in spoilt for node in named.values())):
        lines.append(
            f"--skip-invalid leaves those out, and keeps {sound:,} of {len(named):,} names"
        )
    raise InputError("\n".join(lines))


def without_faults(
    out: ValueEncoder, named: dict[str, int]
) -> tuple[Graph, dict[str, int], list[str], dict[str, str]]:
    """The graph and nodes of the sound names, a note for each fault, and the others' faults."""
    if not out.faults:
        return out.graph(), named, [], {}
    spoilt, first = _spoilt(out), dict(reversed(out.faults))
    skipped: dict[str, list[str]] = {message: [] for _, message in out.faults}
    left_out = {name: first[spoilt[node]] for name, node in named.items() if node in spoilt}
    for name, message in left_out.items():
        skipped[message].append(clip(name, 200))
    notes = [
        f"{message}; skipped {', '.join(names)}" if names else message
        for message, names in sorted(skipped.items())
    ]
    sound = {name: node for name, node in named.items() if node not in spoilt}
    kept = {node: index for index, node in enumerate(reachable(out.children, sound.values()))}
    graph = Graph(
        [out.labels[node] for node in kept],
        [[kept[child] for child in out.children[node]] for node in kept],
        [out.kinds[node] for node in kept],
    )
    return graph, {name: kept[node] for name, node in sound.items()}, notes, left_out
