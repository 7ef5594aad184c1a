"""Where YAML 1.2 differs from 1.1. Labels such as HM87 are cases of the YAML test suite."""

import json
import random
import re

import pytest

from treedb import InputError
from treedb.formats.data.scalars import Unclear
from treedb.formats.data.yaml_data import parse_yaml


@pytest.mark.parametrize("mark", "\x85\u2028\u2029")
@pytest.mark.parametrize("form", ['"{}"', "'{}'", "{}", "|-\n  {}", ">-\n  {}"])
def test_only_cr_and_lf_break_a_line(mark, form):
    text = f"x {mark} y{mark}"
    assert parse_yaml(f"k{mark}: {form.format(text)}\n# {mark}a: 1\n", "f") == {f"k{mark}": text}


@pytest.mark.parametrize(
    ("text", "data"),
    [
        pytest.param("[:x, ?x]", [":x", "?x"], id="HM87"),
        pytest.param("{ ?foo: bar, bar: 42 }", {"?foo": "bar", "bar": 42}, id="652Z"),
        pytest.param('[{ "a":b }, { "a"::b }]', [{"a": "b"}, {"a": ":b"}], id="5T43"),
        pytest.param("{x: :x}", {"x": ":x"}, id="58MP"),
        pytest.param("foo: |\n  x\n   ", {"foo": "x\n \n"}, id="L24T"),
        ('{"a" :b, ? c : d, e: [f?g, ::1]}', {"a": "b", "c": "d", "e": ["f?g", "::1"]}),
        ('[?a, "\\U000F0003", \U000f0004, "\\N"]', ["?a", "\U000f0003", "\U000f0004", "\x85"]),
        ("\ufeffé😀:\r\n- !!str # &b\r\n  &a-1 1\r\n- *a-1", {"é😀": ["1", "1"]}),
        pytest.param("key: &an:chor value", {"key": "value"}, id="Y2GN"),
        ("\ufeffé: !!str &a.b 1\nk: *a.b", {"é": "1", "k": "1"}),
        ("%YAML 1.2\n---\n|2\n  \tx\n", "\tx\n"),
    ],
)
def test_text_is_not_taken_for_syntax(text, data):
    assert parse_yaml(text, "f") == data


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- &x: 1", "f:1:3: YAML readers disagree on the anchor x:"),
        ("k: !!str &x:'y 1", "the anchor x:'y"),
        ("- &x a\n- *x: b", "the anchor x:"),
        ('k: &a"b 1', "name an anchor with"),
        ("- &a.b 1\n- *aaa", "f:2:3: the alias *aaa has no anchor"),
        ("- &a.b 1\n- *a.c", "f:2:3: the alias *a.c has no anchor"),
        ("- &a.b 1\n-\tx", "a space in place of this tab"),
        ("k: |\n \tx\n", "state its indentation"),
        ("-\tx", "a space in place of this tab"),
        ("{a\n: b}", "on one line"),
        ('"\\ud83d\\ude00"', "surrogate pair"),
        ("%YAML 1.3\n---\na", "%YAML 1.2"),
        ("!!binary aa: 1", "with the tag"),
    ],
)
def test_what_cannot_be_read_is_refused_by_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_yaml(text, "f")


@pytest.mark.parametrize("text", ["!!int 1.5", "!<int> 1"])
def test_a_scalar_that_its_tag_does_not_fit_has_no_value(text):
    assert isinstance(parse_yaml(text, "f"), Unclear)


def test_an_anchor_may_have_punctuation_and_its_like_in_a_text_is_text():
    rng = random.Random(1)
    for _ in range(200):
        a, b = ("".join(rng.choices("z.:?%/#&*!|é-", k=2)) + end for end in "ab")
        like = f"x &{a} *{b}"
        text = (
            f"a: &{a} [&aaa 0, &{b} 1, *{b}, *aaa] # &{b}\n"
            f"plain: x\n  &{b} *{a}\n"
            f"{like}: ['{like}', \"{like}\", {like}]\n"
            f"block: |-\n  &{a} 1\n"
            f'last: {{"k":*{a}}}\n'
        )
        assert parse_yaml(text, "f") == {
            "a": [0, 1, 1, 0],
            "plain": f"x &{b} *{a}",
            like: [like] * 3,
            "block": f"&{a} 1",
            "last": {"k": [0, 1, 1, 0]},
        }


def test_json_is_read_as_json_is():
    rng = random.Random(1)

    def word():
        return "".join(rng.choices(" ?:,[]{}&*#\"'\\\na\x85\u2028\u2029\U000f0000", k=5))

    for _ in range(300):
        data = {word(): [word(), {word(): 1}], word(): word()}
        colon = rng.choice([":", " :", ": "])
        text = json.dumps(data, ensure_ascii=False, separators=(",", colon))
        assert parse_yaml(text, "f") == data
