import hashlib
import json
import shutil
import subprocess
from itertools import islice

import pytest

from treedb.enumerators.digraphs import count, from_function, generate, to_function
from treedb.formats.digraph6 import format_digraph6, parse_digraph6
from treedb.formats.digraph_text import parse_digraph

FORMATS = ["code", "map", "digraph6", "tree"]


def nauty(tool, *arguments, text=""):
    path = shutil.which(f"nauty-{tool}") or shutil.which(tool)
    if path is None:
        pytest.skip(f"nauty's {tool} is not installed")
    done = subprocess.run([path, *arguments], input=text, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_order_is_that_of_funkdigen(run):
    digest = hashlib.sha256(run("enumerate", "digraphs", 7).out.encode()).hexdigest()
    assert digest == "b1f740744c0cf196091cb2140cd8038cc70dde74f337aa140417821e2aef9bd5"


@pytest.mark.parametrize(
    ("n", "limit"),
    [(0, 9), (7, 999), (62, 9), (63, 9), pytest.param(1000, 3, marks=pytest.mark.large)],
)
def test_all_formats_show_the_generators_digraphs(run, n, limit):
    codes = list(islice(generate(n), limit))
    tables = [to_function(code) for code in codes]

    def lines(style, *more):
        arguments = ("enumerate", "digraphs", n, "--limit", limit, "--format", style, *more)
        return run(*arguments).out.splitlines()

    assert lines("code") == lines("code", "--json") == list(map(json.dumps, codes))
    assert lines("map") == [" ".join(map(str, table)) for table in tables]
    assert lines("map", "--json") == list(map(json.dumps, tables))
    assert lines("digraph6") == list(map(format_digraph6, tables))
    assert [from_function(parse_digraph(line)) for line in lines("tree")] == codes
    for style in ("digraph6", "tree"):
        assert list(map(json.loads, lines(style, "--json"))) == lines(style)


@pytest.mark.large
@pytest.mark.parametrize("style", FORMATS)
def test_a_listing_of_many_pieces(run, style):
    lines = run("enumerate", "digraphs", 11, "--format", style).out.splitlines()
    assert len(set(lines)) == len(lines) == 20491


@pytest.mark.parametrize(
    ("arguments", "size"), [([8], 951), ([70, "--connected", "--limit", 30], 30)]
)
def test_labelg_finds_no_two_alike(run, arguments, size):
    text = run("enumerate", "digraphs", *arguments, "--format", "digraph6").out
    canonical = nauty("labelg", "-q", text=text).split()
    assert len(set(canonical)) == size
    codes = [from_function(parse_digraph6(line)) for line in canonical]
    assert codes == list(islice(generate(arguments[0], connected="--connected" in arguments), size))


def test_nautys_pipeline_gives_the_same_digraphs():
    lines = nauty("watercluster2", "o1", "Z", text=nauty("geng", "-q", "7", "0:7")).split()
    codes = [from_function(parse_digraph6(line, loopless=True)) for line in lines]
    assert sorted(codes) == sorted(generate(7))


def test_counting_heeds_filters_and_limits(run):
    def counted(*arguments):
        return int(run("enumerate", "digraphs", 8, "--count", *arguments).out)

    assert counted("--connected") == 329
    assert [counted("--limit", limit) for limit in (0, 500, 9999)] == [0, 500, 951]
    assert counted("--cycle-lengths", "1,3-", "--components", "2-3", "--height", 2) == count(
        8, cycle_lengths=[1, 3, 4, 5, 6, 7, 8], components=[2, 3], height=2
    )


@pytest.mark.parametrize("style", FORMATS)
def test_find_reads_what_enumerate_prints(run, style):
    run("enumerate", "digraphs", 4, "--into", "d4")
    lines = run("enumerate", "digraphs", 4, "--format", style).out.splitlines()
    assert [int(run("catalog", "find", "d4", line).rows[0][0]) for line in lines] == [*range(19)]


def test_find_reads_other_spellings_and_refuses_the_rest(run):
    run("enumerate", "digraphs", 4, "--into", "d4")
    spellings = [
        "1,2, 0,0",
        "[3, 3, 1, 2]",
        '{"1": 2, "2": 3, "3": 1, "x": 1}',
        "[[[2,1],[1],[1]]]",
    ]
    for text in [*spellings, "digraph{|cycle(o, o{|o|}, o)|}"]:
        assert run("catalog", "find", "d4", text).rows[0][0] == "18"
    faults = {
        "1 2 3 4": "numbered from 0",
        "[1, 2": "not a function table",
        '{"a": "a", "a": "a"}': "twice",
        "what": "is not a digraph",
        "digraph{|cycle|}": "cycle(trees)",
        "digraph{|cycle(o(o))|}": "o{|subtrees|}",
        "digraph{|cycle(mu T. o{|T, T|})|}": "cyclic",
    }
    for text, message in faults.items():
        result = run("catalog", "find", "d4", text)
        assert (result.status, message in result.err) == (2, True), text


def test_an_absurd_size_creates_no_store(run, folder):
    result = run("enumerate", "digraphs", 10**12, "--into", "d")
    assert (result.status, "at most 1,000" in result.err) == (2, True)
    assert not list(folder.iterdir())


@pytest.mark.parametrize("style", FORMATS)
def test_after_goes_on_from_a_printed_line(run, style):
    listing = ("enumerate", "digraphs", 5, "--height", 2, "--format", style)
    lines = run(*listing).out.splitlines()
    rest = (*listing, "--after", lines[20])
    assert run(*rest).out.splitlines() == lines[21:]
    assert run(*rest, "--json", "--limit", 3).out == "".join(
        run(*listing, "--json").out.splitlines(keepends=True)[21:24]
    )
    assert int(run(*rest, "--count").out) == len(lines) - 21
    assert int(run(*rest, "--count", "--limit", 2).out) == 2


def test_after_refuses_what_it_cannot_do(run, folder):
    assert run("enumerate", "digraphs", 0, "--after", "", "--count").out == "0\n"
    assert "has 2 vertices, and not 3" in run("enumerate", "digraphs", 3, "--after", "0 0").err
    for option in (["--into", "d"], ["--sample", 1], ["--shard", "0/2"], ["--jobs", 2]):
        result = run("enumerate", "digraphs", 2, "--after", "0 0", *option)
        assert (result.status, "--after does not go with" in result.err) == (2, True)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("30", 10712682919341),
        ("30 --jobs 2", 10712682919341),
        ("30 --limit 5000000000", 5000000000),
        ("30 --connected --limit 9000000000000", 2079012341822),
        ("1000 --height 500 --limit 7", 7),
        ("9 --visit", 2615),
    ],
)
def test_a_count_lists_only_where_it_must(run, words, expected):
    assert run("enumerate", "digraphs", *words.split(), "--count").out == f"{expected}\n"


