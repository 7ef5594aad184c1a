"""On any input, a parser gives a result or a TreedbError that is safe to show, and it ends.

TREEDB_STRESS=1 runs 40 times as many inputs. TREEDB_FUZZ_SEED chooses other ones.
"""

import contextlib
import gzip
import io
import json
import os
import random
import re
import shutil
import signal
import warnings
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

import treedb
from tests.formats.btf import btf_files
from treedb import catalogs
from treedb.catalogs.families import family_named
from treedb.cli.parser import build_parser
from treedb.enumerators.circuits import angles_by_value
from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals
from treedb.enumerators.digraphs.codes import function_table
from treedb.enumerators.subforests import exact_share
from treedb.errors import InputError, TreedbError
from treedb.formats.btf.reader import Base, parse_btf
from treedb.formats.circuits import format_circuit, parse_circuit, read_patterns
from treedb.formats.closure.reading import parse_system
from treedb.formats.closure.relations import SEPARATORS, parse_edges, parse_implications
from treedb.formats.closure.subsets import parse_subset
from treedb.formats.data.reading import parse_json
from treedb.formats.data.yaml_data import parse_yaml
from treedb.formats.digraph6 import format_digraph6, read_digraph6
from treedb.formats.document import Request
from treedb.formats.files import read_text
from treedb.formats.forests import parse_forest
from treedb.formats.readers import READERS, read_files
from treedb.formats.trees.json_graph import parse_json_graph
from treedb.formats.trees.newick import parse_newick
from treedb.formats.trees.nexus import parse_nexus
from treedb.formats.trees.parser import parse_trees
from treedb.formats.trees.penn import parse_penn
from treedb.formats.trees.term_lines import parse_tree_file
from treedb.store.queries.scope import StoreScope
from treedb.types import load_schemas

SCALE = 40 if os.environ.get("TREEDB_STRESS") == "1" else 1
SEED = os.environ.get("TREEDB_FUZZ_SEED", "0")
HANG_SECONDS = 60
EXAMPLES = Path(__file__).parents[2] / "examples"

PIECES = [
    *"(){}[]|,:;=.#\"'\\@$%-+*&!?/<>~019\n\r\t \0\x1b\x85\xa0\u2028\u202e\ufeff\ud800μ٣²Ⓐé“”",
    *["", "", "{|", "|}", "{}", "[]", '""', "->", "mu A.", "A = ", "@1", '$"', "%1", "//", "/*"],
    *["-1", "1.5", "1e999", "9" * 19, "9" * 5000, "null", "true", "NaN", "\\u0000", "\\ud800"],
    *["[" * 1200, "(" * 1200, "<<: ", "&a ", "*a", "!!int ", "---\n", "sep=;\n", "source"],
]
BYTES = [b"", b"\xff\xfe", b"\x1f\x8b", *(bytes([byte]) for byte in range(256))]
KEYS = re.findall(
    r"\S+",
    """$ref $id id $schema $anchor $dynamicRef $dynamicAnchor $recursiveRef $defs definitions type
    items prefixItems allOf oneOf not if enum const required discriminator mapping propertyName
    dependencies properties patternProperties unevaluatedProperties components schemas openapi
    swagger nullable minimum exclusiveMinimum nodes roots label kind children""",
)
VALUES = [None, True, 0, 1, -1, 1.5, 2**64, "", "#", "#a", "#/%", "\0", "\x1b", "\ud800", "set"]
VALUES += ["//[", "file:\ud800", "input.json", "3.0.0", "#/components/schemas/Address", "object"]


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


def mutate_text(rng, sample):
    pieces = BYTES if isinstance(sample, bytes) else PIECES
    if rng.random() < 0.1:
        return sample[:0].join(rng.choices(pieces, k=rng.randrange(7)))
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, start = rng.randint(0, len(sample)), rng.randint(0, len(sample))
        own = sample[start : start + rng.choice([1, 2, 5, 30])]
        piece = own if rng.random() < 0.3 else rng.choice(pieces)
        sample = sample[:at] + piece + sample[at + rng.choice([0, 0, 1, 1, 3, 20]) :]
    return sample


def mutate_data(rng, sample):
    """Keep the JSON valid, which a changed character seldom does."""
    holder = [json.loads(sample)]
    places, unvisited = [], [holder]
    while unvisited:
        parent = unvisited.pop()
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            places.append((parent, key, json.dumps(parent[key])))
            if isinstance(parent[key], dict | list):
                unvisited.append(parent[key])
    for parent, key, _ in rng.choices(places, k=rng.choice([1, 1, 2])):
        value = rng.choice([rng.choice(VALUES), json.loads(rng.choice(places)[2])])
        for _ in range(rng.choice([0, 0, 1, 2])):
            value = rng.choice([[value], {rng.choice(KEYS): value}, {}, []])
        parent[rng.choice([key, rng.choice(KEYS)]) if isinstance(parent, dict) else key] = value
    return json.dumps(holder[0])


