import json
import random

import pytest

from treedb.enumerators.closure import Row
from treedb.errors import InputError
from treedb.formats.closure.relations import parse_edges, parse_implications
from treedb.formats.closure.subsets import format_subset, parse_subset
from treedb.support.terminal import format_count

PLAIN = [["a", "b"], ["b", "c"]], ["d"]


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\nd",
        "# one, two\n\n a b # three\nb   c\nd\n",
        "a,b,\n,,\nb, c\nd,,",
        "sep=;\nLower;Upper\n'a';b\nb;c\nd".replace("'", '"'),
        "a,\tb\nb,\tc\nd",
        "a b {}\nb c {}\nd",
        ",weight,target,source\n0,1,b,a\n1,,c,b\n2,,,d",
    ],
)
def test_edge_lists_as_people_save_them(text):
    assert parse_edges(text, "f") == PLAIN


def test_names_keep_their_text():
    assert parse_edges('New York,C#\nC#,x;\n"say ""hi""",東京', "f")[0] == [
        ["New York", "C#"],
        ["C#", "x;"],
        ['say "hi"', "東京"],
    ]
    assert parse_edges('"a b" 01\n01 1', "f")[0] == [["a b", "01"], ["01", "1"]]


@pytest.mark.parametrize(
    ("text", "message", "settings", "first"),
    [
        ("u v\n1 2", "--no-header", {"header": True}, ["1", "2"]),
        ("task,needs\nwash,dry", "--no-header", {"header": False}, ["task", "needs"]),
        ("source target\ntarget x", "--no-header", {"header": False}, ["source", "target"]),
        ("a,b;c", "--separator", {"separator": "semicolon"}, ["a,b", "c"]),
        ("a,b\nb c", "--separator", {"separator": "comma"}, ["a", "b"]),
    ],
)
def test_a_flag_settles_what_is_ambiguous(text, message, settings, first):
    with pytest.raises(InputError, match=message):
        parse_edges(text, "f")
    assert parse_edges(text, "f", **settings)[0][0] == first


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_edges, "a b\na b c", "f:2: .* 3 cells"),
        (parse_edges, 'a "b', "not closed"),
        (parse_edges, "a #1", "name or a comment"),
        (parse_edges, "é a\ne\u0301 b", "NFC"),
        (parse_edges, "# nothing", "no element"),
        (parse_implications, "a -> b -> c", "one arrow"),
        (parse_implications, "a b", "one arrow"),
        (parse_implications, "a b -> c\nc -> d, e", "one name, several"),
    ],
)
def test_faults_name_their_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text, "f")


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_edges, "(1, 2)\n(2, 3)"),
        (parse_edges, "[1 2]"),
        (parse_edges, "{1} {1,2}"),
        (parse_edges, "a<b\nb<c"),
        (parse_edges, "a->b"),
        (parse_edges, "a--b"),
        (parse_implications, "{a, b} -> {c}"),
        (parse_implications, "a & b -> c"),
        (parse_implications, "{} -> c"),
    ],
)
def test_other_notations_are_not_read_as_names(parse, text):
    with pytest.raises(InputError, match=r"f:1: .* looks like notation"):
        parse(text, "f")


def test_a_name_may_look_like_notation():
    text = 'f(x) "1)"\n"a<b"\nlist<int>\nx-ray'
    assert parse_edges(text, "f") == ([["f(x)", "1)"]], ["a<b", "list<int>", "x-ray"])
    assert parse_edges("(0,1] 1)", "f", separator="space")[0] == [["(0,1]", "1)"]]
    assert parse_implications('"&" R&D -> c', "f")[0] == [[["&", "R&D"], ["c"]]]


def test_implications():
    text = 'premise -> conclusion\na b->c-d\n => "x -> y"\na → # none\ne'
    rules = [[["a", "b"], ["c-d"]], [[], ["x -> y"]], [["a"], []]]
    assert parse_implications(text, "f") == (rules, ["e"])
    assert parse_implications("red wine, b -> c", "f")[0] == [[["red wine", "b"], ["c"]]]


def test_counts_print_at_any_length():
    assert format_count(10**5000) == "1" + "0" * 5000


def test_printed_names_parse_back():
    rng = random.Random(4)
    parts = [*'ab1 ,;\t\n"#{}[]+\\é“”\x1b\u00a0->', "->", "source", "target", "subset"]
    for _ in range(3000):
        text = "".join(rng.choices(parts, k=rng.randrange(14)))
        a, b = text[:2], text[2:5]
        for item in ((a, b), Row((a,), (b,), ((a, (b, text)),))):
            assert format_subset(item).isprintable()
            assert parse_subset(format_subset(item)) == item
        assert parse_subset(json.dumps([a, b])) == (a, b)
