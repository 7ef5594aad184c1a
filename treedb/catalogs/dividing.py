"""Narrows an enumeration to one shard, or spreads it over an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families.record import Batch, Enumeration, in_batches
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.tasks import Job, check_executor, products
from treedb.enumerators.units import WHOLE, Cursor, Shard, Stretch, checked_shard
from treedb.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_TASK_OBJECTS = 1 << 15
_TASK_WEIGHT = 1 << 20


def check_division(enumeration: Enumeration, shard: Shard | None) -> None:
    family = enumeration.definition.family
    if enumeration.division is None:
        raise undivided(family)
    if shard is not None:
        checked_shard(shard)
        if enumeration.endless:
            raise InputError(
                f"these bounds leave infinitely many {family}, so no shard would ever be "
                "complete; add a bound"
            )


def undivided(family: str) -> InputError:
    return InputError(
        f"{family} cannot be split into shards or over workers; only digraphs and forests can"
    )


def divided(
    enumeration: Enumeration, shard: Shard | None, executor: Executor | None
) -> Enumeration:
    if shard is None and executor is None:
        return enumeration
    check_division(enumeration, shard)
    if executor is not None:
        check_executor(executor)
    assert enumeration.division is not None
    series, describe, unsharded = enumeration.division
    if shard is None:
        stretch = Stretch(unsharded or series, WHOLE)
    else:
        stretch = Stretch(series, checked_shard(shard))
    job = Job(partial(_batches, describe, shard is not None), _TASK_OBJECTS)

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        cursor = Cursor(stretch)
        cursor.skip(start)
        with closing(products(cursor, job, limit, executor)) as groups:
            for group in groups:
                yield from group

    if shard is None:
        return enumeration._replace(batches=batches)
    whole = enumeration.definition
    definition = whole._replace(parameters=whole.parameters | {"shard": list(stretch.shard)})
    return enumeration._replace(definition=definition, batches=batches, total=None)


def _batches(
    describe: Callable[[Terms, Any], Sequence[Any]], with_units: bool, cursor: Cursor, most: int
) -> tuple[int, list[Batch]]:
    objects, units = cursor.take(most, _TASK_WEIGHT)
    batches, start = [], 0
    for batch in in_batches(objects, describe, None):
        stop = start + len(batch.roots)
        batches.append(batch._replace(units=units[start:stop]) if with_units else batch)
        start = stop
    return len(objects), batches
