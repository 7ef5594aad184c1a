"""What the samplers share. Their choices are exact, however large the weights are."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar

from treedb.errors import InputError
from treedb.support.arguments import whole_number

Option = TypeVar("Option")
Seed = int | Random | None


def random_source(seed: Seed) -> Random:
    """The generator for a user's seed: a whole number, a generator to go on with, or None."""
    if isinstance(seed, Random):
        return seed
    return Random(None if seed is None else whole_number("the seed", seed))


def choose(source: Random, total: int, weighted: Iterable[tuple[int, Option]]) -> Option:
    """One option, with a chance of its weight in `total`. Later options are never computed."""
    left = source.randrange(total)
    for weight, option in weighted:
        left -= weight
        if left < 0:
            return option
    raise AssertionError("the weights add up to less than their total")


def unsampled(what: str) -> InputError:
    """The error for objects that no method here draws uniformly."""
    return InputError(
        f"there is no method to sample {what} without listing them; write them to a catalog "
        "with --into NAME, and sample that with `treedb catalog show NAME --sample K`"
    )
