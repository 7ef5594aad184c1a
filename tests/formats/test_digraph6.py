import random

import pytest

from treedb.errors import InputError
from treedb.formats.digraph6 import format_digraph6, parse_digraph6, read_digraph6


def test_a_line_worked_out_from_the_matrix():
    # The rows 010, 001 and 001 make 010001 and 001000.
    assert format_digraph6([1, 2, 2]) == "&B" + chr(63 + 0b010001) + chr(63 + 0b001000)


@pytest.mark.parametrize("n", [0, 1, 2, 6, 62, 63, 64, 300])
def test_round_trip(n):
    table = random.Random(n).choices(range(n), k=n)
    assert parse_digraph6(format_digraph6(table)) == table


def test_loopless():
    assert parse_digraph6("&AO", loopless=True) == [1, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "not digraph6"),
        ("DQc", "not digraph6"),
        ("&~?", "not digraph6"),
        ("&B?", "2 characters, not 1"),
        ("&~~~~~~~~", "characters, not 0"),
        ("&B P", "column 3"),
        ("&AO", "vertex 1 has no arc"),
        ("&Aw", "vertex 0 has several"),
        ("&AX", "after the end"),
    ],
)
def test_bad_lines(line, message):
    with pytest.raises(InputError, match=message):
        parse_digraph6(line)


def test_a_file_with_a_header_and_a_bad_line(tmp_path):
    path = tmp_path / "some.d6"
    path.write_text(">>digraph6<<&BPG\r\n\r\n&AW \r\n&AO", encoding="utf-16", newline="")
    tables = read_digraph6(path)
    assert [next(tables), next(tables)] == [[1, 2, 2], [1, 0]]
    with pytest.raises(InputError, match=r"some\.d6:4: "):
        next(tables)
