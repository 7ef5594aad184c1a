"""Feeds a sketch to a store in pieces and holds every answer against the oracle."""

from contextlib import closing

import treedb
from tests import oracle


class Ledger:
    """The ids that a store has given to the oracle's classes. It must stay one to one."""

    def __init__(self, sketch, path=None):
        self.sketch = sketch
        self.classes = oracle.classes(sketch)
        self.path = path
        self.store = treedb.open(path)
        self.id_of_class = {}
        self.id_of_node = {}

    def close(self):
        self.store.close()

    def reopen(self):
        if self.path is not None:
            self.store.close()
            self.store = treedb.open(self.path)

    def batch(self, rng, roots, reuse):
        trees = _Trees(self.store, self.id_of_node)
        batch, nodes = oracle.cut_batch(rng, self.sketch, roots, trees, reuse)
        return treedb.Graph(*batch), nodes

    def ask(self, graph, nodes):
        """Check the calls that write nothing."""
        wanted = [self.classes[node] for node in nodes]
        assert self.store.find(graph) == [self.id_of_class.get(each) for each in wanted]
        assert treedb.minimize(graph) == oracle.numbered(wanted)

    def intern(self, rng, roots, reuse=1.0):
        graph, nodes = self.batch(rng, roots, reuse)
        if rng.random() < 0.3:
            self.ask(graph, nodes)
        for node, tree_id in zip(nodes, self.store.intern(graph), strict=True):
            first = self.id_of_class.setdefault(self.classes[node], tree_id)
            assert tree_id == first, f"node {node} has two ids"
            self.id_of_node[node] = tree_id
        assert len(set(self.id_of_class.values())) == len(self.id_of_class), "two trees share an id"
        assert len(self.store) == len(self.id_of_class)

    def fill(self, rng, nodes, reopen=0.0):
        """Intern those of `nodes` that are still missing, a few at a time."""
        for node in nodes:
            if node in self.id_of_node:
                continue
            if rng.random() < reopen:
                self.reopen()
            others = rng.choices(nodes, k=rng.choice([0, 0, 0, 2]))
            self.intern(rng, [node, *others], rng.choice([1, 1, 1, 0.7]))

    def audit(self):
        """Check the store as a whole, once every node is in it."""
        nodes = range(self.sketch.size)
        ids = [self.id_of_node[node] for node in nodes]
        assert self.store.intern(treedb.Graph(*self.sketch)) == ids
        assert sorted(set(ids)) == list(range(1, len(self.store) + 1))
        for node in nodes:
            tree = self.store[ids[node]]
            kind = self.sketch.kinds[node] if self.sketch.children[node] else "seq"
            below = [ids[child] for child in self.sketch.children[node]]
            below = {"seq": below, "bag": sorted(below), "set": sorted(set(below))}[kind]
            assert (tree.label, tree.kind) == (self.sketch.labels[node], kind)
            assert [child.id for child in tree.children] == below
        self.store.check()

    def tree(self, node):
        return self.store[self.id_of_node[node]]


class _Trees:
    """A view of a mapping to ids as one to trees."""

    def __init__(self, store, ids):
        self.store, self.ids = store, ids

    def __contains__(self, node):
        return node in self.ids

    def __getitem__(self, node):
        return self.store[self.ids[node]]


def in_any_order(rng, sketch):
    nodes = list(range(sketch.size))
    rng.shuffle(nodes)
    return nodes


def check_in_batches(rng, sketch, path=None):
    """Intern a sketch in random batches, in random order."""
    with closing(Ledger(sketch, path)) as ledger:
        ledger.fill(rng, in_any_order(rng, sketch), reopen=0.2)
        ledger.audit()


def check_after_base(rng, sketch, base, path=None):
    """Intern the first `base` nodes, then the others by the cycle."""
    with closing(Ledger(sketch, path)) as ledger:
        ledger.intern(rng, range(base))
        ledger.reopen()
        ledger.fill(rng, range(base, sketch.size), reopen=0.02)
        ledger.audit()


def check_at_once(rng, sketch):
    """Intern a sketch in one call."""
    with closing(Ledger(sketch)) as ledger:
        ledger.intern(rng, range(sketch.size))
        ledger.audit()
