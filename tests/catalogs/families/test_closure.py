from itertools import combinations
from math import comb

import pytest

from treedb.catalogs import closure, decode, find, populate
from treedb.errors import InputError

# The elements bear the labels of the terms.
NAMES = ["subset", "row", "ones", "twos", "groups", "bs"]
PAIRS = [(NAMES[a], NAMES[b]) for a, b in [(0, 2), (0, 3), (1, 3), (2, 5), (3, 4)]]
SUBSETS = [set(one) for k in range(7) for one in combinations(NAMES, k)]
IDEALS = [one for one in SUBSETS if all(a in one for a, b in PAIRS if b in one)]
CONNECTED = [one for one in SUBSETS if sum(one >= {*e} for e in PAIRS) >= len(one) - 1]
FAMILIES = [
    ("ideals", {"pairs": PAIRS}, IDEALS),
    ("closed-sets", {"implications": [([b], [a]) for a, b in PAIRS]}, IDEALS),
    ("connected-subtrees", {"edges": PAIRS}, CONNECTED),
]


@pytest.mark.parametrize("size", [None, 0, 3])
@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize(("family", "given", "every"), FAMILIES)
def test_a_catalog_answers_for_its_sets(store, family, given, every, rows, size):
    wanted = [one for one in every if size in (None, len(one))]
    started = populate(store, "c", family, **given, rows=rows, size=size, limit=1)
    catalog = populate(store, "c", family, **started.parameters)
    assert closure.count(catalog) == len(wanted)
    assert [one for one in SUBSETS if closure.holds(catalog, one)] == wanted
    assert not closure.holds(catalog, ["stranger"])
    for rank in range(len(catalog)):
        assert find(catalog, decode(catalog, rank)).rank == rank
    if rows:
        assert all(one in decode(catalog, find(catalog, one).rank) for one in wanted)
        assert sum(int(catalog.columns(i)["sets"]) for i in range(len(catalog))) == len(wanted)
    if size is None:
        assert closure.whitney(catalog) == [sum(len(s) == k for s in wanted) for k in range(7)]
    else:
        with pytest.raises(InputError, match="only the sets of size"):
            closure.count(catalog, 1)


def test_redundant_pairs_in_another_order_are_the_same_catalog(store):
    populate(store, "c", "ideals", pairs=PAIRS, limit=3)
    again = populate(store, "c", "ideals", pairs=[("subset", "bs"), *PAIRS[::-1]])
    assert list(again) == list(populate(store, "d", "ideals", pairs=PAIRS))


def test_a_limited_catalog_gives_no_whole_answer(store):
    catalog = populate(store, "c", "ideals", pairs=PAIRS, rows=True, limit=1)
    assert closure.holds(catalog, NAMES)
    for question in (closure.count, closure.whitney, lambda one: closure.holds(one, [])):
        with pytest.raises(InputError, match="limited"):
            question(catalog)


def test_counts_beyond_64_bits(store):
    catalog = populate(store, "c", "ideals", pairs=[], elements=range(100), rows=True)
    assert catalog.columns(0)["sets"] == str(2**100)
    assert closure.count(catalog, 50) == comb(100, 50)
