def test_merge_prints_the_map_and_reports_clashes(run, ids, folder):
    (folder / "b.tree").write_text("Point = dot\nLoop = cons(int, Loop)")
    theirs = run("intern", "b.tree", "--db", "b.db", "--json").json["names"]
    result = run("merge", "b.db", "--map")
    assert (result.status, dict(result.rows)[str(theirs["Loop"])]) == (1, str(ids["Ints"]))
    assert f"the name 'Point' stays with tree {ids['Point']}" in result.err
    again = run("merge", "b.db", "--json").json
    assert (again["added"], list(again["name_clashes"])) == (0, ["Point"])


def test_merging_a_missing_store_creates_none(run, folder):
    assert run("merge", "nothing.db").status == 2
    assert list(folder.iterdir()) == []


def test_a_backup_has_the_same_ids(run, ids):
    assert run("backup", "copy.db") == (0, "", "")
    assert run("names", "--db", "copy.db") == run("names")
    assert run("backup", "copy.db").status == 2


def test_a_deleted_snapshot_is_left_out_of_a_compaction(run, folder):
    for version in ("v1", "v2"):
        (folder / "in.tree").write_text(f"T = f({version}_only)")
        run("intern", "in.tree", "--snapshot", version)
    before = run("names", "--json").json
    assert run("names", "--delete", "v1", "v1", "--json").json == {"v1": before["v1"]}
    assert run("compact", "small.db", "--json").json["dropped"] == 4
    assert run("names", "--db", "small.db", "--json").json.keys() == {"v2"}


def test_a_refused_deletion_changes_nothing(run, ids, folder):
    for arguments in (["Zed"], ["P*"], ["--of", "Point"], ["--in", "v"], ["--db", "absent.db"]):
        result = run("names", "--delete", "List", *arguments)
        assert (result.status > 1, result.out) == (True, "")
    assert run("names", "*", "--delete", "List").status == 2
    assert run("names", "--json").json == ids
    assert not (folder / "absent.db").exists()
