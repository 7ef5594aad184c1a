from itertools import permutations, product
from math import factorial

import networkx as nx
import pytest

from treedb.enumerators.digraphs import (
    add,
    automorphisms,
    from_function,
    generate,
    multiply,
    to_function,
)
from treedb.errors import InputError

SMALL = [code for n in range(4) for code in generate(n)]


def graph(code):
    return nx.DiGraph(list(enumerate(to_function(code))))


def test_sums_and_products_are_those_of_networkx():
    for a, b in product(SMALL, [*SMALL, *generate(4)]):
        for ours, theirs in ((add, nx.disjoint_union), (multiply, nx.tensor_product)):
            assert ours(a, b) == ours(b, a) == from_function(theirs(graph(a), graph(b)))


def test_few_digraphs_are_products():
    def products(j, k):
        return {multiply(a, b) for a, b in product(generate(j), generate(k))}

    assert (len(products(2, 2)), len(products(2, 3))) == (5, 19)


@pytest.mark.parametrize("n", range(7))
def test_automorphisms_are_the_permutations_that_commute(n):
    for code in generate(n):
        table = to_function(code)
        assert automorphisms(code) == sum(
            all(p[image] == table[p[point]] for point, image in enumerate(table))
            for p in permutations(range(n))
        )


def test_the_labellings_of_all_digraphs_are_all_functions():
    numbers = list(map(automorphisms, generate(8)))
    assert sum(factorial(8) // number for number in numbers) == 8**8
    assert numbers.count(1) == 193


def test_a_code_need_not_be_canonical():
    code = [[[2, 1], [1]], [[9, 4, 2, 1, 1, 4, 1, 2, 1]], [[1], [2, 1]]]
    assert automorphisms(code) == 4
    assert add(code, []) == multiply(code, [[[1]]]) == from_function(to_function(code))


def test_deep_and_wide_digraphs():
    n = 5000
    path, star = tuple(range(n, 0, -1)), (n,) + (1,) * (n - 1)
    assert automorphisms([[path, star] * 3]) == 3 * factorial(n - 1) ** 3
    assert multiply([[path]], [[[1], [1]]]) == ((path, path),)


def test_bad_operands_are_refused():
    with pytest.raises(InputError, match="must be a list or a tuple"):
        add([1, 0], [])
    with pytest.raises(InputError, match="16,000,000 vertices"):
        multiply([[[1]] * 4000], [[[1]] * 4000])
