"""`store.intern` into a throw-away PostgreSQL server on loopback, beside a SQLite file."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import treedb

from ..harness import Bench, Row, expect, note, timed
from ..workloads import REAL_GRAPHS, Workload, read_graph

_SCRIPT = Path(__file__).parents[2] / "postgres"
_schemas = count()


@contextmanager
def server() -> Iterator[str]:
    """The URL of a server with default settings, or "" if none starts."""
    command = [_SCRIPT, "sh", "-c", 'echo "$TREEDB_TEST_POSTGRES"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout.readline().decode().strip()


def new_schema(url: str) -> str:
    import psycopg

    name = f"bench_{next(_schemas)}"
    with psycopg.connect(url.replace("+psycopg", "")) as connection:
        connection.execute(f"CREATE SCHEMA {name}")
    return f"{url}?options=-csearch_path%3D{name}"


def compare(bench: Bench, url: str, work: Workload) -> Iterator[Row]:
    places: dict[str, str | Path] = {}
    answers: list[list[int]] = []

    def intern(system: str, new: str | Path | None = None) -> float:
        places[system] = new or places[system]
        with treedb.open(places[system]) as store:
            seconds, ids = timed(store.intern, work.graph())
            expect(f"trees of {work.name} in {system}", len(store), work.trees)
        answers[:] = answers or [ids]
        expect(f"ids of {work.name} in {system}", ids, answers[0])
        return seconds

    ours, peer = bench.best(
        lambda: intern("PostgreSQL", new_schema(url)), lambda: intern("SQLite", bench.new_file())
    )
    target = 4 if work.name == "linux-types" else None
    yield Row(f"`intern` into PostgreSQL: {work.title}", ours, peer, "SQLite", at_most=target)
    ours, peer = bench.best(lambda: intern("PostgreSQL"), lambda: intern("SQLite"))
    yield Row(f"`intern` into PostgreSQL again after reopening: {work.name}", ours, peer, "SQLite")


def run(bench: Bench) -> Iterator[Row]:
    for name in REAL_GRAPHS:
        if path := bench.input(f"{name}.json.gz"):
            with server() as url:
                if not url:
                    note("skipped PostgreSQL: no server could be started")
                    return
                yield from compare(bench, url, read_graph(name, path))
