"""--shard and --jobs."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "treedb", "enumerate"]
LISTINGS = [
    "digraphs 8 --format map --json",
    "digraphs 9 --connected --format digraph6",
    "forests --steps 5 --json",
    "forests --height 2 --degree 2 --repeats 1",
]


@pytest.mark.parametrize("listing", LISTINGS)
def test_shards_have_each_line_once(run, listing):
    whole = run("enumerate", *listing.split()).out.splitlines()
    parts = []
    for index in range(3):
        words = ["enumerate", *listing.split(), "--shard", f"{index}/3"]
        lines = run(*words).out.splitlines()
        assert lines == list(filter(set(lines).__contains__, whole))
        assert str(len(lines)) in run(*words, "--count").out
        parts += lines
    assert sorted(parts) == sorted(whole)


@pytest.mark.parametrize(
    "words",
    [
        *LISTINGS[::2],
        "digraphs 200 --limit 300",
        "digraphs 9 --count",
        "digraphs 9 --count --visit",
        "digraphs 7 --into d7",
        "forests --limit 500",
        "forests --limit 5000 --count",
        "forests --vertices 4 --degree 3 --count",
    ],
)
def test_jobs_leave_the_output_as_it_is(run, words):
    output = subprocess.check_output([*COMMAND, *words.split(), "--jobs", "2", "--db", "other.db"])
    assert output.decode() == run("enumerate", *words.split()).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("digraphs 4 --shard 3/3", "no shard 3/3"),
        ("digraphs 4 --shard 3/3 --into d", "no shard 3/3"),
        ("digraphs 4 --shard 1", "is not I/N"),
        ("digraphs 4 --jobs 0", "at least 1"),
        ("forests --shard 0/2 --limit 3", "infinitely many"),
        ("forests --steps 3 --random 2 --jobs 2", "--random only prints"),
        ("ideals poset.txt --shard 0/2", "only digraphs and forests"),
    ],
)
def test_what_cannot_be_split_is_refused(run, folder, words, message):
    result = run("enumerate", *words.split())
    assert result.status == 2 and message in result.err
    assert not list(folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
@pytest.mark.parametrize(
    ("whom", "number", "status", "message"),
    [
        ("group", signal.SIGINT, 130, b"treedb: interrupted\n"),
        ("command", signal.SIGINT, 130, b"treedb: interrupted\n"),
        ("command", signal.SIGKILL, -9, b""),
        ("worker", signal.SIGKILL, 2, b"treedb: error: a worker failed"),
    ],
)
def test_no_worker_outlives_the_command(whom, number, status, message):
    words = [*COMMAND, "digraphs", "30", "--count", "--visit", "--jobs", "2"]
    # A shell's background job, as the tests may be, hands on an ignored SIGINT.
    hear = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=hear
    ) as process:
        try:
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
            while len(workers := children.read_text().split()) < 2:
                assert process.poll() is None
                time.sleep(0.02)
            time.sleep(0.2)
            targets = {"group": -process.pid, "command": process.pid, "worker": int(workers[0])}
            os.kill(targets[whom], number)
            # The workers hold the pipe too, so it only ends once they all have.
            error = process.communicate(timeout=30)[1]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == status
    assert error.startswith(message) and b"Traceback" not in error


@pytest.mark.large
def test_jobs_fill_a_catalog_past_the_dead_ends_of_a_low_height(run):
    words = ["enumerate", "digraphs", 174, "--connected", "--cycle-lengths", 1, "--height", 3]
    assert run(*words, "--limit", 20, "--jobs", 2, "--into", "low").status == 0
    stored = [row[2:] for row in run("catalog", "show", "low").rows]
    assert stored == run(*words, "--limit", 20).rows
