import pytest

import treedb
from treedb.enumerators.forests import Forest, forests, random_forest
from treedb.formats.forests import format_forest, format_matrix, parse_forest


def test_printed_forests_parse_back():
    for forest in [*forests(steps=4, repeats=1), *(random_forest(200, seed) for seed in range(5))]:
        assert parse_forest(format_forest(forest)) == forest
        assert forest.repeats or parse_forest(format_matrix(forest)) == forest


@pytest.mark.parametrize("width", [1, 2])
def test_a_tall_dag_prints_on_one_line_of_linear_length(width, tmp_path):
    forest = Forest([[], *([child] * width for child in range(3000))])
    text = format_forest(forest)
    assert "\n" not in text
    assert len(text) < 100 * 3000
    assert parse_forest(text) == forest
    with treedb.open(tmp_path / "trees.db") as store:
        assert len(store.parse(text).subtrees()) == 3002


@pytest.mark.parametrize(
    "text",
    [
        "forest{|o{|o, o|}, o{|o|}|}",
        "o{|o|}, o{|o, o|}",
        "\ufeffo(o, o),\r\n o(o),  # two, in all",
        "forest{|%a, o{|o|}|}; %a = o{|o, o|}  # a, b",
        " [[0, 1],\n [0, 1]]",
    ],
)
def test_spellings_of_one_forest(text):
    assert parse_forest(text) == Forest([[], [0], [0, 0]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at least one tree"),
        ("forest{||}", "at least one tree"),
        ("o{|x|}", "label o, not 'x'"),
        ("forest{|forest{|o|}|}", "label o"),
        ("o{o, o}", "bag"),
        ("mu A. o{|A|}", "cycle"),
        ("o{|o", "<forest>:1"),
        ("[[1]", "JSON"),
        ("[" * 100_000, "JSON"),
        ("[1]", "sequence"),
        ("[[true]]", "whole number"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(treedb.InputError, match=cause):
        parse_forest(text)
