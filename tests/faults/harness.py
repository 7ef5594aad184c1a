"""What the fault tests share: their scale, forked workers, and work with known answers."""

import os
import random
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing import Pipe

import pytest

from tests import oracle
from treedb import Graph

STRESS = os.environ.get("TREEDB_STRESS") == "1"
PATIENCE = 300 if STRESS else 90  # seconds until a worker counts as hung

forking = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def scale(quick, full):
    return full if STRESS else quick


class Worker:
    """A forked process that runs `work(pipe, *arguments)`, and then sends the result."""

    def __init__(self, work, *arguments):
        self.pipe, theirs = Pipe()
        self.pid = os.fork()
        if not self.pid:
            try:
                self.pipe.close()
                theirs.send(work(theirs, *arguments))
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                sys.stderr.flush()
            finally:
                os._exit(1)
        theirs.close()

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.kill()
        self.pipe.close()

    def send(self, message=None):
        self.pipe.send(message)

    def receive(self):
        assert self.pipe.poll(PATIENCE), "the worker hangs"
        return self.pipe.recv()

    def kill(self):
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
            self.pid = None

    def last_words(self):
        """All that a dead worker had sent."""
        messages = []
        with suppress(EOFError, OSError):
            while True:
                messages.append(self.pipe.recv())
        return messages


def in_child(work, *arguments):
    with Worker(lambda _: work(*arguments)) as worker:
        return worker.receive()


def cyclic(seed, size, tag=""):
    """A sketch with cycles and equal nodes. Sketches with different tags share no tree."""
    sketch = oracle.tangled_graph(random.Random(seed), size)
    sketch.extend(oracle.ring("aab"))
    return sketch._replace(labels=[label + tag for label in sketch.labels])


def assert_means(store, sketch, ids):
    """The ids are equal where the oracle says, and their rows are the sketch's nodes."""
    assert oracle.numbered(ids) == oracle.classes(sketch)
    for tree_id, label, children, kind in zip(ids, *sketch, strict=True):
        tree, below = store[tree_id], [ids[child] for child in children]
        below = {"seq": below, "bag": sorted(below), "set": sorted(set(below))}[kind]
        assert (tree.label, tree.kind) == (label, kind if children else "seq")
        assert [child.id for child in tree.children] == below
    assert store.find(Graph(*sketch)) == ids
