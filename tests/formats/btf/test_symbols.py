"""The exported symbols of ELF files, held against binutils on files that GCC writes."""

import random
import shutil
import subprocess

import pytest

from treedb.errors import InputError
from treedb.formats.btf.symbols import exports

SOURCE = """
extern int elsewhere;
int table[4];
__thread long mine;
static int private;
__attribute__((visibility("hidden"))) int hidden(void) { return private + elsewhere; }
__attribute__((weak)) int weak(void) { return 0; }
int twice(int x) { return 2 * x; }
"""
EXPORTS = {
    "table": "variable of 16 bytes",
    "mine": "thread-local variable of 8 bytes",
    "weak": "function",
    "twice": "function",
}

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs GCC")


def built(folder, source, *flags):
    command = ["gcc", "-fPIC", "-xc", "-", "-o", folder / "out", *flags]
    done = subprocess.run(command, input=source.encode(), capture_output=True)
    if done.returncode and "-m32" in flags:
        pytest.skip("this GCC has no 32-bit target")
    assert not done.returncode, done.stderr
    if not (data := (folder / "out").read_bytes()).startswith(b"\x7fELF"):
        pytest.skip("this GCC does not write ELF")
    return data


@pytest.mark.parametrize("flags", [["-shared"], ["-shared", "-s"], ["-c"]])
def test_only_what_others_can_link_to_is_exported(tmp_path, flags):
    assert exports(built(tmp_path, SOURCE, *flags), "f") == EXPORTS


def test_a_file_of_32_bits(tmp_path):
    found = exports(built(tmp_path, SOURCE, "-c", "-m32"), "f")
    assert found == EXPORTS | {"mine": "thread-local variable of 4 bytes"}


def test_versions_are_those_that_nm_gives(tmp_path):
    (tmp_path / "map").write_text("V1 { global: table; twice; local: *; }; V2 { twice; } V1;")
    source = SOURCE + '__attribute__((symver("twice@V2"))) int other(long x) { return 0; }'
    data = built(tmp_path, source, "-shared", f"-Wl,--version-script={tmp_path / 'map'}")
    listed = subprocess.check_output(["nm", "-D", "--defined-only", tmp_path / "out"], text=True)
    names = {
        line.split()[-1].replace("@@", "@") for line in listed.splitlines() if " A " not in line
    }
    assert set(exports(data, "f")) == names == {"table@V1", "twice@V1", "twice@V2"}
    hidden = {name for name, what in exports(data, "f").items() if "old programs" in what}
    assert hidden == {name for name in listed.split() if name.count("@") == 1} == {"twice@V2"}


def test_a_damaged_file_gives_an_error_and_no_crash(tmp_path):
    data, rng, refused = built(tmp_path, SOURCE, "-shared"), random.Random(21), 0
    for _ in range(300):
        damaged = bytearray(data)
        for _ in range(30):
            damaged[rng.choice((4, -2000)) + rng.randrange(2000)] = rng.randrange(256)
        try:
            exports(damaged, "f")
        except InputError as error:
            assert str(error).startswith("f: ")
            refused += 1
    assert refused
