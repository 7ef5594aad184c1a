import json
from decimal import Decimal

import pytest

from treedb.enumerators.closure import Ideals


@pytest.fixture
def poset(folder):
    path = folder / "poset.csv"
    path.write_text("lower,upper\na b,c\na b,\x1b[31m\né,c\nlone\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("rows", [(), ("--rows",)])
def test_printed_lines_are_found_without_the_file(run, poset, rows):
    lines = run("enumerate", "ideals", poset, *rows).out.splitlines()
    assert "\x1b" not in "".join(lines)
    assert run("enumerate", "ideals", poset, *rows, "--count").json == len(lines)
    assert run("enumerate", "ideals", poset, *rows, "--limit", 1).out.splitlines() == lines[:1]
    run("enumerate", "ideals", poset, *rows, "--into", "p")
    poset.unlink()
    for rank, line in enumerate(lines):
        assert run("catalog", "find", "p", line).rows[0][::2] == [str(rank), line]
    assert run("catalog", "find", "p", "{c}").status == 1
    assert run("catalog", "count", "p", "--json").json == {"count": 16}


@pytest.mark.parametrize("size", [None, 20])
def test_the_listing_of_a_wide_poset_is_that_of_the_library(run, folder, size):
    pairs = [(f"x{i}", f"x{i + 2}") for i in range(78)]
    (folder / "p").write_text("".join(f"{a} {b}\n" for a, b in pairs))
    out = run("enumerate", "ideals", "p", "--json", *(("--size", size) if size else ())).out
    found = [tuple(json.loads(line)) for line in out.splitlines()]
    assert found == list(Ideals(pairs).sets(size))
    assert len(set(found)) == (21 if size else 41 * 41)


@pytest.mark.parametrize("options", [(), ("--size", 2), ("--json",)])
@pytest.mark.parametrize(
    ("family", "text"),
    [
        ("ideals", "a b,c\né,c\n"),
        ("closed-sets", "a b -> c\n"),
        ("closed-sets", "B\n\n3\n3\n\no\np\nq\na\nb c\nd\nX.X\n.X.\nXX.\n"),
        ("connected-subtrees", "a b\nb c\n"),
    ],
)
def test_a_sample_has_the_lines_of_the_listing(run, folder, family, text, options):
    (folder / "f").write_text(text, encoding="utf-8")
    command = ("enumerate", family, "f", *options)
    lines = run(*command, "--sample", 200, "--seed", 1).out.splitlines()
    assert len(lines) == 200
    assert set(lines) == set(run(*command).out.splitlines())
    assert run(*command, "--sample", 200, "--seed", 1).out.splitlines() == lines


def test_a_count_of_thousands_of_digits(run, folder):
    (folder / "p").write_text("\n".join(map(str, range(15_000))))
    assert Decimal(run("enumerate", "ideals", "p", "--count").out) == 2**15_000


def test_errors_name_their_cause(run, poset):
    for arguments, message in [
        (("ideals", poset, "--whitney", "--size", 0), "--size"),
        (("ideals", poset, "--method", "rows"), "--whitney"),
        (("ideals", poset, "--sample", 0, "--whitney"), "--sample"),
        (("ideals", poset, "--sample", 1, "--rows"), "--rows"),
        (("ideals", poset, "--sample", 1, "--size", 6), "no set of size 6"),
        (("connected-subtrees", poset), "not connected"),
    ]:
        result = run("enumerate", *arguments)
        assert result.status == 2
        assert message in result.err


@pytest.mark.parametrize("rows", [(), ("--rows",)])
def test_a_catalog_of_a_context_resumes_and_answers(run, folder, rows):
    (folder / "c").write_text("B\n\n3\n3\n\no\np\nq\na\nb c\nd\nX.X\n.X.\nXX.\n")
    lines = run("enumerate", "closed-sets", "c", *rows).out.splitlines()
    run("enumerate", "closed-sets", "c", *rows, "--into", "p", "--limit", 1)
    run("enumerate", "closed-sets", "c", *rows, "--into", "p")
    for rank, line in enumerate(lines):
        assert run("catalog", "find", "p", line).rows[0][::2] == [str(rank), line]
    assert [run("catalog", "find", "p", one).status for one in ("{a, d}", "{d}")] == [0, 1]
    assert run("catalog", "count", "p", "--whitney").out == "1 2 2 1\n"


def test_a_warning_leaves_the_result_alone(run, folder):
    (folder / "p").write_text("1 2.0\n2 3\n")
    result = run("enumerate", "ideals", "p", "--count")
    assert (result.status, result.out) == (0, "9\n")
    assert "warning: p: 2 and 2.0" in result.err
