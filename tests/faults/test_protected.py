"""A store that the reader may not write, in a folder that it may not write either."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import treedb
from tests.faults.harness import Worker, assert_means, cyclic, forking, in_child, scale
from treedb import Graph, StoreError
from treedb.catalogs import populate

pytestmark = forking

NOBODY = 65534
SKETCH = cyclic(1, 30)


@pytest.fixture
def path():
    # Other users cannot enter pytest's own folders.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trees.db")
        with owner(path) as store:
            store.names["First"] = store[store.intern(Graph(*SKETCH))[0]]
            populate(store, "d", "digraphs", n=3)
            store.check()
        yield path


def set_modes(folder, writable):
    for file in folder.iterdir():
        file.chmod(0o644 if writable else 0o444)
    folder.chmod(0o755 if writable else 0o555)


@contextmanager
def owner(path):
    set_modes(path.parent, writable=True)
    with treedb.open(path) as store:
        yield store
    set_modes(path.parent, writable=False)


def drop_privileges():
    if os.geteuid() == 0:
        # Root ignores modes. It keeps the right to read, since Python may be in a private folder.
        import ctypes

        libc, keep_capabilities, read_search = ctypes.CDLL(None), 8, 1 << 2
        libc.prctl(keep_capabilities, 1, 0, 0, 0)
        os.setgroups([])
        os.setgid(NOBODY)
        os.setuid(NOBODY)
        header = (ctypes.c_uint32 * 2)(0x20080522, 0)
        libc.capset(header, (ctypes.c_uint32 * 6)(read_search, read_search))


@pytest.mark.parametrize("readonly", [True, False])
@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
def test_a_protected_store_answers_queries_and_is_left_as_it_was(path, readonly, folder_mode):
    def work():
        drop_privileges()
        with treedb.open(path, readonly=readonly) as store:
            ids = store.find(Graph(*SKETCH))
            assert_means(store, SKETCH, ids)
            assert store.intern(Graph(*SKETCH)) == ids
            assert (store.names["First"].id, len(store.catalogs["d"])) == (ids[0], 7)
            store.check()
            with pytest.raises(StoreError, match="read-only"):
                store.node("new")
            assert list(path.parent.iterdir()) == [path]

    before = path.read_bytes()
    path.parent.chmod(folder_mode)
    in_child(work)
    assert path.read_bytes() == before


def test_no_store_can_be_made_in_a_protected_folder(path):
    def work():
        drop_privileges()
        with pytest.raises(StoreError, match="folder is read-only"):
            treedb.open(path.with_name("new.db"))

    in_child(work)


def answer(pipe, path):
    drop_privileges()
    with treedb.open(path, readonly=True) as store:
        pipe.send(len(store))
        while True:
            sketch, ids = pipe.recv()
            assert_means(store, sketch, ids)
            pipe.send(store.names["First"].id)


def test_a_reader_sees_each_commit_of_the_owner(path):
    with Worker(answer, path) as reader:
        reader.receive()
        for number in range(scale(6, 60)):
            sketch = cyclic(number, 30, str(number))
            with owner(path) as store:
                ids = store.intern(Graph(*sketch))
                store.names["First"] = store[ids[0]]
                if number > scale(3, 50):  # while the commit is only in the log
                    reader.send((sketch, ids))
                    assert reader.receive() == ids[0]
            reader.send((sketch, ids))
            assert reader.receive() == ids[0]


def test_a_reader_is_never_wrong_while_the_owner_comes_and_goes(path):
    sketches = [cyclic(number, 30, str(number)) for number in range(scale(15, 400))]

    def read(pipe):
        drop_privileges()
        pipe.send(None)
        seen = {}
        while len(seen) < len(sketches):
            with treedb.open(path, readonly=True) as store:
                for _ in range(5):
                    number = len(store.names) - 2
                    if number >= 0:
                        assert_means(store, sketches[number], store.find(Graph(*sketches[number])))
                    seen = {n: tree.id for n, tree in store.names.items() if n != "First"}
        return seen

    wanted = {}
    with Worker(read) as reader:
        reader.receive()
        for number, sketch in enumerate(sketches):
            set_modes(path.parent, writable=True)
            with treedb.open(path) as store, store.transaction():
                wanted[f"N{number}"] = store.intern(Graph(*sketch))[0]
                store.names[f"N{number}"] = store[wanted[f"N{number}"]]
        assert reader.receive() == wanted


@pytest.mark.parametrize("files", [("", "-wal", "-shm"), ("", "-wal")])
def test_commits_in_a_log_that_was_left_behind_are_never_overlooked(path, files):
    def work():
        drop_privileges()
        try:
            with treedb.open(copy, readonly=True) as store:
                return store.names["First"].label
        except StoreError as error:
            return str(error)

    copy = path.with_name("copy.db")
    with owner(path) as store:
        store.names["First"] = store.node("only in the log")
        for suffix in files:
            shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
    assert ("only in the log" if "-shm" in files else "its log cannot be read") in in_child(work)
