"""Reading catalogs, as whole commands, beside Python scripts that use `sqlite3` alone."""

import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from ..harness import Bench, Row, expect, note, timed
from .digraphs import COUNTS, PEAK
from .memory import STATUS

LISTING = """if True:
    import csv, sqlite3, sys
    csv.writer(sys.stdout).writerows(sqlite3.connect(sys.argv[1]).execute(sys.argv[2]))
"""
SCAN = """if True:
    import sqlite3, sys
    for row in sqlite3.connect(sys.argv[1]).execute("SELECT * FROM nodes"):
        pass
"""
COMPUTE = """if True:
    import sys, treedb
    with treedb.open(sys.argv[1]) as store:
        store.memo("parts").clear()
        print(len(treedb.catalogs.compute(store.catalogs["c"], "parts", len)))
"""
PATTERN = "digraph{|cycle(?x, ?x), cycle(?x), ...|}"
MOST_MEMORY = 400 << 10


def python(*arguments: object) -> bytes:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def treedb(path: Path, *words: object) -> bytes:
    return python("-m", "treedb", *words, "--db", path)


def trial(
    work: Callable[..., bytes], *arguments: object, lines: int | None = None
) -> Callable[[], float]:
    def seconds() -> float:
        taken, output = timed(work, *arguments)
        if lines is not None:
            expect(f"the lines of {arguments}", output.count(b"\n"), lines)
        return taken

    return seconds


def populated(bench: Bench, *words: object) -> tuple[Path, int]:
    path = bench.new_file()
    return path, int(treedb(path, "enumerate", *words, "--into", "c").split(b"\t")[2])


def showing(bench: Bench) -> Iterator[Row]:
    n = 10 if bench.quick else 13
    path, size = populated(bench, "digraphs", n)
    listing = trial(python, "-c", LISTING, path, "SELECT * FROM digraphs", lines=COUNTS[n])
    parquet = path.with_suffix(".parquet")
    for options, lines in (
        *((f"--format {style}", size) for style in ("code", "digraph6", "map", "tree")),
        ("--csv", size + 1),
        ("--format tree --csv", size + 1),
        ("--json", size),
        (f"-o {parquet}", 0),
    ):
        ours = trial(treedb, path, "catalog", "show", "c", *options.split(), lines=lines)
        work = f"`catalog show {options.replace(str(parquet), 'd.parquet')}`, {size:,} digraphs"
        yield Row(work, *bench.best(ours, listing, runs=5), "the listing", at_most=3)

    def populating() -> float:
        return timed(treedb, bench.new_file("new"), "enumerate", "digraphs", n, "--into", "c")[0]

    figures = bench.best(trial(python, "-c", COMPUTE, path), populating)
    yield Row(f"`compute` of `len`, {size:,} digraphs", *figures, "populating", at_most=2)


def other_families(bench: Bench) -> Iterator[Row]:
    def box(*sides: int) -> Path:
        cells, path = set(product(*map(range, sides))), bench.folder / f"box{sides}.txt"
        above = ((c, (*c[:i], c[i] + 1, *c[i + 1 :])) for c in cells for i in range(len(sides)))
        pairs = (["".join(map(str, end)) for end in pair] for pair in above if pair[1] in cells)
        path.write_text("".join(f"{low} {high}\n" for low, high in pairs))
        return path

    side = 3 if bench.quick else 4
    works: list[tuple[str, str, list[object]]] = [
        ("forests", "forests", ["forests", "--steps", 2 * side]),
        ("ideals", "ideals", ["ideals", box(side, side, side)]),
        ("rows of ideals", "ideals_rows", ["ideals", box(side, side, side + 1), "--rows"]),
    ]
    if (archive := bench.input("gum-academic.tar.gz")) is not None:
        with tarfile.open(archive) as files:
            names = sorted(name for name in files.getnames() if name.endswith(".ptb"))
            trees = bench.folder / "gum.ptb"
            trees.write_bytes(b"\n".join(files.extractfile(name).read() for name in names))
        words = ["subforests", trees, "--min-trees", 2, "--limit", bench.size(200_000)]
        works.append(("subforests", "subforests", words))
    if (circuit := bench.input("barenco_tof_10.json")) is not None:
        works.append(("path splits", "path_splits", ["path-splits", circuit, "--width", side]))
    if (patterns := bench.input("rewrite-patterns.jsonl.gz")) is not None:
        works.append(("circuits", "circuits", ["circuits", patterns]))
    for title, view, words in works:
        path, size = populated(bench, *words)
        ours, listing, afresh = bench.best(
            trial(treedb, path, "catalog", "show", "c", lines=size),
            trial(python, "-c", LISTING, path, f"SELECT * FROM {view}", lines=size),
            trial(treedb, path, "enumerate", *words),
        )
        peer = "the listing and `enumerate`"
        yield Row(f"`catalog show`, {size:,} {title}", ours, listing + afresh, peer, at_most=1.5)


