from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import treedb
from treedb import InputError
from treedb.catalogs import compute, computing, populate, select
from treedb.enumerators.digraphs import to_function


def in_degree(code):
    return max(Counter(to_function(code)).values())


@pytest.mark.large
def test_the_greatest_in_degrees_are_the_known_ones(store):
    catalog = populate(store, "d", "digraphs", n=8)
    assert len(compute(catalog, "in_degree", in_degree)) == len(store.memos["in_degree"]) == 951
    counts = select(catalog).count_by("in_degree")
    assert list(counts.items()) == list(enumerate([22, 366, 368, 138, 41, 12, 3, 1], 1))


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (ZeroDivisionError(), ZeroDivisionError, "entry of rank 12"),
        ([1], InputError, r"gave \[1\] for the entry of rank 12"),
        (None, InputError, "gave None"),
        (float("nan"), InputError, "gave nan"),
        (Counter, InputError, "finite numbers, bools and texts"),
    ],
)
def test_what_was_done_before_a_fault_is_kept_and_not_done_again(store, fault, error, message):
    catalog, calls = populate(store, "d", "digraphs", n=4), []

    def function(code):
        calls.append(code)
        if len(calls) == 13 and isinstance(fault, BaseException):
            raise fault
        return fault if len(calls) == 13 else len(code)

    with pytest.raises(error, match=message):
        compute(catalog, "parts", function)
    assert len(store.memo("parts")) == 12
    compute(catalog, "parts", function)
    assert len(calls) == 20
    assert select(catalog).count_by("parts") == select(catalog).count_by("components")


def test_it_commits_as_it_goes_and_leaves_another_writers_values(where, monkeypatch):
    monkeypatch.setattr(computing, "_BATCH_VALUES", 5)
    with treedb.open(where) as store, treedb.open(where) as other:
        catalog, seen = populate(store, "d", "digraphs", n=4), []

        def function(code):
            other.memo("m")[other.catalogs["d"][18]] = "theirs"
            seen.append(len(other.memo("m")))
            return True

        compute(catalog, "m", function)
        assert sorted(set(seen)) == [1, 6, 11, 16]
        assert select(catalog).count_by("m") == {True: 18, "theirs": 1}


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_an_executor_gives_the_same_values(pool):
    catalog = populate(treedb.open(), "d", "digraphs", n=6)
    with pool(2) as executor:
        memo = compute(catalog, "parts", len, executor=executor)
        with pytest.raises(TypeError, match="entry of rank 0"):
            compute(catalog, "other", abs, executor=executor)
    assert dict(memo) == {t: catalog.columns(i)["components"] for i, t in enumerate(catalog)}


def test_a_name_that_a_column_would_hide_is_refused():
    with pytest.raises(InputError, match="has a column height already"):
        compute(populate(treedb.open(), "d", "digraphs", n=2), "height", len)
