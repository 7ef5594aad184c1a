"""The definition of tree equality, computed naively, and seeded generators of graphs.

Nothing here imports treedb. A graph is anything with parallel `labels`, `children` and `kinds`
whose children are indices; `treedb.Graph(*sketch)` turns a `Sketch` into the real thing.
"""

from collections import deque
from typing import NamedTuple

KINDS = ("seq", "bag", "set")
KIND_MIXES = (("seq",), ("bag",), ("set",), KINDS)


class Sketch(NamedTuple):
    """A graph as three plain lists."""

    labels: list
    children: list
    kinds: list

    @classmethod
    def empty(cls):
        return cls([], [], [])

    @property
    def size(self):
        return len(self.labels)

    def add(self, label, children=(), kind="seq"):
        """Append a node and return its index."""
        self.labels.append(label)
        self.children.append(list(children))
        self.kinds.append(kind)
        return self.size - 1

    def extend(self, graph):
        """Append a copy of a graph and return the index of its first node."""
        start = self.size
        for label, children, kind in zip(graph.labels, graph.children, graph.kinds, strict=True):
            self.add(label, [start + child for child in children], kind)
        return start


def numbered(values):
    """Number values by first occurrence, so that equal partitions give equal lists."""
    numbers = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def classes(graph):
    """A number for each node, equal exactly for equal trees, in order of first occurrence."""
    collect = {"seq": tuple, "bag": lambda found: tuple(sorted(found)), "set": frozenset}
    children = list(graph.children)
    kinds = [kind if below else "seq" for kind, below in zip(graph.kinds, children, strict=True)]
    colours = numbered(zip(graph.labels, kinds, strict=True))
    while True:
        finer = numbered(
            (colour, collect[kind]([colours[child] for child in below]))
            for colour, kind, below in zip(colours, kinds, children, strict=True)
        )
        if finer == colours:
            return colours
        colours = finer


def same_tree(first, first_root, second, second_root):
    """Whether a node of one graph and a node of another denote one tree."""
    both = Sketch.empty()
    both.extend(first)
    start = both.extend(second)
    colours = classes(both)
    return colours[first_root] == colours[start + second_root]


def reachable(children, root):
    """The nodes at or below `root`."""
    seen, waiting = {root}, [root]
    while waiting:
        fresh = set(children[waiting.pop()]) - seen
        seen |= fresh
        waiting.extend(fresh)
    return seen


def ring(labels, kind="seq"):
    """One cycle that spells `labels`."""
    size = len(labels)
    return Sketch(list(labels), [[(node + 1) % size] for node in range(size)], [kind] * size)


def random_graph(rng, size, labels="ab", kinds=KINDS, arity=3):
    """Any graph. Most edges are short and go down, which makes many small components."""
    sketch = Sketch.empty()
    up = rng.choice([0, 1, 2, size])
    down = rng.choice([2, 5, size])
    for node in range(size):
        targets = range(max(0, node - down), min(size, node + up + 1))
        children = rng.choices(targets, k=rng.randint(0, arity))
        sketch.add(rng.choice(labels), children, rng.choice(kinds))
    return sketch


def add_component(rng, sketch, size, labels="ab", kinds=KINDS, hubs=0):
    """Append a strong component with many short inner cycles, and return its nodes.

    Nearly every node points at one of the `hubs`. A few point at earlier nodes of the sketch.
    """
    start = sketch.size
    centres = rng.choices(range(size), k=hubs)
    loops = rng.choice([0.2, 0.5, 1])
    chords = rng.choice([0, 0, 0.1, 0.5])
    odd = rng.choice([0, 0.02, 0.5])
    for node in range(size):
        inside = [(node + 1) % size]
        if rng.random() < loops:
            inside.append((node - rng.randrange(4)) % size)
        if rng.random() < chords:
            inside.append(rng.randrange(size))
        if centres and rng.random() < 0.95:
            inside.append(rng.choice(centres))
        children = [start + child for child in inside]
        if start and rng.random() < 0.1:
            children.append(rng.randrange(start))
        label = labels[-1] if node == 0 else rng.choice(labels) if rng.random() < odd else labels[0]
        sketch.add(label, children, rng.choice(kinds))
    return range(start, start + size)


def shortest_cycle(rng, children, start):
    """The nodes of a shortest cycle that leaves `start` by a random edge, or just `start`."""
    if not children[start]:
        return [start]
    first = rng.choice(children[start])
    came_from, waiting = {first: None}, deque([first])
    while waiting and start not in came_from:
        node = waiting.popleft()
        for child in children[node]:
            if child not in came_from:
                came_from[child] = node
                waiting.append(child)
    cycle = [start]
    while came_from.get(cycle[-1]) is not None:
        cycle.append(came_from[cycle[-1]])
    return cycle


def strong_piece(rng, sketch, among):
    """A strongly connected set of nodes around one of `among`, usually small."""
    starts = rng.choices(among, k=rng.choice([1, 4, 4]))
    piece = min((shortest_cycle(rng, sketch.children, start) for start in starts), key=len)
    for _ in range(rng.choice([0, 0, 1, 3])):
        piece += shortest_cycle(rng, sketch.children, rng.choice(piece))
    return sorted(set(piece))


