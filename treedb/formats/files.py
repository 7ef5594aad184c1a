"""The one reader of files, for standard input, gzip, encodings and limits, and the one writer."""

import codecs
import gzip
import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from treedb.errors import InputError
from treedb.support.arguments import as_integer
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, line_number, printable

MAX_INPUT_BYTES = 1 << 30

FilePath = str | os.PathLike[str]

_CHUNK = 1 << 20
_ON_TRUST = 32 << 20  # bytes held in memory before the input is known to be within the limit
_GZIP = b"\x1f\x8b"
_TAR_SIGNATURE_AT = 257
_OTHER_SIGNATURES = {
    _GZIP: "it is compressed twice; decompress it first",
    b"PK\x03\x04": "it is a zip archive or an office document; unpack it or save it as text",
    b"\xfd7zXZ\x00": "it is compressed with xz; decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "it is compressed with zstd; decompress it, or use gzip",
    b"SQLite format 3\x00": "it is a SQLite database; a store is given with --db",
    **{
        b"BZh%d1AY&SY" % level: "it is compressed with bzip2; decompress it, or use gzip"
        for level in range(1, 10)
    },
}
_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_ENCODING_HINT = "name its encoding with --encoding (such as cp1252), or save it as UTF-8"


def path_text(path: FilePath) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"a file is named by a path, not by {type(path).__name__}")
    return os.fsdecode(path)


def source_name(path: FilePath) -> str:
    """What messages call this file."""
    name = path_text(path)
    return "<stdin>" if name == "-" else printable(name)


def read_text(
    path: FilePath,
    *,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
) -> str:
    """The text of a file, or of standard input for "-", with LF line ends and no BOM."""
    return ReadFile.of(path, encoding, max_bytes, progress).text()


def read_bytes(path: FilePath, max_bytes: int, progress: Progress = silent) -> bytearray:
    """The contents of a file, or of standard input for "-", decompressed."""
    source = source_name(path)
    max_bytes = as_integer("max_bytes", max_bytes, allow_bool=True)
    if max_bytes < 0:
        raise InputError(f"--max-bytes cannot be negative, and is {max_bytes}")
    try:
        return _read_bytes(path, max_bytes, progress)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{source}: the gzip data is damaged or cut short ({error})") from None
    except (OSError, ValueError) as error:  # ValueError: a NUL in the path, or a closed stream
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {source}: {reason}") from None


