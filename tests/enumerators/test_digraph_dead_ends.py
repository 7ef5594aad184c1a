import random
from itertools import islice

import pytest

from treedb.enumerators.digraphs import from_function, generate_components, parent
from treedb.enumerators.digraphs.dead_ends import may_reach
from treedb.enumerators.digraphs.growth import Head
from treedb.enumerators.digraphs.listing import DigraphSeries, codes, select
from treedb.enumerators.digraphs.search import Search
from treedb.enumerators.units import Cursor, Stretch


def height_of(component):
    """The most trees that enclose one vertex."""
    code = [size for tree in component for size in tree]
    return max(sum(i + code[i] > vertex for i in range(vertex)) for vertex in range(len(code)))


def ancestors(component):
    while component is not None:
        yield component
        component = parent(component)


def test_the_test_for_dead_ends_is_exact_on_small_components():
    lowest = {}  # by component and cycle length: the least height below it
    for found in generate_components(8):
        height = height_of(found)
        for above in ancestors(found):
            heights = lowest.setdefault(above, {})
            heights[len(found)] = min(height, heights.get(len(found), height))
    del lowest[((1,),) * 8]
    for component, heights in lowest.items():
        for length in range(1, len(component)):
            for height in range(height_of(component), 6):
                expected = heights.get(length, 99) <= height
                assert may_reach(component, [length], height) == expected, (component, length)


def random_component(rng, length):
    """With many equal subtrees, and many different ones of one size."""
    table, end = [(i + 1) % length for i in range(length)], rng.randrange(10, 50)
    size, reach = rng.randrange(1, 9), rng.choice([1, 3, 50])
    while len(table) < end:
        root, shape = len(table), random.Random(rng.randrange(3))
        table.append(rng.randrange(min(root, length * reach)))
        table += [root + shape.randrange(i) for i in range(1, rng.choice([size, size, 1, 9]))]
    return from_function(table)[0]


@pytest.mark.parametrize("seed", range(30))
def test_no_ancestor_of_a_large_component_is_given_up(seed):
    rng = random.Random(seed)
    found = random_component(rng, rng.choice([1, 1, 2, 3]))
    height = height_of(found)
    for above in ancestors(found):
        assert may_reach(above, [len(found)], height)
        if len(found) == 1 and len(above[-1]) > 1:
            head, room = None, above.count((1,))
            for tree in above[room:]:
                head, room = Head(tree, head, room), room + len(tree)
            assert head.bound(min, room, height) <= found[0] <= head.bound(max, room, height)


def listed(sizes, lengths, height, patience, shard=(0, 1)):
    search, units = Search(sizes, lengths, height, 3), []
    search.patience = patience
    search.aim(0, *shard, 1 << 60)
    return search.codes(10**6, units), units, search.unit


@pytest.mark.parametrize("sizes", [[10], [5, 5], [2, 8]], ids=str)
@pytest.mark.parametrize("lengths", [[1], [2], [1, 4]], ids=str)
@pytest.mark.parametrize("height", [1, 2, 3])
def test_asking_the_test_for_dead_ends_changes_neither_order_nor_units(sizes, lengths, height):
    for shard in ((0, 1), (1, 3)):
        never = listed(sizes, lengths, height, 1 << 60, shard)
        assert listed(sizes, lengths, height, 0, shard) == never


@pytest.mark.parametrize(
    ("n", "length", "height"),
    [
        (60, 1, 3),
        *(
            pytest.param(*case, marks=pytest.mark.large)
            for case in [(300, 1, 5), (300, 1, 2), (218, 2, 4), (174, 1, 3), (323, 3, 5)]
        ),
    ],
)
def test_low_trees_on_many_vertices_come_in_few_steps(n, length, height):
    search = Search([n], [length], height)
    found = search.codes(30)
    assert len(set(found)) == 30
    assert {len(component) for (component,) in found} == {length}
    assert height_of(found[0][0]) <= height
    assert search.steps < 100_000


@pytest.mark.parametrize("height", [2, pytest.param(3, marks=pytest.mark.large)])
def test_renumbered_units_still_make_up_the_listing(height):
    selection = select(174 if height == 3 else 30, True, None, 1, height)
    cursor, found = Cursor(Stretch(DigraphSeries(selection, renumbered=True))), []
    while len(found) < 40:
        found += Cursor(cursor.split(50)).take(40, 10**9)[0]
    assert found[:40] == list(islice(codes(selection), 40))
