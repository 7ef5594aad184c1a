"""A longer search for a wrong id: `python -m tests.store.engine.hunt FIRST LAST`."""

import random
import sys

from tests import oracle
from tests.store.ledger import check_after_base, check_at_once, check_in_batches
from treedb.graph.arrays import set_hash_mask


def try_seed(seed):
    rng = random.Random(seed)
    set_hash_mask(rng.choice([-1, -1, -1, 3, 0]))
    kinds = rng.choice(oracle.KIND_MIXES)
    size = rng.choice([3, 8, 30, 100, 200, 400])
    sketch, base = oracle.folding_graph(rng, size, kinds, rng.choice([0, 1, 1, 3]), lookalikes=30)
    check_after_base(rng, sketch, base)
    check_at_once(rng, sketch)
    sketch = oracle.Sketch.empty()
    for _ in range(10):
        sketch.extend(oracle.tangled_graph(rng, rng.randint(1, 14), kinds))
    check_in_batches(rng, sketch)


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        print(f"\rseed {seed}", end="", flush=True)
        try_seed(seed)
    print(": no wrong id")
