import json

import pytest

FORESTS = ("enumerate", "forests")


@pytest.mark.parametrize("form", ["tree", "matrix"])
def test_each_printed_line_is_found_at_its_rank(run, form):
    lines = run(*FORESTS, "--steps", 3, "--format", form).out.splitlines()
    assert len(lines) == run(*FORESTS, "--steps", 3, "--count").json == 17
    run(*FORESTS, "--steps", 3, "--into", "f")
    assert [int(run("catalog", "find", "f", line).rows[0][0]) for line in lines] == list(range(17))


def test_a_limit_allows_endless_bounds(run):
    assert run(*FORESTS, "--limit", 17).out == run(*FORESTS, "--steps", 3).out
    assert run(*FORESTS, "--height", 1, "--limit", 500, "--count").json == 500


def test_random_forests_follow_their_seed(run):
    first, again, other = (
        run(*FORESTS, "--steps", 30, "--random", 4, "--seed", seed, "--json").out
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert [json.loads(line)["steps"] for line in first.splitlines()] == [30] * 4


def test_a_seed_gives_the_random_forests_that_it_always_gave(run):
    result = run(*FORESTS, "--steps", 5, "--random", 2, "--seed", 7, "--format", "matrix")
    assert result.out.split() == ["[[0,3],[0,2]]", "[[0,0,2],[0,0,2],[0,0,1]]"]


def test_a_count_uses_the_formula_unless_it_is_to_visit(run, monkeypatch):
    counts = [run(*FORESTS, "--steps", steps, "--count").json for steps in (11, 12)]
    assert counts[1] - counts[0] == 6271362282
    assert run(*FORESTS, "--steps", 9999, "--count", "--limit", 10**15).json == 10**15
    monkeypatch.setattr("treedb.enumerators.forests.counting.matrix_counts", lambda steps: [[1]])
    assert run(*FORESTS, "--steps", 6, "--count", "--visit").json == 3273


@pytest.mark.parametrize("form", ["--format tree", "--format matrix", "--json"])
def test_a_sample_has_the_lines_of_the_listing(run, form):
    words = [*FORESTS, "--steps", 3, *form.split()]
    first, again, other = (
        run(*words, "--sample", 300, "--seed", seed).out.splitlines() for seed in (1, 1, 2)
    )
    assert first == again != other and len(first) == 300
    assert set(first) == set(run(*words).out.splitlines())
    assert run(*words, "--sample", 300, "--seed", 1, "--limit", 5).out.splitlines() == first[:5]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "infinitely many"),
        ("--vertices 3 --height 2 --count", "infinitely many"),
        ("--degree 2 --into f", "infinitely many"),
        ("--steps 99999999999", "at most 100,000"),
        ("--steps 2 --repeats 1 --format matrix", "cannot show repeats"),
        ("--random 2", "needs --steps"),
        ("--random 2 --steps 3 --into f", "only prints"),
        ("--steps 2 --seed 1", "needs --sample or --random"),
        ("--steps 2 --sample 1 --random 1", "either --sample"),
        ("--sample 1", "bound the steps"),
        ("--steps 3 --height 2 --sample 1", "catalog show NAME --sample"),
        ("--steps 3 --repeats 1 --sample 0", "catalog show NAME --sample"),
        ("--vertices 3 --degree 2 --sample 1", "catalog show NAME --sample"),
        ("--steps 501 --sample 1", "up to 500 steps"),
        ("--steps 100000 --count", "up to 500 steps"),
    ],
)
def test_refusals_write_nothing(run, folder, monkeypatch, arguments, cause):
    monkeypatch.delenv("TREEDB_DEBUG")
    result = run(*FORESTS, *arguments.split())
    assert (result.status, result.out, list(folder.iterdir())) == (2, "", [])
    assert cause in result.err
