"""What the bounded caches keep."""

from treedb import Graph
from treedb.store.engine.cache import Cache
from treedb.store.queries import digests


def test_a_heavy_entry_outlives_light_ones_but_not_another_heavy_one():
    cache = Cache(100)
    cache.put(1001, 1, 1000)
    for key in range(40):
        cache.put(key, key)
    assert 1001 in cache
    cache.put(1002, 2, 1000)
    assert list(cache) == [1002]


def test_light_entries_stay_within_the_capacity():
    cache = Cache(100)
    for key in range(1000):
        cache.put(key, key, 10)
        assert key in cache and len(cache) <= 10


def test_a_cycle_larger_than_the_cache_is_digested_once(store, monkeypatch):
    calls, work = [], digests._cycle_digests
    monkeypatch.setattr(digests, "_cycle_digests", lambda *given: calls.append(1) or work(*given))
    store._engine.part(digests.Digests)._known = Cache(20)
    store.intern(Graph(["b"] + ["a"] * 49, [[(node + 1) % 50] for node in range(50)]))
    assert len({tree.digest for tree in store}) == 50
    assert len(calls) == 1
