from random import Random

import pytest

import treedb
from tests import circuit_oracle as oracle
from treedb.catalogs import collect, decode, find, populate
from treedb.enumerators.circuits import all_path_splits
from treedb.formats.circuits import parse_circuit
from treedb.formats.circuits.dual_trees import format_dual_tree


@pytest.mark.parametrize("names", [["g"], ["up", "end", "0/2+1"]])
def test_circuits_share_an_id_exactly_when_brute_force_finds_them_alike(store, names):
    rng = Random(1)
    circuits = [
        oracle.random_connected(rng, rng.randint(1, 5), rng.randint(1, 4), names, (1, 2, 2, 3, 4))
        for _ in range(700)
    ]
    circuits += [oracle.disguised(rng, circuit) for circuit in circuits]
    lines = {}
    for line, circuit in enumerate(circuits, 1):
        lines.setdefault(oracle.normal_form(circuit), []).append(line)
    catalog = populate(store, "c", "circuits", circuits=circuits)
    assert len({tree.id for tree in catalog}) == len(catalog) == len(lines)
    for rank, (form, held) in enumerate(lines.items()):
        assert oracle.normal_form(decode(catalog, rank)) == form
        assert find(catalog, circuits[held[-1] - 1]).rank == rank
        columns = catalog.columns(rank)
        assert columns["lines"] == ",".join(map(str, held))
        assert (columns["width"], columns["gates"]) == (len(oracle.wires_of(form)), len(form))


def test_the_term_of_a_circuit_never_changes(store):
    circuit = [("ccx", [0, 1, 2]), ("h", [1]), ("cx", [2, 0])]
    catalog = populate(store, "c", "circuits", circuits=[circuit])
    assert str(catalog[0]) == (
        'ccx(end, end, end, cx("1/2+2", up, end), h(up, end), cx("0/2-2", up, end))'
    )
    assert catalog.columns(0) == {
        "width": 3,
        "gates": 3,
        "splits": 1,
        "depth": 2,
        "copies": 1,
        "lines": "1",
    }


def test_a_deep_circuit_is_stored_and_read_back(store):
    circuit = [("h", (0,)), ("cx", (0, 1))] * 1500
    catalog = populate(store, "c", "circuits", circuits=[circuit])
    assert list(decode(catalog, 0)) == circuit
    assert len(str(catalog.parameters)) < 60


def test_path_splits_resume_and_keep_each_distinct_tree_once(store):
    circuit = oracle.random_circuit(Random(2), 12, 5)
    circuit += [(name, [wire + 5 for wire in wires]) for name, wires in circuit]
    splits = list(all_path_splits(circuit, 3, depth=2))
    trees = list(dict.fromkeys(split.tree for split in splits))
    populate(store, "s", "path-splits", circuit=circuit, width=3, depth=2, limit=3)
    catalog = populate(store, "s", "path-splits", circuit=circuit, width=3, depth=2)
    assert 3 < len(trees) < len(splits)
    assert [decode(catalog, rank) for rank in range(len(catalog))] == trees
    for split in splits:
        place = {"circuit": circuit, "root": split.root, "anchors": split.anchors}
        for form in (split, split.tree, place, format_dual_tree(split.tree)):
            assert find(catalog, form).rank == trees.index(split.tree)
    with pytest.raises(treedb.InputError, match="other parameters"):
        populate(store, "s", "path-splits", circuit=circuit[1:], width=3, depth=2)


def test_a_catalog_can_know_gates_by_their_bodies(store):
    x, h, same = (
        parse_circuit(f"qreg q[1]; gate {name} a {{ {body} a; }} {name} q;")
        for name, body in (("unitary", "x"), ("unitary", "h"), ("unitary_14", "x"))
    )
    assert len(populate(store, "names", "circuits", circuits=[x, h])) == 1
    for catalog in (
        populate(store, "populated", "circuits", circuits=[h, x], gates="body"),
        collect(store, "collected", [h, x], family="circuits", gates="body"),
    ):
        assert find(catalog, same).rank == 1
    splits = collect(store, "splits", [x, h, same], family="path-splits", gates="body")
    assert len(splits) == 2
