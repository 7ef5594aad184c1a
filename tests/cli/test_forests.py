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
        ("--steps 2 --seed 1", "needs --random"),
    ],
)
def test_refusals_write_nothing(run, folder, monkeypatch, arguments, cause):
    monkeypatch.delenv("TREEDB_DEBUG")
    result = run(*FORESTS, *arguments.split())
    assert (result.status, result.out, list(folder.iterdir())) == (2, "", [])
    assert cause in result.err