def searching(bench: Bench, path: Path, n: int) -> Iterator[Row]:
    start_up, scan = trial(treedb, path, "catalog", "list"), trial(python, "-c", SCAN, path)
    for leaves, title in ((1, "common"), (n // 2, "less common"), (n - 4, "rare")):
        star = "o{|" + ", ".join("o" * leaves) + "|}"
        ours = trial(treedb, path, "catalog", "containing", "c", star, "--limit", 10, lines=10)
        work = f"the first ten digraphs of {n} vertices with a {title} subtree"
        yield Row(work, *bench.best(ours, start_up, runs=5), "`catalog list`", at_most=2)
    if n == 16:
        expect("matches", treedb(path, "catalog", "count", "c", "--matching", PATTERN), b"171600\n")
    for option, value, most in (("--containing", "o{|o|}", 2.5), ("--matching", PATTERN, 4)):
        ours = trial(treedb, path, "catalog", "count", "c", option, value)
        yield Row(f"`catalog count {option}`", *bench.best(ours, scan), "the scan", at_most=most)


def counting(bench: Bench, path: Path) -> Iterator[Row]:
    """Each side's start-up is taken off: that of `catalog list`, and that of an empty query."""
    python("-c", COMPUTE, path)
    plain = "FROM digraphs WHERE catalog = 'c'"
    joined = "FROM digraphs JOIN memo_values USING (tree) WHERE catalog = 'c' AND name = 'parts'"
    for options, query in (
        ("--where fixed_points=0", f"SELECT count(*) {plain} AND fixed_points = 0"),
        ("--by components", f"SELECT components, count(*) {plain} GROUP BY 1"),
        ("--where parts>2", f"SELECT count(*) {joined} AND number > 2"),
        ("--by parts", f"SELECT number, count(*) {joined} GROUP BY 1"),
    ):
        words = (path, "catalog", "count", "c", *options.split())
        wanted = python("-c", LISTING, path, query).replace(b",", b" ").split()
        expect(options, treedb(*words).split(), wanted)
        ours, our_start, peer, peer_start = bench.best(
            trial(treedb, *words),
            trial(treedb, path, "catalog", "list"),
            trial(python, "-c", LISTING, path, query),
            trial(python, "-c", LISTING, path, "SELECT 1"),
        )
        work = f"`catalog count {options}`"
        yield Row(work, ours - our_start, peer - peer_start, "the same SQL", at_most=1.3)


def memory(path: Path) -> Iterator[Row]:
    def peak(code: str, *arguments: object) -> int:
        command = [sys.executable, "-c", code, *map(str, arguments)]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        return int(subprocess.run(command, check=True, **pipes).stderr)

    for title, words in (
        ("show --csv", ["show", "c", "--csv"]),
        ("show -o d.parquet", ["show", "c", "-o", path.with_suffix(".parquet")]),
        ("count --containing", ["count", "c", "--containing", "o{|o|}"]),
        ("count --matching", ["count", "c", "--matching", PATTERN]),
    ):
        used = peak(PEAK, "catalog", *words, "--db", path)
        yield Row(f"peak memory of `catalog {title}`", used, MOST_MEMORY, "bound", 1, unit="kB")


def run(bench: Bench) -> Iterator[Row]:
    yield from showing(bench)
    yield from other_families(bench)
    n = 12 if bench.quick else 16
    path, _ = populated(bench, "digraphs", n)
    yield from searching(bench, path, n)
    yield from counting(bench, path)
    if STATUS.exists():
        yield from memory(path)
    else:
        note(f"skipped the memory of reading catalogs: it needs {STATUS}")
