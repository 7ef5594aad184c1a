"""Counting digraphs with two processes beside one, each as a whole command."""

import os
import subprocess
import sys
from collections.abc import Iterator

from ..harness import Bench, Row, expect, note, timed

# OEIS A001372.
DIGRAPHS = {15: 1_328_993, 18: 31_241_170}


def command_count(n: int, jobs: int) -> int:
    arguments = ["enumerate", "digraphs", str(n), "--count", "--visit", "--jobs", str(jobs)]
    return int(subprocess.check_output([sys.executable, "-m", "treedb", *arguments]))


def run(bench: Bench) -> Iterator[Row]:
    n = 15 if bench.quick else 18
    if (os.cpu_count() or 1) < 2:
        note("this machine has one core, so a second job cannot gain")

    def trial(jobs: int) -> float:
        seconds, found = timed(command_count, n, jobs)
        expect("the number of digraphs", found, DIGRAPHS[n])
        return seconds

    ours, peer = bench.best(lambda: trial(2), lambda: trial(1), runs=7)
    yield Row(
        f"digraphs of {n} vertices, `--count --visit --jobs 2`", ours, peer, "one job", faster=1.6
    )