class Trial(NamedTuple):
    """What a parser may use besides its input."""

    store: treedb.Store
    folder: Path
    rng: random.Random

    def file(self, content, name="input"):
        data = content if isinstance(content, bytes) else content.encode(errors="surrogatepass")
        (self.folder / name).unlink(missing_ok=True)  # truncating makes some file systems sync
        (self.folder / name).write_bytes(data)
        return self.folder / name


class Target(NamedTuple):
    read: Callable
    samples: Sequence
    runs: int = 600
    mutate: Callable = mutate_text


def trees(trial, text):
    trial.store.find(parse_trees(text, StoreScope(trial.store)).graph)


def patterns(trial, text):
    with warnings.catch_warnings(action="ignore"):  # `re` warns of syntax that may change
        list(trial.store.search(text))


def json_graph(trial, text):
    trial.store.find(parse_json_graph(text).graph)


def btf(trial, data):
    trial.store.find(parse_btf(data, "input", Base(btf_files.every_kind().raw(), "base")).graph)


def overwrite_bytes(rng, sample):
    """Keep the length, which a binary format checks first."""
    data = bytearray(sample)
    for _ in range(rng.choice([1, 1, 2, 5])):
        data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(30), rng.randrange(256)])
    return bytes(data)


def yaml_data(trial, text):
    parse_yaml(text, "input")


def schemas(trial, text):
    dialect = trial.rng.choice([None, None, "draft-04", "draft-07", "2019-09"])
    options = {name: trial.rng.random() < 0.5 for name in ("operations", "skip_invalid")}
    with warnings.catch_warnings(action="ignore"):
        load_schemas(trial.store, trial.file(text, "input.json"), dialect=dialect, **options)


def file_reader(trial, data):
    encodings = [None, None, None, "cp1252", "idna", "utf-7", "utf-16", "hex", "punycode"]
    read_text(trial.file(data), encoding=trial.rng.choice(encodings))


def digraph6(trial, text):
    for table in read_digraph6(trial.file(text), loopless=trial.rng.random() < 0.5):
        assert list(function_table(table)) == table


def relation(parse, system):
    def read(trial, text):
        header = trial.rng.choice([None, None, True, False])
        separator = trial.rng.choice([None] * 6 + list(SEPARATORS))
        pairs, lone = parse(text, "input", header=header, separator=separator)
        assert all(len(pair) == 2 and "" not in pair for pair in pairs)
        system(pairs, lone)

    return read


def closure_file(kind):
    return lambda _, text: parse_system(kind, text, "input", lambda _: None).count()


def circuit(trial, text):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of unread includes
        found = parse_circuit(text)
    assert parse_circuit(format_circuit(found)) == found
    assert angles_by_value(by_value := angles_by_value(found)) == by_value


def argument(*command):
    """argparse reports a bad value by exiting, where the library would raise."""
    parser = cache(build_parser)

    def read(trial, text):
        try:
            with contextlib.redirect_stderr(io.StringIO()) as message:
                parser().parse_args([*command[:-1], f"{command[-1]}={text}"])
        except SystemExit:
            raise InputError(message.getvalue()) from None

    return read


def finder(family, samples, mutate=mutate_text, **parameters):
    @cache
    def catalog_in(store):
        given = {
            key: value(store) if callable(value) else value for key, value in parameters.items()
        }
        return catalogs.populate(store, "c", family, **given)

    def read(trial, text):
        catalog = catalog_in(trial.store)
        catalogs.find(catalog, family_named(family).parse(catalog.parameters, text))
        system = parameters if "rows" in parameters else {}
        with suppress(InputError):  # What `find` reads need not belong to the system.
            own = catalogs.collect(trial.store, "own", [text], family, **system)
            list(catalogs.select(own).rows())
            del trial.store.catalogs["own"]

    return Target(read, samples, 400, mutate)


def read_condition(trial, text):
    if "d3" not in trial.store.catalogs:
        catalog = catalogs.populate(trial.store, "d3", "digraphs", n=3)
        catalogs.compute(catalog, "m", lambda code: [1.5, 10**30, "x"][len(code) - 1])
    len(catalogs.select(trial.store.catalogs["d3"], text))


