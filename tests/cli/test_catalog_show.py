import csv
import io
import json
from types import SimpleNamespace

import pytest

from treedb.catalogs.selections.text_tables import comma_separated


def table(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("family", "styles"),
    [
        ("digraphs 0", "code digraph6 map tree"),
        ("digraphs 6", "code digraph6 map tree"),
        ("digraphs 70 --components 2 --cycle-lengths 2 --limit 5", "code digraph6 map tree"),
        ("forests --steps 4", "tree matrix"),
        ("forests --steps 2 --repeats 2", "tree"),
    ],
)
def test_each_format_gives_the_text_of_enumerate(run, family, styles):
    run("enumerate", *family.split(), "--into", "c")
    for style in styles.split():
        lines = run("enumerate", *family.split(), "--format", style).out.splitlines()
        show = ("catalog", "show", "c", "--format", style)
        assert lines
        assert [row[2] for row in run(*show).rows] == lines
        assert [json.loads(one)["object"] for one in run(*show, "--json").out.splitlines()] == lines
        assert [row[2].removeprefix("'") for row in table(run(*show, "--csv").out)[1:]] == lines


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("digraphs 3", "--format matrix", "choose from code, digraph6, map, tree"),
        ("digraphs 3", "--format matrix --csv --limit 0", "no format 'matrix'"),
        ("digraphs 3", "--csv --json", "--csv does not go with --json"),
        ("forests --steps 1 --repeats 1", "--format matrix --csv", "cannot show"),
        ("ideals poset.txt", "--format tree", "leave out --format"),
    ],
)
def test_a_format_that_is_lacking_is_an_error(run, folder, family, options, message):
    (folder / "poset.txt").write_text("a b\n")
    run("enumerate", *family.split(), "--into", "c")
    result = run("catalog", "show", "c", *options.split())
    assert result[:2] == (2, "")
    assert message in result.err


def test_csv_has_the_values_of_json(run):
    run("enumerate", "digraphs", 4, "--into", "c")
    headings, *rows = table(run("catalog", "show", "c", "--csv").out)
    entries = [json.loads(line) for line in run("catalog", "show", "c", "--json").out.splitlines()]
    assert headings == list(entries[0])
    assert rows == [
        [*map(str, list(entry.values())[:-1]), "'" + entry["cycle_lengths"]] for entry in entries
    ]
    assert table(run("catalog", "show", "c", "--csv", "--start", 99).out) == [headings]


def test_text_stays_text():
    risky = ["=1+1", "+1", "-1", "@A1", " =1", "1,2", "1-2", "007", "1e5", "May 5", "TRUE", "(1)"]
    risky += ["'a", "#N/A", '="a"']
    plain = ["[[[1]]]", '{"a;=1", b}', "&BSO", "cx(a)", "forest{|o|}", ""]
    columns = [risky, plain, ["\t=1\n", "{\x1b}", None, 10**15 - 1, 10**15]]
    texts = (comma_separated(SimpleNamespace(headings=["x"], pages=[[c]].copy)) for c in columns)
    assert [[cell for (cell,) in table("".join(text))[1:]] for text in texts] == [
        ["'" + text for text in risky],
        plain,
        ["'\\t=1\\n", "{\\u001b}", "", "999999999999999", "'1000000000000000"],
    ]
