"""JSON and YAML as data."""

import json
import random
import re
from decimal import Decimal

import pytest
import yaml

from treedb import InputError
from treedb.formats.data.reading import parse_json, read_data
from treedb.formats.data.scalars import Unclear
from treedb.formats.data.yaml_data import parse_yaml

SAMPLE = {"a": [1, 2.5, {}, [], None, True], "b": {"c": 'd"\n', "": [{"e": "yes"}]}}


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("[yes, no, on, 2001-01-02, 1:30, 1_0]", ["yes", "no", "on", "2001-01-02", "1:30", "1_0"]),
        ("[1e3, 0o10, 0x10, '1', !!str 1, !!int '1', ~]", [1000, 8, 16, "1", "1", 1, None]),
        ("0.10000000000000000001", Decimal("0.10000000000000000001")),
        ("{200: a, null: b, 1.0: c, '<<': d}", {"200": "a", "null": "b", "1.0": "c", "<<": "d"}),
        ("{a: 0, <<: [{a: 1, b: 1}, {b: 2, c: 2}]}", {"a": 0, "b": 1, "c": 2}),
        ("[&a {b: 1}, {<<: *a, b: 2}, *a]", [{"b": 1}, {"b": 2}, {"b": 1}]),
        (yaml.safe_dump(SAMPLE), SAMPLE),
    ],
)
def test_yaml_is_version_12(text, data):
    assert parse_yaml(text, "f") == data


@pytest.mark.parametrize("text", ["010", ".inf", "!!binary aa", "1e" + "9" * 30])
def test_a_scalar_without_one_value_is_marked(text):
    assert isinstance(parse_yaml(text, "f"), Unclear)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", "1: a\n'1': b", 'a.yaml:2:1: the key "1" is repeated'),
        ("a.yaml", "&a [*a]", "inside itself"),
        ("a.yaml", "[*a]", "no anchor"),
        ("a.yaml", "{[a]: b}", "key must be text"),
        ("a.yaml", "a\n---\nb", "second YAML document"),
        ("a.yaml", "%YAML 1.1\n---\na", "YAML 1.1"),
        ("a.yaml", "!!set {a}", "not JSON data"),
        ("a.yaml", "# nothing", "is empty"),
        pytest.param("a.yaml", "- " * 100_000, "nest 900 deep", id="deep"),
        pytest.param("a.yaml", "[" * 100_000, "nest", id="deep flow"),
        ("a.json", '{"a": 1,\n "a": 2}', 'a.json:2:2: bad JSON: the key "a" is repeated'),
        ("a", '{"a": 1,}', "bad JSON"),
    ],
)
def test_faults_are_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        read_data(tmp_path / name)


def damaged(text, rng):
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", *'[]{},:"1 &*!-\n\x01']) + text[at + rng.randrange(3) :]


def test_deep_json_is_read_as_shallow_json_is():
    rng, depth = random.Random(1), 1_600
    for _ in range(120):
        text = "[" * 3 + damaged(json.dumps(SAMPLE), rng) + "]" * 3
        deep = "[" * depth + text + "]" * depth
        try:
            wanted = json.loads(text, parse_float=Decimal)
        except ValueError:
            with pytest.raises(InputError):
                parse_json(deep, "f")
        else:
            data = parse_json(deep, "f")
            for _ in range(depth):
                (data,) = data
            assert data == wanted
