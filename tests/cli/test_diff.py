def test_equal_trees_exit_with_0(run, ids):
    assert run("diff", "List", "Even")[:2] == (0, "equal\n")
    assert run("diff", "List", "Even", "--json").json == {"equal": True}


def test_terms_need_no_store(run, folder):
    result = run("diff", "mu A. f(a, A)", "f(a, mu B. f(b, B))")
    assert result[:2] == (1, "at f[1].f[0]: the labels differ\n  left:  a\n  right: b\n")
    assert not list(folder.iterdir())


def test_json_gives_ids_for_stored_trees_only(run, ids):
    result = run("diff", "box(Point)", "box(record{x: float, z: int})", "--json")
    found = result.json
    assert (result.status, found["equal"], found["reason"]) == (1, False, "members")
    assert found["path"] == [{"label": "box", "position": None}]
    assert (found["left"]["id"], found["right"]["id"]) == (ids["Point"], None)
    assert [member["label"] for member in found["only_left"]] == ["y"]
    assert found["only_right"] == [{"id": None, "label": "z", "text": "z(int)"}]


def test_an_unknown_name_is_an_error(run, ids):
    assert run("diff", "List", "Lsit").status == 2
