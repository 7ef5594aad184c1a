"""Random sequences of everything that a program can do to a store, against a model of it.

The working set is so small, in most runs, that it overflows all the time.
"""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import treedb
from tests import oracle
from tests.faults.harness import scale
from treedb import Graph, StaleTreeError
from treedb.catalogs import populate
from treedb.store.engine import core as engine

DIGRAPHS = 19  # on four vertices


class AbandonedError(Exception):
    pass


class Model:
    """What the store must hold. A class is the oracle's number for a tree of the sketch."""

    def __init__(self):
        self.ids = {}  # by class
        self.names = {}
        self.entries = []  # the ids of the catalog
        self.others = 0  # the number of trees that the catalog brought

    def copy(self):
        twin = Model()
        twin.ids, twin.names = dict(self.ids), dict(self.names)
        twin.entries, twin.others = self.entries, self.others
        return twin


class Machine:
    def __init__(self, seed, where, stack):
        self.rng, self.where, self.stack = random.Random(seed), where, stack
        rng = self.rng
        self.sketch = oracle.folding_graph(rng, rng.choice([8, 40]), hubs=1, lookalikes=6)[0]
        for _ in range(12):
            self.sketch.extend(oracle.tangled_graph(rng, rng.randint(1, 8)))
        for _ in range(60):
            below = rng.choices(range(self.sketch.size), k=rng.randint(0, 3))
            self.sketch.add(rng.choice("pqr"), below, rng.choice(oracle.KINDS))
        self.classes = oracle.classes(self.sketch)
        self.node_of = {number: node for node, number in enumerate(self.classes)}
        self.model = self.committed = Model()
        self.depth = 0
        self.kept, self.stale = [], []  # handles from earlier steps, with their classes
        self.store = stack.enter_context(treedb.open(where))
        self.other = stack.enter_context(treedb.open(where)) if where else None
        self.pool = stack.enter_context(ThreadPoolExecutor(3))

    def children(self, number):
        return [self.classes[child] for child in self.sketch.children[self.node_of[number]]]

    def below(self, number):
        found = [number]
        for each in found:
            found += set(self.children(each)).difference(found)
        return found

    def note(self, nodes, ids):
        for node, tree_id in zip(nodes, ids, strict=True):
            assert self.model.ids.setdefault(self.classes[node], tree_id) == tree_id
        assert len(set(self.model.ids.values())) == len(self.model.ids)

    def batch(self, store, known):
        roots = self.rng.choices(range(self.sketch.size), k=self.rng.choice([1, 1, 2]))
        trees = {n: store[known[c]] for n, c in enumerate(self.classes) if c in known}
        batch, nodes = oracle.cut_batch(self.rng, self.sketch, roots, trees, 0.8)
        return Graph(*batch), nodes

    def draft(self, store):
        """A node whose children are stored, and the call that makes it."""
        ids, sketch = self.model.ids, self.sketch
        ready = [n for n, c in enumerate(self.classes) if set(self.children(c)) <= ids.keys()]
        node = self.rng.choice(ready)
        if not all(self.classes[child] in ids for child in sketch.children[node]):
            node = self.node_of[self.classes[node]]
        below = [store[ids[self.classes[child]]] for child in sketch.children[node]]
        return node, lambda: store.node(sketch.labels[node], *below, kind=sketch.kinds[node])

    def pick(self):
        if self.kept and self.rng.random() < 0.5:
            return self.rng.choice(self.kept)
        number = self.rng.choice(list(self.model.ids))
        return self.store[self.model.ids[number]], number

    def check_root(self, tree, number, ids):
        node = self.node_of[number]
        kind = self.sketch.kinds[node] if self.sketch.children[node] else "seq"
        below = [ids[child] for child in self.children(number)]
        below = {"seq": below, "bag": sorted(below), "set": sorted(set(below))}[kind]
        assert (tree.id, tree.label, tree.kind) == (ids[number], self.sketch.labels[node], kind)
        assert [child.id for child in tree.children] == below

    # The steps

    def do_intern(self):
        graph, nodes = self.batch(self.store, self.model.ids)
        progress = self.rng.choice([None, None, lambda *_: len(self.store)])
        self.note(nodes, self.store.intern(graph, progress=progress))

    def do_node(self):
        for _ in range(4):
            node, call = self.draft(self.store)
            self.note([node], [(tree := call()).id])
            self.kept.append((tree, self.classes[node]))

    def do_find(self):
        graph, nodes = self.batch(self.store, self.model.ids)
        assert self.store.find(graph) == [self.model.ids.get(self.classes[n]) for n in nodes]

    def do_read(self):
        for _ in range(5):
            tree, number = self.pick()
            self.check_root(tree, number, self.model.ids)
            if tree.children:
                child = self.rng.choice(tree.children)
                number = next(c for c in self.children(number) if self.model.ids[c] == child.id)
                self.kept.append((child, number))

    def do_down(self):
        (tree, number), (sub, other), ids = self.pick(), self.pick(), self.model.ids
        assert [each.id for each in tree.subtrees()] == sorted(ids[c] for c in self.below(number))
        assert (sub in tree) == (other in self.below(number))
        assert (sub.digest == tree.digest) == (other == number)

    def do_up(self):
        (tree, number), ids = self.pick(), self.model.ids
        parents = sorted(ids[c] for c in ids if number in self.children(c))
        above = [number]
        for each in above:
            above += [c for c in ids if each in self.children(c) and c not in above]
        assert [each.id for each in tree.parents()] == parents
        assert [each.id for each in tree.ancestors()] == sorted(ids[c] for c in above)

    def do_name(self):
        name, (tree, _) = self.rng.choice("ABC"), self.pick()
        self.store.names[name], self.model.names[name] = tree, tree.id

    def do_catalog(self):
        before, known = len(self.store), self.model.entries
        catalog = populate(self.store, "d", "digraphs", n=4, limit=len(known) + 2)
        self.model.entries = [tree.id for tree in catalog]
        self.model.others += len(self.store) - before
        assert self.model.entries[: len(known)] == known
        assert len(catalog) == min(len(known) + 2, DIGRAPHS)
        assert catalog.containing(self.store.node("o")) == list(catalog)

    def do_block(self):
        before, fails = self.model.copy(), self.rng.random() < 0.5
        self.committed = self.committed if self.depth else before
        try:
            with self.store.transaction():
                self.depth += 1
                self.run(self.rng.randint(1, 6))
                if fails:
                    raise AbandonedError
        except AbandonedError:
            self.model = before
            self.stale += [tree for tree, number in self.kept if number not in before.ids]
            self.kept = [(tree, number) for tree, number in self.kept if number in before.ids]
        self.depth -= 1

    def do_stale(self):
        for tree in self.stale[-3:]:
            for use in (lambda t: t.label, lambda t: t.children, lambda t: self.store.node("p", t)):
                with pytest.raises(StaleTreeError):
                    use(tree)

    def do_other_writer(self):
        if self.other and self.depth:
            ids = self.committed.ids
            graph, nodes = self.batch(self.other, ids)
            assert self.other.find(graph) == [ids.get(self.classes[node]) for node in nodes]
        elif self.other:
            graph, nodes = self.batch(self.other, self.model.ids)
            self.note(nodes, self.other.intern(graph))

    def do_threads(self):
        if self.depth:
            return
        store, ids = self.store, dict(self.model.ids)
        (graph, nodes), (lost, _) = self.batch(store, ids), self.batch(store, ids)
        drafts, picked = [self.draft(store) for _ in range(5)], [self.pick() for _ in range(9)]

        def write():
            with pytest.raises(AbandonedError), store.transaction():
                store.intern(lost)
                for _, call in drafts:
                    call()
                raise AbandonedError
            return store.intern(graph)

        written = self.pool.submit(write)
        made = self.pool.submit(lambda: [call() for _, call in drafts])
        self.pool.submit(lambda: [self.check_root(*each, ids) for each in picked]).result()
        self.note(nodes, written.result())
        self.note([node for node, _ in drafts], [tree.id for tree in made.result()])

    def do_reopen(self):
        if self.where and not self.depth:
            self.store.close()
            self.store = self.stack.enter_context(treedb.open(self.where))
            self.kept, self.stale = [], []

    def do_count(self):
        assert len(self.store) == len(self.model.ids) + self.model.others
        assert {name: tree.id for name, tree in self.store.names.items()} == self.model.names
        assert [tree.id for tree in self.store.catalogs.get("d", [])] == self.model.entries

    def run(self, steps):
        choices = [getattr(self, name) for name in dir(self) if name.startswith("do_")]
        choices += [self.do_node, self.do_intern] + [self.do_block] * (3 - self.depth)
        for _ in range(steps):
            self.rng.choice(choices)()


def run_machine(seed, where, steps):
    with ExitStack() as stack:
        machine = Machine(seed, where, stack)
        machine.do_node()
        machine.run(steps)
        machine.do_reopen()
        machine.do_count()
        for number, tree_id in machine.model.ids.items():
            machine.check_root(machine.store[tree_id], number, machine.model.ids)
        machine.store.check()


@pytest.fixture(params=[0, 6, 60, engine.CAPACITY])
def capacity(request, monkeypatch):
    monkeypatch.setattr(engine, "CAPACITY", request.param)
    return request.param


@pytest.mark.parametrize("seed", range(scale(3, 150)))
def test_any_sequence_of_calls_in_memory_agrees_with_the_model(seed, capacity):
    run_machine(f"{seed} {capacity}", None, 50)


@pytest.mark.parametrize("seed", range(scale(3, 150)))
def test_any_sequence_of_calls_on_a_database_agrees_with_the_model(seed, capacity, where):
    run_machine(f"{seed} {capacity}", where, 50)
