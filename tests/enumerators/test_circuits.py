from collections import Counter
from random import Random

import pytest

from tests import circuit_oracle as oracle
from treedb import InputError
from treedb.enumerators.circuits import (
    Circuit,
    Matcher,
    all_anchors,
    all_path_splits,
    canonical_anchors,
    canonical_path_split,
    canonical_root,
    canonical_tree,
    maximal_path_split,
)
from treedb.enumerators.circuits.circuit import wiring_of
from treedb.enumerators.circuits.convexity import Convexity

MISSED = [("g0", ["a", "b"]), ("g1", ["a", "b"]), ("g2", ["c", "a"]), ("g3", ["b", "d"])]


def ring(width, layers):
    return [
        ("cx", [wire, (wire + 1) % width])
        for layer in range(layers)
        for wire in range(layer % 2, width, 2)
    ]


def test_the_walk_finds_the_anchors_that_the_thesis_misses():
    assert list(all_anchors(MISSED, 0, 3)) == [(0, 2), (0, 3)]
    assert canonical_anchors(MISSED, 0) == (0, 2, 3)


def places(split):
    nodes = zip(split.gates, split.tree.nodes, strict=True)
    return [(gate, position) for gate, node in nodes for position in node.positions]


@pytest.mark.parametrize("arities", [(1, 2, 2), (1, 2, 3, 4)])
def test_every_subcircuit_has_its_anchors_listed_once_and_lies_in_their_maximal_split(arities):
    rng = Random(1)
    for _ in range(100):
        circuit = oracle.random_circuit(rng, 7, rng.randint(2, 6), arities=arities)
        listed = {}
        for width in range(1, 7):
            for split in all_path_splits(circuit, width):
                key = split.root, width, frozenset(split.anchors)
                assert key not in listed
                assert split == maximal_path_split(circuit, split.root, split.anchors)
                assert split.anchors in all_anchors(circuit, split.root, width)
                assert split.tree.width == width
                assert 3 in arities or len(split.anchors) == width - 1
                assert len(places(split)) == len(set(places(split)))
                listed[key] = set(places(split))
        for gates in oracle.subcircuits(circuit):
            part = Circuit(circuit[gate] for gate in gates)
            whole = {(gate, at) for gate in gates for at in range(len(circuit[gate][1]))}
            for number, root in enumerate(gates):
                anchors = frozenset(gates[anchor] for anchor in canonical_anchors(part, number))
                assert whole <= listed[root, part.width, anchors]


def test_a_maximal_split_stops_only_at_a_gate_with_another_wire():
    rng = Random(2)
    for _ in range(100):
        circuit = oracle.random_circuit(rng, 10, 4)
        for split in all_path_splits(circuit, 3):
            wires = oracle.wires_of(circuit[gate] for gate in (split.root, *split.anchors))
            held = set(places(split))
            for a, i, b, j in oracle.edges(circuit):
                if (a, i) in held or (b, j) in held:
                    inside = wires >= oracle.wires_of([circuit[a], circuit[b]])
                    assert inside == ({(a, i), (b, j)} <= held)


def test_the_depth_bounds_each_ray():
    circuit = [("h", [0])] * 3 + [("cx", [0, 1])] + [("t", [1])] * 5
    assert list(all_anchors(circuit, 0, 2, depth=2)) == []
    assert [one.gates for one in all_path_splits(circuit, 2, root=0, depth=3)] == [(*range(7),)]


def test_a_gate_with_a_part_out_of_reach_gets_a_wire_of_its_own():
    circuit = [("cx", [0, 1]), ("cx", [1, 2]), ("cz", [0, 1])]
    assert maximal_path_split(circuit, 0, [0]).tree.circuit() == Circuit(
        [("cx", [0, 1]), ("cz", [0, 2])]
    )


def test_a_dual_tree_turns_back_into_its_circuit_from_any_root():
    rng = Random(3)
    for _ in range(150):
        circuit = oracle.random_connected(rng, rng.randint(1, 5), 5, arities=(1, 2, 3, 4))
        for root in range(len(circuit)):
            rebuilt = canonical_path_split(circuit, root).tree.circuit()
            assert oracle.normal_form(rebuilt) == oracle.normal_form(circuit)


def test_the_root_does_not_depend_on_the_spelling_of_a_nearly_symmetric_circuit():
    rng = Random(4)
    for _ in range(150):
        width = rng.choice([4, 6, 12, 16])
        names = [rng.choice("hhx") for _ in range(rng.choice([1, 2, 4, 8, 16]))]
        circuit = [(names[w % len(names)], [w]) for w in range(width)] + ring(width, 3)
        assert canonical_tree(oracle.disguised(rng, circuit)) == canonical_tree(circuit)


