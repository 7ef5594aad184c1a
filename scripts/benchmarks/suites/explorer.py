"""Pages of `treedb serve`, each beside one `treedb show` command on the same store."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from urllib.parse import urlsplit

import treedb
from treedb.catalogs import populate

from ..harness import Bench, Row, expect, timed

COMMAND = (sys.executable, "-m", "treedb")
STRUCTS = ("file", "inode", "sock", "task_struct", "page", "device")


@contextmanager
def served(path: Path) -> Iterator[HTTPConnection]:
    command = [*COMMAND, "serve", "--db", path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            connection = HTTPConnection("127.0.0.1", urlsplit(process.stdout.readline()).port)
            page(connection, "/search", 0)  # waits for the worker to start, and opens no store
            yield connection
        finally:
            process.terminate()


def page(connection: HTTPConnection, address: str, pictures: int) -> float:
    def fetch() -> tuple[int, int]:
        connection.request("GET", address)
        response = connection.getresponse()
        return response.status, response.read().count(b"<svg")

    seconds, found = timed(fetch)
    expect(f"the status and the pictures of {address}", found, (200, pictures))
    return seconds


def show(path: Path, tree: int, *options: str) -> float:
    command = [*COMMAND, "show", "--db", path, str(tree), *options]
    return timed(subprocess.check_output, command)[0]


def rows(
    bench: Bench,
    path: Path,
    work: str,
    addresses: Iterator[str],
    pictures: int,
    peer: partial[float],
) -> Iterator[Row]:
    """No page is asked for twice. The first also opens the store and loads what it needs."""
    with served(path) as connection:
        first = page(connection, next(addresses), pictures)
        later, command = bench.best(lambda: page(connection, next(addresses), pictures), peer)
    yield Row(work, later, command, "`treedb show`", at_most=2)
    yield Row(f"{work}, as a server's first", first, command, "`treedb show`", at_most=2)


def run(bench: Bench) -> Iterator[Row]:
    if kernel := bench.input("linux-6.1.0-59.btf.gz"):
        with treedb.open(path := bench.new_file()) as store:
            named = store.load(kernel)
            ids = [named[f"struct {tag}"].id for tag in STRUCTS]
        addresses, peer = (f"/tree/{id}" for id in ids), partial(show, path, ids[0], "--names")
        yield from rows(bench, path, "the page of a struct of the kernel", addresses, 1, peer)
    n = 11 if bench.quick else 14
    with treedb.open(path := bench.new_file()) as store:
        peer = partial(show, path, populate(store, "all", "digraphs", n=n)[-1].id)
    addresses = (f"/catalog/all?page={number}" for number in count(100, 100))
    yield from rows(bench, path, f"a gallery of 48 digraphs of {n} vertices", addresses, 48, peer)