class ReadFile(str):
    """A path with its file's contents, since a pipe that was read to tell its format is empty."""

    data: bytearray
    _encoding: str | None
    _text: str | None = None

    @classmethod
    def of(
        cls, path: FilePath, encoding: str | None, max_bytes: int, progress: Progress
    ) -> "ReadFile":
        if isinstance(path, ReadFile):
            return path
        if not isinstance(encoding, str | None):
            raise InputError(f"an encoding is given by its name, not as {type(encoding).__name__}")
        file = cls(path_text(path))
        file.data, file._encoding = read_bytes(path, max_bytes, progress), encoding
        return file

    def text(self) -> str:
        """The text, which takes the place of the data."""
        if self._text is None:
            self._text = _text(self.data, self._encoding, source_name(self))
            self.data = bytearray()
        return self._text


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A file to write, which takes the place of `path` only if the block ends well."""
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None:
            # Appending tests the right to write. A pipe or a device must not be replaced.
            with open(path, "ab") as file:
                if not stat.S_ISREG(mode):
                    yield file
                    return
        target = os.path.realpath(path)
        draft = os.path.join(os.path.dirname(target), f".treedb-{os.urandom(8).hex()}")
        try:
            with open(draft, "xb") as file:
                yield file
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            os.replace(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)
    except InputError:
        raise
    except (OSError, ValueError) as error:  # ValueError: a NUL in the path
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {printable(path)}: {reason}") from None


def extension(path: FilePath) -> str:
    """In lower case, without its dot, and less any .gz."""
    return os.path.splitext(path_text(path).lower().removesuffix(".gz"))[1][1:]


def _text(data: bytearray, encoding: str | None, source: str) -> str:
    # DOS tools end a file with Ctrl-Z.
    text = _decode(data, encoding, source).lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: FilePath, max_bytes: int, progress: Progress) -> bytearray:
    with ExitStack() as stack:
        file: IO[bytes]
        if os.fsdecode(path) == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            file, regular = sys.stdin.buffer, False
        else:
            file = stack.enter_context(open(path, "rb"))
            regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        if not regular:
            spool = stack.enter_context(tempfile.SpooledTemporaryFile(_ON_TRUST))
            # The margin is for gzip's framing, which can outweigh what it saves.
            for chunk in _chunks(file, max_bytes, progress, margin=_CHUNK + max_bytes // 1000):
                spool.write(chunk)
            file = spool
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        compressed = file.read(len(_GZIP)) == _GZIP
        file.seek(0)
        if compressed:
            return _decompress(stack.enter_context(gzip.open(file)), max_bytes, progress)
        if size > max_bytes:
            raise _too_large(max_bytes)
        return _gather(_chunks(file, max_bytes, progress, total=size))


def _decompress(file: gzip.GzipFile, max_bytes: int, progress: Progress) -> bytearray:
    """Measure large contents before keeping them, so that a bomb never fills the memory."""
    data, size = bytearray(), 0
    for chunk in _chunks(file, max_bytes, progress):
        size += len(chunk)
        if size <= _ON_TRUST:
            data += chunk
    if size == len(data):
        return data
    data.clear()
    file.seek(0)
    return _gather(_chunks(file, max_bytes, progress, total=size))


def _chunks(
    file: IO[bytes] | gzip.GzipFile,
    max_bytes: int,
    progress: Progress,
    *,
    total: int | None = None,
    margin: int = 0,
) -> Iterator[bytes]:
    done = 0
    while chunk := file.read(_CHUNK):
        done += len(chunk)
        if done > max_bytes + margin:
            raise _too_large(max_bytes)
        progress("reading", done, total)
        yield chunk
        if len(chunk) < _CHUNK and file.isatty():  # or a second Ctrl-D would be needed
            return


def _gather(chunks: Iterator[bytes]) -> bytearray:
    data = bytearray()
    for chunk in chunks:
        data += chunk
    return data


def _too_large(max_bytes: int) -> InputError:
    return InputError(f"the input is over the limit of {max_bytes:,} bytes (--max-bytes raises it)")


def _decode(data: bytearray, encoding: str | None, source: str) -> str:
    for signature, advice in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{source} is not text: {advice}")
    if data.startswith((b"ustar\x0000", b"ustar  \x00"), _TAR_SIGNATURE_AT):
        raise InputError(f"{source} is not text: it is a tar archive; unpack it first")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(data[:4096])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _undecodable(data, error.start, encoding, source, marked is not None) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {clip(encoding)} is not a known encoding of text") from None
    if (offset := text.find("\0")) >= 0:
        place = f"{source}:{line_number(text, offset)}"
        raise InputError(f"{place}: found a NUL; if the file is text, {_ENCODING_HINT}")
    return text


def _unmarked_encoding(start: bytearray) -> str:
    """No text holds NUL, so zero bytes on one side of the pairs can only be UTF-16."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= 4 * min(even, odd) + len(start) // 8:
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"


def _undecodable(
    data: bytearray, offset: int, encoding: str, source: str, marked: bool
) -> InputError:
    try:
        before = data[:offset].decode(encoding, "replace")
    except UnicodeError:  # a few codecs cannot replace
        before = data[:offset].decode("latin-1")
    place = f"{source}:{line_number(before, len(before))}"
    hint = _ENCODING_HINT
    if marked:
        hint = "its byte-order mark declares that, and overrides --encoding, so save it again"
    byte = data[offset : offset + 1].hex()
    return InputError(f"{place}: byte 0x{byte} is not valid {clip(encoding)}; {hint}")