DETAILS = READERS["newick"].options[0].choices
NEXUS = [
    "#NEXUS [a[b]]\nbegin trees; translate 1 a_b, 2 'c''d', 3 \"e\";\ntree t [=] = [&R] (1:1,2)3;",
    "begin taxa; title t; dimensions ntax=2; taxlabels a b; end; begin x; y 'z;'; end;\n"
    "begin trees; link taxa = t; utree * 'u' = (1,b[c])9; tree v = (2,1); end;",
]
BRACKETS = [' 2 1\n("a,b",c d\'s)1/NA; // x\n', "/* a */<S>(S (N a, b) (P \\)))</S>", "(a b,c)"]
CIRCUIT = example("circuit.json")
GATES = '[["cx", ["a", "b"]], ["h", ["b"]], ["cx", ["b", "c"]]]'
QASM = "OPENQASM 2.0;\nqreg q[2];creg c[1];\ngate g(x) a { h a; } // note\ng(pi/2) q;cx q[0],q[1];"
QASM_3 = (
    "OPENQASM 3.0; input float[64] t; qubit[2] q; bit[2] c; c[0] = measure $0; delay[1dt] q;\n"
    "if (!c[0]) { rz(-2**sin(pi/4)) q[0]; } else if (c == 2) ctrl @ p(t) q[0], q[1];"
)
YAML = "a: &a {b: [1, 0x1f, ~, 'x'], c: !!str 2}\nd:\n  <<: *a\n  e: |\n    text\nf:\n- 1.5e3\n"
SCHEMAS = [json.dumps(yaml.safe_load(example("shop.yaml"))), example("order.schema.json")]
DIGRAPHS = ["1 2 0 0", '{"a": "b", "b": "a"}', "[[[1], [2, 1]]]", "[1, 1, 0]"]
DIGRAPHS += [format_digraph6([1, 2, 0, 0]), "digraph{|cycle(o, o{|o|}), cycle(o)|}"]
CONDITIONS = ["height=0,2-4", "id >= -1.5e3", '"m" != "x"', "m=true,7-", "cycle_lengths<'2,3'"]
FORESTS = ["forest{|o{|o, o|}, %1|}; %1 = o{|o|}", "o{|o, o|}, o(o)", "[[1,0],[0,2]]"]
SETS = ["{a, b}", 'a "b"', '["a"]', "subset{a}", "{a} + {c} + {b -> d, e}", "{} + {a, b}"]
EDGES = [example("edges.csv"), example("poset.txt"), 'sep=;\n"a ""x""";b\n;\nb;c # d\n', "a\tb\nc"]
SAVED = ["A = é(x)\r\n".encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
SPLIT = "h(end, cx(up, end, end, end))"
BTF = [btf_files.every_kind().raw(order) for order in "<>"] + [btf_files.module().raw()]
BTF += [BTF[0] + BTF[0], btf_files.elf({".BTF": BTF[0]}, "<", 64)]

TARGETS = {
    "conditions": Target(read_condition, CONDITIONS),
    "btf": Target(btf, BTF, 300),
    "btf, values": Target(btf, BTF, 1000, overwrite_bytes),
    "file": Target(file_reader, SAVED + [gzip.compress(data, mtime=0) for data in SAVED], 1000),
    "patterns": Target(patterns, ["mu A. /f|g/{|?x, A, ...|}", "?x", "f{?, Kept, x: ?y}"]),
    "trees": Target(trees, [example("types.tree"), 'mu A. f{|A, x: @1, $"Kept", "a b"{}|}'], 1000),
    "term lines": Target(
        lambda _, text: parse_tree_file(text), ["f(a)\ng{b}\n", "a\n%1 = f(%2); %2 = b\n" * 2]
    ),
    "newick": Target(
        lambda trial, text: parse_newick(text, keep=DETAILS[: trial.rng.randrange(4)]),
        [example("apes.nwk"), "[&R]('a''b':1[&&NHX:S=x],,(c)d)9/1;", BRACKETS[0]],
    ),
    "nexus": Target(
        lambda trial, text: parse_nexus(
            text,
            keep=DETAILS[: trial.rng.randrange(4)],
            underscores=trial.rng.choice([None, "spaces"]),
        ),
        NEXUS,
        1500,
    ),
    "any brackets": Target(
        lambda trial, text: read_files([trial.file(text)], Request()), BRACKETS + NEXUS, 300
    ),
    "penn": Target(lambda _, text: parse_penn(text), ["# a\n( (S (N dogs) (, ,)))\n(X y)"]),
    "json graph": Target(json_graph, [example("ints.json")]),
    "json graph, values": Target(json_graph, [example("ints.json")], mutate=mutate_data),
    "json": Target(lambda _, text: parse_json(text, "input"), [SCHEMAS[1], '{"a": [], "a": 1}']),
    "yaml": Target(yaml_data, [YAML, YAML, example("shop.yaml")]),
    "schemas": Target(schemas, SCHEMAS, 100),
    "schemas, values": Target(schemas, SCHEMAS, 200, mutate_data),
    "digraph6": Target(digraph6, [">>digraph6<<&BP_\n\n&@_\n", format_digraph6([0] * 63)]),
    "forests": Target(lambda _, text: parse_forest(text), FORESTS),
    "posets": Target(relation(parse_edges, Ideals), EDGES),
    "edges": Target(relation(parse_edges, ConnectedSubtrees), EDGES),
    "implications": Target(
        relation(parse_implications, ClosedSets), [example("implications.txt"), 'a,"b c"=>d\ne\n']
    ),
    "contexts": Target(closure_file(ClosedSets), ["B\n\n2\n3\n\no\np\na\nb\nc\nX.X\n.XX\n"]),
    "other posets": Target(closure_file(Ideals), ["&BP?\n", "1,2.0\n2,3\n", "0 1 1\n0 0 1\n"]),
    "sets and rows": Target(lambda _, text: parse_subset(text), SETS),
    "circuit": Target(circuit, [CIRCUIT]),
    "circuit, values": Target(circuit, [CIRCUIT], mutate=mutate_data),
    "circuit lines": Target(
        lambda trial, text: read_patterns(trial.file(text)), [example("patterns.jsonl")]
    ),
    "qasm": Target(circuit, [QASM, QASM + "measure q[0]->c;if(c==1) reset q;barrier q;"]),
    "qasm 3": Target(circuit, [QASM_3, example("circuit.qasm")]),
    "support": Target(lambda _, text: exact_share(text), ["0.25", "1/3", "1e-3", "1"]),
    "--components": Target(argument("enumerate", "digraphs", "3", "--components"), ["1,3-5"], 200),
    "--limit": Target(argument("enumerate", "digraphs", "3", "--limit"), ["100"], 100),
    "--max-bytes": Target(argument("intern", "--max-bytes"), ["500M", "4 GiB"], 100),
    "find digraphs": finder("digraphs", DIGRAPHS, n=4),
    "find digraphs, values": finder("digraphs", DIGRAPHS[1:4], mutate_data, n=4),
    "find forests": finder("forests", FORESTS, steps=3),
    "find forests, values": finder("forests", FORESTS[2:], mutate_data, steps=3),
    "find subforests": finder(
        "subforests", ["forest{|a, g(b)|}", "Kept", "a, b"], trees=lambda s: [s.names["Kept"]]
    ),
    "find ideals": finder("ideals", SETS, pairs=[("a", "b")], rows=True),
    "find closed-sets": finder("closed-sets", SETS, implications=[(["a"], ["b"])]),
    "find connected-subtrees": finder("connected-subtrees", SETS, edges=[("a", "b")]),
    "find circuits": finder("circuits", [GATES], circuits=[json.loads(GATES)]),
    "find circuits, values": finder("circuits", [GATES], mutate_data, circuits=[json.loads(GATES)]),
    "find path-splits": finder("path-splits", [SPLIT], circuit=json.loads(CIRCUIT), width=2),
}


@pytest.fixture
def watchdog():
    def hung(*_):
        raise TimeoutError("the parser hangs")

    before = signal.signal(signal.SIGALRM, hung)
    yield lambda: signal.alarm(HANG_SECONDS)
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


@pytest.mark.filterwarnings("ignore:rebound")
@pytest.mark.parametrize("name", TARGETS)
def test_mutated_input_gives_a_result_or_a_printable_error(name, tmp_path, watchdog):
    target, rng, outcomes = TARGETS[name], random.Random(f"{name} {SEED}"), Counter()
    with treedb.open() as store:
        store.names["Kept"] = store.parse("f(a, g(b))")
        shutil.copy(EXAMPLES / "shop.yaml", tmp_path)  # order.schema.json refers to it
        trial = Trial(store, tmp_path, rng)
        for _ in range(target.runs * SCALE):
            given = target.mutate(rng, rng.choice(target.samples))
            watchdog()
            try:
                target.read(trial, given)
                outcomes["result"] += 1
            except TreedbError as error:
                assert str(error).replace("\n", "").isprintable(), given
                outcomes["error"] += 1
            except Exception as error:
                error.add_note(f"input: {given!r:.2000}")
                raise
    assert set(outcomes) == {"result", "error"}


@pytest.mark.parametrize("name", ["circuit", "json graph", "forests", "find digraphs"])
@pytest.mark.parametrize("frame", ["%s", '[["h", [%s]]]', "[[%s, [0]]]", '{"nodes": %s}'])
def test_lists_at_the_edge_of_pythons_stack_are_refused(name, frame, tmp_path):
    """A list that is just shallow enough to decode can be too deep to quote in a message."""

    def is_too_deep(depth):
        try:
            json.loads("[" * depth + "]" * depth)
        except RecursionError:
            return True
        return False

    edge = bisect_left(range(1, 1 << 20), True, key=is_too_deep)
    with treedb.open() as store:
        for depth in range(edge - 25, edge + 5):
            with pytest.raises(InputError):
                TARGETS[name].read(
                    Trial(store, tmp_path, None), frame % ("[" * depth + "]" * depth)
                )
