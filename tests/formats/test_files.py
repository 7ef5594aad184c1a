import bz2
import gzip
import io
import sys
import tarfile
import tracemalloc

import pytest

from treedb.errors import InputError
from treedb.formats.files import read_text, source_name

TEXT = "A = café(木)\n\nB = A\n"


@pytest.fixture
def save(tmp_path):
    def write(data, name="a.tree"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


@pytest.fixture
def pipe(monkeypatch):
    def feed(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return "-"

    return feed


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_every_way_of_saving_reads_alike(save, pipe, pack, line_end, mark, encoding):
    data = pack((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(save(data)) == read_text(pipe(data)) == TEXT


def test_a_code_page_is_named_and_never_guessed(save):
    path = save("x\ncafé".encode("cp1252"))
    with pytest.raises(InputError, match=r"a\.tree:2: byte 0xe9 .* --encoding"):
        read_text(path)
    assert read_text(path, encoding="cp1252") == "x\ncafé"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_overrides_the_option(save, encoding):
    assert read_text(save(TEXT.encode(encoding)), encoding="cp1252") == TEXT


@pytest.mark.parametrize("encoding", ["nonsense", "zlib", "a\0"])
def test_an_unknown_encoding_is_refused(save, encoding):
    with pytest.raises(InputError, match="not a known encoding"):
        read_text(save(b"x"), encoding=encoding)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"x" * 100, mtime=0)[:-5], "damaged or cut short"),
        (bz2.compress(b"x"), "bzip2"),
        (b"SQLite format 3\0", "--db"),
        (b"some text\0 and more", "NUL"),
        (gzip.compress(tarfile.TarInfo("a").tobuf(tarfile.GNU_FORMAT), mtime=0), "tar archive"),
        (tarfile.TarInfo("a").tobuf(tarfile.PAX_FORMAT), "tar archive"),
    ],
    ids=["gzip", "bzip2", "sqlite", "binary", "tar.gz", "tar"],
)
def test_what_is_not_text_is_named(save, data, message):
    with pytest.raises(InputError, match=message):
        read_text(save(data))


@pytest.mark.parametrize("name", ["missing.tree", "missing", ".", "a\0.tree"])
def test_an_unreadable_path_is_an_input_error(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path / name)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_is_exact_and_counts_decompressed_bytes(save, pipe, pack):
    for place in (save, pipe):
        assert read_text(place(pack(b"x" * 10)), max_bytes=10) == "x" * 10
        with pytest.raises(InputError, match="--max-bytes"):
            read_text(place(pack(b"x" * 11)), max_bytes=10)


def test_a_bomb_is_refused_in_bounded_memory(save):
    path = save(gzip.compress(b" " * 2**22) * 1000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="--max-bytes"):
            read_text(path, max_bytes=2**28)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**26


def test_a_large_compressed_file_is_read_whole(save):
    block = "0123456789" * 400_000
    assert read_text(save(gzip.compress(block.encode()) * 10)) == block * 10


def test_source_names_are_safe_to_show():
    assert [source_name("-"), source_name("a\x1b.tree")] == ["<stdin>", "a\\u001b.tree"]
