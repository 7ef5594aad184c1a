"""The BTF reader against bpftool, on what GCC writes and on the running kernel."""

import json
import os
import shutil
import subprocess
from collections import Counter

import pytest

import treedb
from tests.formats.btf.btf_files import every_kind

BPFTOOL = shutil.which("bpftool", path=f"{os.environ.get('PATH')}:/usr/sbin")
KERNEL = "/sys/kernel/btf/vmlinux"

pytestmark = pytest.mark.skipif(not BPFTOOL, reason="bpftool is not installed")

SOURCE = """
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
enum colour { RED, GREEN = 7 };
typedef unsigned char byte;
struct all {
    int a : 3; byte b : 5; enum colour c : 4; _Bool ok; long double real; struct opaque *o;
    union { int x; float y; }; struct { char z; }; const volatile int *restrict p;
    int (*callback)(int, ...); int grid[2][3]; struct all *next; char tail[];
} all;
struct sigaction action;
pthread_mutex_t mutex;
int visit(struct all *a, FILE *out, ...) { return a->a; }
"""
KEYWORDS = {"STRUCT": "struct", "UNION": "union", "ENUM": "enum", "ENUM64": "enum"}
KEYWORDS |= {"TYPEDEF": "typedef", "FUNC": "function", "VAR": "variable"}


def gcc(folder, output, *sources, flags=("-c",)):
    if not shutil.which("gcc"):
        pytest.skip("GCC is not installed")
    paths = [folder / f"{output}{number}.c" for number in range(len(sources))]
    for path, source in zip(paths, sources, strict=True):
        path.write_text(source)
    subprocess.run(["gcc", "-gbtf", *flags, *paths, "-o", folder / output], check=True)
    return folder / output


def compare(path):
    """Walk each name's tree beside bpftool's records, and give how many records were seen."""
    dump = subprocess.run([BPFTOOL, "-j", "btf", "dump", "file", path], capture_output=True)
    types = {each["id"]: each for each in json.loads(dump.stdout)["types"]}

    def label(record):
        keyword = record.get("fwd_kind") or KEYWORDS[record["kind"]]
        return keyword if record["name"] == "(anon)" else f"{keyword} {record['name']}"

    def number(node):
        return int(node.children[0].label)

    def check(record, tree):
        """Yield the ids that the record refers to, each with its tree."""
        kind = record["kind"]
        parts = {child.label: child for child in tree.children if child.children}
        if kind in KEYWORDS or kind == "FWD":
            assert tree.label == label(record)
        if kind in ("INT", "FLOAT"):
            letter = {"SIGNED": "s", "BOOL": "b", "(none)": "u", None: "f", "CHAR": "u"}.get(
                record.get("encoding"), "s"
            )
            assert tree.label.endswith(f" ({letter}{8 * record['size']})")
            assert set(tree.label.split()[:-1]) | {"int"} == {*record["name"].split(), "int"}
        elif kind in ("STRUCT", "UNION"):
            assert number(parts.pop("sizeof")) == record["size"]
            unnamed = (f"(unnamed {n})" for n in range(1, 1000))
            for member in record["members"]:
                name = next(unnamed) if member["name"] == "(anon)" else member["name"]
                target, *rest = parts.pop(name).children
                place = Counter({part.label: number(part) for part in rest})
                assert 8 * place["offset"] + place["bit"] == member["bits_offset"]
                assert place["width"] == member.get("bitfield_size", 0)
                yield member["type_id"], target
            assert not parts
        elif kind in ("ENUM", "ENUM64") and record["values"]:
            values = {each["name"]: each["val"] for each in record["values"]}
            if kind == "ENUM" and record.get("encoding") != "SIGNED":
                # bpftool 7.1 extends the sign of these in JSON, though not in its text.
                values = {name: value & 0xFFFFFFFF for name, value in values.items()}
            assert {n: number(part) for n, part in parts.items()} == values | {
                "sizeof": record["size"]
            }
        elif kind in ("FUNC", "FUNC_PROTO"):
            prototype = types[record["type_id"]] if kind == "FUNC" else record
            ids = [each["type_id"] for each in prototype["params"]]
            assert any(child.label == "variadic" for child in tree.children) == (0 in ids)
            yield prototype["ret_type_id"], parts.pop("returns").children[0]
            for place, id in enumerate(filter(None, ids), 1):
                yield id, parts.pop(f"arg{place}").children[0]
            assert not parts
        elif "type_id" in record:
            if kind == "ARRAY":
                assert number(tree.children[1]) == record["nr_elems"]
            if kind not in KEYWORDS:
                word = {"PTR": "pointer", "TYPE_TAG": f"tag {record['name']}"}.get(kind)
                assert tree.label in (word or kind.lower(), f"attribute {record['name']}")
            yield record["type_id"], tree.children[0]

    with treedb.open() as store:
        names = store.load(path)
        named = [t for t in types.values() if t["kind"] in (*KEYWORDS, "FWD")]
        labels = {t["id"]: label(t) for t in named if t["name"] != "(anon)"}
        assert {name.partition(" #")[0] for name in names} == set(labels.values())
        counts = Counter(labels.values())
        agenda = [(id, names[name]) for id, name in labels.items() if counts[name] == 1]
        seen = dict(agenda)
        for id, tree in agenda:
            for target, child in check(types[id], tree):
                if not target:
                    assert child.label == "void"
                elif target not in seen:
                    agenda.append((target, child))
                assert seen.setdefault(target, child) == child
    return len(seen)


def test_what_gcc_writes(tmp_path):
    assert compare(gcc(tmp_path, "all.o", SOURCE)) > 80


def test_the_tests_own_writer(tmp_path):
    (tmp_path / "all.btf").write_bytes(every_kind().raw())
    assert compare(tmp_path / "all.btf") > 15


@pytest.mark.large
@pytest.mark.skipif(not os.access(KERNEL, os.R_OK), reason="the kernel offers no BTF")
def test_the_running_kernel():
    assert compare(KERNEL) > 10_000


def test_a_linked_program_has_the_types_of_all_its_files(tmp_path):
    first = "struct a { struct b *b; } a; int main(void) { return 0; }"
    second = "struct b { struct a *a; } b;"
    with treedb.open() as store:
        linked = store.load(gcc(tmp_path, "linked", first, second, flags=()))
        assert linked == store.load(gcc(tmp_path, "whole.o", first + second))
        assert {"struct a", "struct b", "function main"} <= linked.keys()