def add_copy(rng, sketch, piece):
    """Append unrolled copies of some nodes, each equal to its original, and return the copies.

    Edges that leave the piece point at the originals, and so do a few of those within it. Bags
    and sets are shuffled, and sets repeat children, through a copy or through the original.
    """
    turns = rng.choice([1, 1, 2, 3])
    leak = rng.choice([0, 0, 0.2])
    start = sketch.size
    place = {node: start + offset for offset, node in enumerate(piece)}

    def stand_in(child, leak):
        if child not in place or rng.random() < leak:
            return child
        return place[child] + len(piece) * rng.randrange(turns)

    for node in list(piece) * turns:
        originals, kind = sketch.children[node], sketch.kinds[node]
        children = [stand_in(child, leak) for child in originals]
        if kind == "set" and originals:
            repeats = rng.choices(originals, k=rng.choice([0, 0, 1, 3]))
            children += [stand_in(child, 0.5) for child in repeats]
        if kind != "seq":
            rng.shuffle(children)
        sketch.add(sketch.labels[node], children, kind)
    return range(start, sketch.size)


def mutate(rng, sketch, node):
    """Make one small change to a node, which may or may not change its tree."""
    children = sketch.children[node]
    change = rng.choice(["label", "kind", "add", "drop", "repeat", "swap", "slip", "redirect"])
    if change == "label" or not children:
        sketch.labels[node] = rng.choice(sketch.labels)
        return
    at = rng.randrange(len(children))
    if change == "kind":
        sketch.kinds[node] = rng.choice(KINDS)
    elif change == "add":
        children.append(rng.randrange(sketch.size))
    elif change == "drop":
        del children[at]
    elif change == "repeat":
        children.append(children[at])
    elif change == "swap":
        children[0], children[at] = children[at], children[0]
    elif change == "slip":
        children[at] = rng.choice(sketch.children[children[at]] or [node])
    else:
        children[at] = rng.randrange(sketch.size)


def add_lookalikes(rng, sketch, among, count):
    """Append exact copies, near misses, copies of those, and arbitrary small cycles on `among`."""
    for _ in range(count):
        roll = rng.random()
        if roll < 0.15:
            add_small_cycle(rng, sketch, among)
            continue
        later = range(among[-1] + 1, sketch.size)
        source = later if later and rng.random() < 0.3 else among
        copies = add_copy(rng, sketch, strong_piece(rng, sketch, source))
        if roll < 0.55:
            mutate(rng, sketch, rng.choice(copies))


def add_small_cycle(rng, sketch, among):
    """Append a ring of nodes that each imitate one of `among`, with one edge turned inward."""
    start, size = sketch.size, rng.randint(1, 3)
    model = rng.choice(among)
    for offset in range(size):
        children = list(sketch.children[model]) or [model]
        at = rng.randrange(len(children))
        following = children[at]
        children[at] = start + (offset + 1) % size
        sketch.add(sketch.labels[model], children, sketch.kinds[model])
        model = following


def folding_graph(rng, size, kinds=KINDS, hubs=0, lookalikes=20):
    """A component of `size` nodes on a little ground, and cycles that may fold into it.

    Returns the sketch and the number of its first nodes that make the ground and the component.
    """
    sketch = random_graph(rng, rng.choice([0, 0, 6]), kinds=kinds)
    component = add_component(rng, sketch, size, kinds=kinds, hubs=hubs)
    add_lookalikes(rng, sketch, component, lookalikes)
    return sketch, component.stop


def tangled_graph(rng, size, kinds=KINDS):
    """A random graph of `size` nodes, followed by copies and near misses of its parts."""
    sketch = random_graph(rng, size, rng.choice(["a", "ab", "abc"]), kinds, rng.randint(1, 4))
    add_lookalikes(rng, sketch, range(size), rng.randint(0, 6))
    return sketch


def shuffled(rng, graph):
    """The same trees with nodes and unordered children permuted, and where each node went."""
    order = list(range(len(graph.labels)))
    rng.shuffle(order)
    place = {node: index for index, node in enumerate(order)}
    result = Sketch.empty()
    for node in order:
        children = [place[child] for child in graph.children[node]]
        if graph.kinds[node] != "seq":
            rng.shuffle(children)
        result.add(graph.labels[node], children, graph.kinds[node])
    return result, [place[node] for node in range(len(order))]


def cut_batch(rng, sketch, roots, stored, reuse=1.0):
    """The part of a sketch below `roots`, in random order, and the nodes that it holds.

    `stored` maps nodes to stand-ins. An edge to such a node gets the stand-in with probability
    `reuse`, and otherwise the node joins the batch again.
    """
    kept, waiting = {}, list(roots)
    while waiting:
        node = waiting.pop()
        if node not in kept:
            kept[node] = [
                (child, child in stored and rng.random() < reuse) for child in sketch.children[node]
            ]
            waiting += [child for child, outside in kept[node] if not outside]
    nodes = list(kept)
    rng.shuffle(nodes)
    place = {node: index for index, node in enumerate(nodes)}
    batch = Sketch.empty()
    for node in nodes:
        children = [stored[child] if outside else place[child] for child, outside in kept[node]]
        batch.add(sketch.labels[node], children, sketch.kinds[node])
    return batch, nodes
