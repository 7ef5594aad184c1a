"""Every reader gives one result for a file however it was saved, or names what is wrong."""

import codecs
import gzip
import io
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from treedb.cli import main
from treedb.formats.digraph6 import read_digraph6

EXAMPLES = Path(__file__).parents[2] / "examples"
INTERN = "intern --db sqlite://"

READERS = {
    "types.tree": INTERN,
    "ints.json": INTERN,
    "order.schema.json": f"{INTERN} --format jsonschema",
    "shop.yaml": f"{INTERN} --format openapi",
    "shapes.tree": "enumerate subforests",
    "poset.txt": "enumerate ideals",
    "implications.txt": "enumerate closed-sets",
    "edges.csv": "enumerate connected-subtrees",
    "circuit.json": "enumerate path-splits --width 2",
    "circuit.qasm": "enumerate path-splits --width 2",
    "patterns.jsonl": "enumerate circuits",
}
SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16 LE": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16 BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 LE, no mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE, no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n  \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "all at once": lambda text: gzip.compress(text.replace("\n", "\r\n\r\n").encode("utf-16")),
}
UNREADABLE = {
    "--encoding": lambda text: (text + "é\n").encode("cp1252"),
    "cut short": lambda text: gzip.compress(text.encode())[:-9],
    "compressed twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "zip archive": lambda text: b"PK\x03\x04" + text.encode(),
}
NOT_JSON = {
    "comments are not allowed": lambda text: "// saved today\n" + text,
    "Markdown fence": lambda text: f"```json\n{text}```\n",
    "a comma cannot end": lambda text: text.rstrip()[:-1] + "," + text.rstrip()[-1],
    "straight double quotes": lambda text: text.replace('"', "'"),
}


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TREEDB", raising=False)
    shutil.copy(EXAMPLES / "shop.yaml", tmp_path)  # order.schema.json refers to it

    def read(name, data, *, piped=False):
        if piped:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        Path(name).unlink(missing_ok=True)
        Path(name).write_bytes(data)
        status = main([*READERS[name].split(), "-" if piped else name])
        return status, *capsys.readouterr()

    return read


@pytest.mark.parametrize("name", READERS)
def test_the_way_of_saving_makes_no_difference(read, name):
    text = example(name)
    status, plain, _ = read(name, text.encode())
    assert status == 0 and plain
    for way, save in SAVED.items():
        assert read(name, save(text)) == (0, plain, ""), way
    piped = read(name, text.encode(), piped=True)  # a root schema is named after its file
    assert piped[0] == 0
    assert read(name, SAVED["all at once"](text), piped=True) == piped


@pytest.mark.parametrize("name", READERS)
def test_an_unreadable_file_is_refused_with_the_cause(read, name):
    for cause, save in UNREADABLE.items():
        status, out, err = read(name, save(example(name)))
        assert (status, out) == (2, "")
        assert cause in err and name in err


@pytest.mark.parametrize("name", [name for name in READERS if ".json" in name])
def test_what_is_nearly_json_is_refused_with_the_cause(read, name):
    for cause, save in NOT_JSON.items():
        status, _, err = read(name, save(example(name)).encode())
        assert status == 2
        assert cause in err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\n  ", "\n\t", "not tabs"), (": ", ":\xa0", "no-break space"), ("", "```\n", "fence")],
)
def test_what_is_nearly_yaml_is_refused_with_the_cause(read, old, new, cause):
    status, _, err = read("shop.yaml", example("shop.yaml").replace(old, new, 1).encode())
    assert status == 2
    assert cause in err


@pytest.mark.parametrize("name", ["poset.txt", "edges.csv", "implications.txt"])
@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t"])
def test_separators_headers_and_empty_rows_make_no_difference(read, name, separator):
    rows, header = [["a", "b"], ["b", "é"], ["b", "d"]], ["source", "target"]
    if name == "implications.txt":
        rows, header = [["a", "b -> é"], ["d -> a", "b"]], ["premise -> conclusion"]

    def saved(rows, separator):
        return "".join(separator.join(row) + "\n" for row in rows).encode()

    plain = read(name, saved(rows, " "))
    assert plain[0] == 0 and "é" in plain[1]
    for table in (rows, [header, *rows], [["", ""], header, rows[0], ["", ""], *rows[1:]]):
        assert read(name, saved(table, separator)) == plain


@pytest.mark.parametrize("way", SAVED)
def test_digraph6(tmp_path, way):
    (tmp_path / "a.d6").write_bytes(SAVED[way](">>digraph6<<&BP_\n&@_\n"))
    assert list(read_digraph6(tmp_path / "a.d6")) == [[1, 2, 0], [0]]


def test_the_example_checker(tmp_path):
    def check(data):
        (tmp_path / "a.tiny").write_bytes(data)
        command = [sys.executable, EXAMPLES / "tiny/check.py", "--db", "sqlite://", "a.tiny"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    text = example("tiny/lists.tiny")
    assert check(SAVED["all at once"](text)).stdout == check(text.encode()).stdout != ""
    assert "--encoding" in check(UNREADABLE["--encoding"](text)).stderr
