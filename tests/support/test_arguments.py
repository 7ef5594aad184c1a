import sys

import pytest

from treedb import InputError
from treedb.formats import read_text
from treedb.support.arguments import as_integer, whole_number


class Index:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


def test_an_integer_of_any_type_or_size_becomes_a_plain_int():
    found = [as_integer("n", value) for value in (-1, 10**30, Index(7))]
    assert found == [-1, 10**30, 7]
    assert type(as_integer("n", True, allow_bool=True)) is int


@pytest.mark.parametrize("value", [True, 1.0, "1", None, Index("1")])
def test_other_values_are_refused_by_name(value):
    for check in (as_integer, whole_number):
        with pytest.raises(InputError, match="the size must be a whole number"):
            check("the size", value)


def test_the_bounds_are_inclusive():
    assert [whole_number("n", n, 3, least=2) for n in (2, 3)] == [2, 3]
    for value, message in [(1, "at least 2"), (4, "at most 3"), (10**5000, "at most 3$")]:
        with pytest.raises(InputError, match=message):
            whole_number("n", value, 3, least=2)


@pytest.mark.parametrize("limit", [True, sys.maxsize, 10**30])
def test_a_limit_on_bytes_may_be_any_int(tmp_path, limit):
    (tmp_path / "a").write_text("a")
    assert read_text(tmp_path / "a", max_bytes=limit) == "a"
