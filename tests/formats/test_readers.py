"""The library and the commands read a file in the same way, whatever it is called."""

import gzip
import io
import json
import sys

import pytest

import treedb
from treedb.cli import main
from treedb.formats.readers import READERS

GRAPH = '{"nodes": [{"label": "x"}], "roots": {"A": 0}}'
SCHEMA = '{"$defs": {"A": {"type": "string"}}, "type": "null"}'
API = "openapi: 3.1.0\ncomponents:\n  schemas:\n    A: {type: string}\n"
STRING = "schema{type{string}}"


@pytest.fixture
def place(tmp_path, monkeypatch):
    def place(name, text):
        data = gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
        if name == "-":
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        else:
            (tmp_path / name).write_bytes(data)
        return name

    monkeypatch.chdir(tmp_path)
    return place


@pytest.mark.parametrize(
    ("name", "text", "term"),
    [
        *((name, GRAPH, "x") for name in ("g.json", "g.JSON.gz", "g.dat", "g", "-")),
        ("escaped.json", GRAPH.replace("nodes", "\\u006eodes"), "x"),
        *((name, SCHEMA, STRING) for name in ("s.json", "s.yaml", "s.dat", "-")),
        *((name, API, STRING) for name in ("api.yml", "api.txt", "-")),
        *((name, API.replace("\ncomp", "\n# ===\ncomp"), STRING) for name in ("api.dat", "-")),
        ("-", "x: r{a, # first\nswagger: b}", "x: r{a, swagger: b}"),
        ("remark.yaml", "(a:1,\nb:2)c;\n[remark]", "c{|a, b|}"),
        ("bracket.yaml", f"(note): 1\n{API}", STRING),
        *((name, "(a,\nb:1)c;", "c{|a, b|}") for name in ("n.tree", "n.json", "n.yaml", "n", "-")),
        *((name, "(s (n a))", "s(n(a))") for name in ("p.tree", "p.json", "p.yml", "p.mrg", "-")),
        ("like-newick.ptb", "(n a,b)", 'n("a,b")'),
        *(
            (name, "a: r{\nopenapi: x,\nb: y}", "a: r{openapi: x, b: y}")
            for name in ("t.tree", "-")
        ),
    ],
)
def test_the_name_and_the_content_tell_the_format(place, capsys, name, text, term):
    assert main(["intern", place(name, text), "--db", "command.db", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    with treedb.open("command.db") as store:
        wanted = store.parse(term)
        assert wanted.id in [*printed["names"].values(), *printed["terms"]]
        size = len(store)
        with treedb.open() as other:
            other.load(place(name, text))
            assert (len(other), other.parse(term).digest) == (size, wanted.digest)
            assert (len(other), list(other.names)) == (size, list(store.names))


@pytest.mark.parametrize("text", [GRAPH, SCHEMA, API])
def test_every_command_reads_what_intern_reads(place, text):
    place("a.dat", text)
    for words in ("duplicates", "changes a.dat", "enumerate subforests --count"):
        assert main([*words.split(), "a.dat"]) == 0


def test_load_takes_the_options_of_schemas_and_warns_of_what_it_leaves_out(place):
    place("api.yaml", API + "    B: {type: nonsense}\n    C: {allOf: [{type: string}]}\n")
    with treedb.open() as store:
        with pytest.raises(treedb.InputError, match="nonsense"):
            store.load("api.yaml")
        with pytest.warns(UserWarning, match="nonsense|B"):
            named = store.load("api.yaml", skip_invalid=True, normalize=True)
        assert named == dict.fromkeys("AC", store.parse(STRING)) == dict(store.names)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.txt", {}, "give --format"),
        ("a.tree", {"format": "yaml"}, "unknown format yaml"),
        ("a.tree", {"keep": ["lengths"]}, "--keep applies only to Newick"),
        ("a.nwk", {"keep": "lengths!"}, "choose from lengths"),
        ("a.tree", {"operations": True}, "--operations applies only to JSON Schema"),
    ],
)
def test_what_cannot_be_meant_is_refused(place, name, options, message):
    with treedb.open() as store, pytest.raises(treedb.InputError, match=message):
        store.load(place(name, "A = x"), **options)


def test_the_option_overrides_the_name(place):
    assert list(treedb.open().load(place("a.tree", GRAPH), format="json")) == ["A"]


def test_load_has_a_keyword_for_each_option_in_the_table():
    names = {option.name for reader in READERS.values() for option in reader.options}
    assert names <= treedb.Store.load.__kwdefaults__.keys()