@pytest.mark.parametrize("style", FORMATS)
@pytest.mark.parametrize("more", [[], ["--json"]])
def test_a_sample_has_the_lines_of_the_listing(run, style, more):
    words = ["enumerate", "digraphs", 4, "--components", 2, "--format", style, *more]
    drawn = run(*words, "--sample", 200, "--seed", 3).out.splitlines()
    assert len(drawn) == 200 and set(drawn) == set(run(*words).out.splitlines())
    assert run(*words, "--sample", 200, "--seed", 3, "--limit", 5).out.splitlines() == drawn[:5]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("digraphs 1000 --height 500 --count", "would take too long"),
        ("digraphs 4 --visit", "--visit goes with --count"),
        ("digraphs 4 --seed 1", "--seed needs --sample"),
        ("digraphs 4 --sample 1 --into d", "not allowed with"),
        ("digraphs 4 --sample 1 --shard 0/2", "does not go with --shard"),
        ("digraphs 4 --sample 1 --cycle-lengths 5", "no digraph of 4 vertices"),
        ("subforests --tree f(a) --sample 1", "catalog show NAME --sample"),
    ],
)
def test_what_cannot_be_counted_or_drawn_is_refused(run, words, message):
    result = run("enumerate", *words.split())
    assert result.status == 2 and message in result.err