def test_the_root_does_not_depend_on_the_spelling_where_all_gates_look_alike():
    rng, trees = Random(7), set()
    for _ in range(150):
        layers = [(rng.sample(range(8), 8), rng.sample(range(8, 16), 8)) for _ in range(3)]
        circuit = [("cx", pair) for layer in layers for pair in zip(*layer, strict=True)]
        if oracle.is_connected(circuit):
            trees.add(tree := canonical_tree(circuit))
            assert canonical_tree(oracle.disguised(rng, circuit)) == tree
    assert len(trees) > 100


def test_the_root_of_a_ring_with_one_odd_gap_never_changes():
    circuit = [("h", [wire]) for wire in range(0, 100, 12)] + ring(100, 2)
    assert canonical_root(circuit) == 58
    assert canonical_tree(oracle.disguised(Random(8), circuit)) == canonical_tree(circuit)


@pytest.mark.parametrize(
    "circuit", [[("h", [0])] * 5000, ring(3000, 4), [("cx", [w, w + 1]) for w in range(3000)]]
)
def test_long_wide_and_symmetric_circuits_work(circuit):
    tree = canonical_tree(circuit)
    assert len(tree.circuit()) == len(circuit)
    assert canonical_tree(tree.circuit()) == tree


def test_a_wide_pattern_matches():
    chain = [(f"g{wire % 100}", [wire, wire + 1]) for wire in range(1400)]
    found = Matcher([chain[:1200]]).matches([("h", [0]), *chain])
    assert [match.gates[0] for match in found] == [1, 101, 201]


def test_the_matches_are_those_of_brute_force():
    rng, totals = Random(5), Counter()
    for _ in range(80):
        names = rng.choice([["g"], ["g", "end"]])
        circuit = oracle.random_circuit(rng, 7, rng.randint(2, 5), names)
        parts = [gates for gates in oracle.subcircuits(circuit) if len(gates) <= 5]
        patterns = [[circuit[gate] for gate in gates] for gates in rng.choices(parts, k=6)]
        patterns += [oracle.random_connected(rng, rng.randint(1, 4), 4, names) for _ in range(6)]
        patterns = [oracle.disguised(rng, pattern) for pattern in patterns + patterns[:1]]
        wanted = [(n, m) for n, one in enumerate(patterns) for m in oracle.matches(one, circuit)]
        convex = [match for match in wanted if oracle.is_convex(circuit, match[1])]
        matcher = Matcher(patterns)
        assert sorted(matcher.matches(circuit)) == wanted
        assert sorted(matcher.matches(circuit, convex=True)) == convex
        totals.update(all=len(wanted), convex=len(convex))
    assert 500 < totals["convex"] < totals["all"]


def test_two_halves_of_different_gates_are_no_match():
    pattern = [("u", [0, 2]), ("v", [2, 1]), ("cx", [0, 1])]
    circuit = [("u", [0, 2]), ("cx", [0, 1]), ("v", [2, 1]), ("h", [0]), ("cx", [0, 1])]
    assert list(Matcher([pattern]).matches(circuit)) == []


def test_convexity_stays_right_when_tables_take_over_from_searches():
    rng, tables = Random(6), 0
    for _ in range(30):
        circuit = oracle.random_circuit(rng, 9, 6, arities=(1, 2, 2))
        wanted = {gates: oracle.is_convex(circuit, gates) for gates in oracle.subcircuits(circuit)}
        convexity = Convexity(wiring_of(circuit))
        for _ in range(5):
            assert {gates: convexity.is_convex(gates) for gates in wanted} == wanted
        tables += len(convexity._tables)
    assert tables > 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Circuit("h"), "a circuit is a list"),
        (lambda: Circuit([("h", [0]), ("cx", [1, 1])]), "gate 1: it has one wire twice"),
        (lambda: Circuit([("h", [])]), "no wires"),
        (lambda: Circuit([("h", "ab")]), "must be a list"),
        (lambda: Circuit([("h", [True])]), "a wire .* whole number"),
        (lambda: Circuit([("\0", [0])]), "NUL"),
        (lambda: canonical_root([]), "no gates"),
        (lambda: all_anchors(MISSED, 4, 2), "at most 3"),
        (lambda: all_path_splits(MISSED, 0), "at least 1"),
        (lambda: maximal_path_split(MISSED, 0, [0, 1]), "gate 1 is not taken"),
        (lambda: Matcher({7: [("h", [0]), ("h", [1])]}), "pattern 7: .* disconnected"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(call, message):
    with pytest.raises(InputError, match=message):
        call()
