import random
import tracemalloc
from itertools import islice, product

import pytest

from treedb.enumerators.digraphs import from_function, generate, predecessor, successor
from treedb.errors import InputError


def check_every_start(n, **filters):
    every, passing = list(generate(n)), list(generate(n, **filters))
    for code in every:
        passing = passing[passing[:1] == [code] :]
        assert list(islice(generate(n, after=code, **filters), 4)) == passing[:4], (code, filters)


@pytest.mark.parametrize("n", range(6))
def test_after_gives_the_rest_of_the_listing(n):
    every = list(generate(n))
    for rank, code in enumerate(every):
        assert list(generate(n, after=code)) == every[rank + 1 :]


@pytest.mark.parametrize("n", [0, 1, 3, 5])
def test_after_any_digraph_come_those_that_pass_the_filters(n):
    lengths = (None, [], [1], [2], [2, 3], [1, 4])
    for parts, allowed, height in product((None, 1, [2, 3]), lengths, (None, 0, 1, 2)):
        check_every_start(n, components=parts, cycle_lengths=allowed, height=height)


@pytest.mark.large
@pytest.mark.parametrize("lengths", [None, [1], [2], [1, 3], [2, 4]], ids=str)
def test_after_with_equal_components_and_deep_branches(lengths):
    for height in (None, 0, 1, 2, 3):
        check_every_start(8, cycle_lengths=lengths, height=height)


@pytest.mark.large
def test_after_needs_no_walk_from_the_start():
    rng = random.Random(1)
    code = from_function([rng.randrange(1000) for _ in range(1000)])
    assert next(generate(1000, after=code)) == (*code[:-1], successor(code[-1]))
    low = list(islice(generate(1000, height=5, after=code), 3))
    assert list(islice(generate(1000, height=5, after=low[0]), 2)) == low[1:]


def test_after_takes_any_code_of_the_right_size():
    assert list(generate(4, after=[[[2, 1], [1]], [[1]]])) == list(
        generate(4, after=[[[1]], [[1], [2, 1]]])
    )
    with pytest.raises(InputError, match="has 1 vertices, and not 4"):
        generate(4, after=[[[1]]])


@pytest.mark.parametrize("neighbour", [successor, predecessor])
def test_a_neighbour_takes_linear_space(neighbour):
    n = 400
    component = ((1,),) * (n - 2) + ((2, 1),) if neighbour is predecessor else ((1,),) * n
    tracemalloc.start()
    try:
        assert neighbour(component)
        assert tracemalloc.get_traced_memory()[1] < 200 * n
    finally:
        tracemalloc.stop()
