"""On any input, a parser gives a result or a TreedbError that is safe to show."""

import gzip
import random
from pathlib import Path

from treedb.errors import TreedbError
from treedb.formats import parse_json_graph, parse_trees, read_text

EXAMPLES = Path(__file__).parents[2] / "examples"
PIECES = [
    *'(){}[]|,:;=.#"\\@$%-\n\r\t \0\x1b\ud800μ٣²Ⓐ',
    *["{|", "|}", "mu ", "mu A.", "A", "A = ", "x", "@12", '$"', "%1", "1e999", "null", "true"],
    *['"kind": "set",', '"label"', "\\u0000", "\\ud800", "NaN", "{}", "[]"],
]


def mutate(rng, sample, pieces):
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(sample))
        sample = sample[:at] + rng.choice(pieces) + sample[at + rng.choice([0, 0, 1, 3, 20]) :]
    return sample


def assert_results_or_errors(read, inputs):
    outcomes = set()
    for sample in inputs:
        try:
            read(sample)
            outcomes.add("result")
        except TreedbError as error:
            assert str(error).replace("\n", "").isprintable(), sample
            outcomes.add("error")
    assert outcomes == {"result", "error"}


def test_tree_syntax(shelf):
    rng = random.Random(5)
    sample = (EXAMPLES / "types.tree").read_text(encoding="utf-8")
    texts = [mutate(rng, sample, PIECES) for _ in range(1000)]
    texts += ["".join(rng.choices(PIECES, k=rng.randint(0, 6))) for _ in range(8000)]
    assert_results_or_errors(lambda text: parse_trees(text, shelf), texts)


def test_json_graph():
    rng = random.Random(6)
    sample = (EXAMPLES / "ints.json").read_text(encoding="utf-8")
    assert_results_or_errors(parse_json_graph, (mutate(rng, sample, PIECES) for _ in range(5000)))


def test_file_reader(tmp_path):
    rng = random.Random(7)
    samples = ["A = é(x)\r\n".encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")]
    samples += [gzip.compress(sample, mtime=0) for sample in samples]
    pieces = [b"", *(bytes([byte]) for byte in range(256))]

    def read(data):
        (tmp_path / "file").write_bytes(data)
        read_text(tmp_path / "file", encoding=rng.choice([None, None, "cp1252", "idna", "utf-7"]))

    assert_results_or_errors(read, (mutate(rng, rng.choice(samples), pieces) for _ in range(1500)))
