from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
V1, V2 = EXAMPLES / "lamps-v1.yaml", EXAMPLES / "lamps-v2.yaml"


def write(folder, **texts):
    for name, text in texts.items():
        (folder / name.replace("_", ".")).write_text(text)


def test_two_apis_need_no_store_and_leave_no_file(run, folder):
    result = run("changes", V1, V2, "--json")
    assert (result.status, result.err) == (1, "")
    edits = [
        ("schema.properties.colour.schema.enum", "string(blue)", None),
        ("schema.properties", None, "note(schema{type{string}})"),
        ("schema.properties.watts.schema.type", "integer", "number"),
    ]
    assert result.json == {
        "added": [],
        "removed": ["DELETE /lamps"],
        "renamed": [["Fault", "Problem"]],
        "causes": [
            {
                "name": "Lamp",
                "edits": [{"path": path, "old": old, "new": new} for path, old, new in edits],
                "affects": 3,
            }
        ],
        "affected": ["GET /rooms", "GET /rooms response 200 application/json", "Room"],
        "not_compared": {},
        "symbols": [],
    }
    assert not list(folder.iterdir())


def test_a_respelt_api_has_no_changes(run, folder):
    text = V1.read_text().replace("3.0.3", "3.1.0")
    write(folder, new_yaml=text.replace("string, nullable: true", '["null", string]'))
    assert run("changes", V1, "new.yaml") == (0, "no changes\n", "")


@pytest.mark.parametrize("sides", [("v1", "v2"), ("v1", V2), (V1, "v2")])
def test_snapshots_and_files_give_one_report(run, sides):
    for file, version in ((V2, "v2"), (V1, "v1")):
        run("intern", file, "--snapshot", version, "--contract")
    assert run("changes", *sides) == run("changes", V1, V2)


def test_a_snapshot_without_operations_gets_a_note(run):
    run("intern", V1, "--snapshot", "v1")
    assert "--operations --normalize" in run("changes", "v1", V1).err


def test_a_file_sees_only_its_own_names(run, folder):
    write(folder, a_tree="A = a", b_tree="B = f(A)")
    run("intern", "a.tree")
    result = run("changes", "a.tree", "b.tree")
    assert result.status == 2
    assert "unknown name A" in result.err


def test_the_roots_of_two_files_are_compared(run, folder):
    write(folder, a_json='{"type": "string"}', b_json='{"type": "null"}', a_tree="x", b_tree="y")
    assert run("changes", "a.json", "b.json").out.startswith("b\n  changed type: string -> null\n")
    assert run("changes", "a.tree", "b.tree").out.startswith("(main)\n  changed x -> y\n")


def test_moved_members_are_one_line(run, folder):
    def struct(*members):
        parts = (f"{name}(int, offset: {4 * i})" for i, name in enumerate(members))
        return f'S = "struct s"{{{", ".join(parts)}}}'

    write(folder, a_tree=struct("z", "y", "x"), b_tree=struct("z", "new", "y", "x"))
    assert run("changes", "a.tree", "b.tree").out.splitlines()[1:3] == [
        "  added   new: int, at offset 4",
        "  moved   2 members by +4 bytes, from y to x",
    ]


def test_a_long_report_is_cut_unless_all_is_asked_for(run, folder):
    for side in "ab":
        (folder / f"{side}.tree").write_text("".join(f"N{i} = f{i}({side})\n" for i in range(99)))
    assert len(run("changes", "a.tree", "b.tree").rows) < 60
    assert run("changes", "a.tree", "b.tree", "--all").out.count("a -> b") == 99


def test_names_and_labels_stay_text(run, folder):
    write(folder, a_tree='$"a\\u202e" = "\\u001b"(x)', b_tree='$"a\\u202e" = "\\u001b"("\\u001b")')
    for flags in ([], ["--why", "a\u202e"]):
        result = run("changes", "a.tree", "b.tree", *flags)
        assert result.status == 1
        assert result.out.replace("\n", "").isprintable()


def test_why(run):
    assert run("changes", V1, V2, "--why", "Room", "--json").json == {
        "name": "Room",
        "status": "affected",
        "ways": [[{"path": "schema.properties.lamps.schema.items", "names": ["Lamp"]}]],
    }
    assert run("changes", V1, V2, "--why", "Fault").out == "Fault is renamed: Fault -> Problem\n"
    assert "did you mean Room?" in run("changes", V1, V2, "--why", "Rom").err


def test_a_side_that_is_neither_file_nor_snapshot(run, folder):
    result = run("changes", "nope.yaml", V2)
    assert result.status == 2
    assert "there is no file nope.yaml" in result.err
    assert not list(folder.iterdir())


def test_diff_all(run):
    result = run("diff", "mu L. f(a, g(b), L)", "mu L. f(x, a, g(c), L)", "--all", "--json")
    assert result.status == 1
    assert result.json["edits"] == [
        {"path": "f[0]", "old": None, "new": "x"},
        {"path": "f[2].g", "old": "b", "new": "c"},
    ]
    assert run("diff", "a", "a", "--all") == (0, "equal\n", "")
