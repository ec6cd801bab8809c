"""The one place where bytes become lines: compression, encodings, line ends and accents."""

import codecs
import io
import os
import re
import zlib
from collections.abc import Generator, Iterable, Iterator
from importlib import import_module
from itertools import chain

from pcfgfast._formats.folders import files_under
from pcfgfast._model.errors import FormatError, LimitError, PcfgError, warn
from pcfgfast._model.rules import composed

Path = str | os.PathLike[str]

MAX_LINE = 2**24  # characters
# A compressed file may unpack to the larger of these two.
MAX_UNPACKED = 2**26
MAX_PACKING_RATIO = 200

_BLOCK = 2**16
_COMPRESSED = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh\d(1AY&SY|\x17rE8P)"),
    "lzma": re.compile(rb"\xfd7zXZ\0"),
}
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_UNDECODED = re.compile("[\udc80-\udcff]")
# Windows-1252 leaves five bytes undefined; they keep their Latin-1 meaning.
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def name_of(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path, not {type(path).__name__}")
    return os.fsdecode(path)


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this splits only where an editor would."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # A byte-order mark also starts each part of files that were joined.
    return composed(text).removeprefix("\ufeff").replace("\n\ufeff", "\n").split("\n")


def raw_lines(text: str) -> list[str]:
    """The same lines with their ends, and with no character changed."""
    return io.StringIO(text, newline="").readlines()


class TextDecoder:
    """Reads one file, as often as asked. It warns only once about a guessed encoding."""

    def __init__(self, name: str, encoding: str | None = None) -> None:
        self.name, self.encoding, self.warned = name, encoding, False
        try:
            b"a".decode(encoding or "utf-8", "ignore")
        except (LookupError, ValueError):
            raise PcfgError(f"unknown encoding {encoding!r}") from None

    def of_files(self, content: str) -> Iterator["TextDecoder"]:
        """One for each file under a folder, or else this one. They share the one warning."""
        for name in files_under(self.name, content):
            if name != self.name and not self.encoding and _is_binary(name):
                warn(f"{name} is not text, and was left out")
                continue
            decoder = TextDecoder(name, self.encoding) if name != self.name else self
            decoder.warned = self.warned
            yield decoder
            self.warned = decoder.warned

    def lines(self) -> Generator[str, None, None]:
        with open(self.name, "rb") as file:
            yield from chain.from_iterable(self.blocks(file))

    def blocks(self, file: io.BufferedIOBase, *, raw: bool = False) -> Iterator[list[str]]:
        """The lines, without their ends, in groups as they arrive. It never waits for more.

        `raw` lines have every character. An LF that came later than its CR begins the next one.
        """
        rest, late_lf, after_cr, n_lines = "", "", False, 0
        try:
            for text in self._decode(_unpack(file, self.name)):
                if not text:
                    continue
                if after_cr and text.startswith("\n"):
                    late_lf, text = "\n", text[1:]
                after_cr = text.endswith("\r")
                end = max(text.rfind("\n"), text.rfind("\r")) + 1
                if len(rest) + len(re.split("[\r\n]", text, maxsplit=1)[0]) > MAX_LINE:
                    raise LimitError(
                        f"{self.name}, line {n_lines + 1}: a line may have at most "
                        f"{MAX_LINE:,} characters"
                    )
                if end:
                    lines = self._finish(rest + text[:end], n_lines, raw, late_lf)
                    rest = late_lf = ""
                    n_lines += len(lines)
                    yield lines
                rest += text[end:]
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(error.encoding, "ignore")
            problem = f"not valid {error.encoding} ({error.reason}); set `encoding` (--encoding)"
            raise FormatError(problem, self.name, n_lines + len(split_lines(before))) from None
        except UnicodeError as error:  # some codecs do not say where
            raise FormatError(f"not valid {self.encoding} ({error})", self.name) from None
        if rest.strip("\ufeff\x1a"):  # DOS ended files with Ctrl-Z
            yield self._finish(rest, n_lines, raw, late_lf)

    def _decode(self, blocks: Iterator[bytes]) -> Iterator[str]:
        head = next(blocks, b"")
        marked = (name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark))
        encoding = next(marked, None) or self.encoding or _unmarked_utf16(head)
        is_utf16 = encoding and codecs.lookup(encoding).name == "utf-16"
        if is_utf16 and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
            encoding = _unmarked_utf16(head) or "utf-16-le"
        errors = "strict" if encoding else "surrogateescape"
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
        yield from map(decoder.decode, chain([head], blocks))
        yield decoder.decode(b"", final=True)

    def _finish(self, text: str, n_lines: int, raw: bool, late_lf: str) -> list[str]:
        if raw:
            lines = raw_lines(text)
            lines[0] = late_lf + lines[0]
        else:
            lines = split_lines(text)
            if text.endswith(("\r", "\n")):
                lines.pop()
        if text.isascii() or not _UNDECODED.search(text):
            return lines
        for index, line in enumerate(lines):
            if _UNDECODED.search(line):
                parts = line.encode("utf-8", "surrogateescape").split(codecs.BOM_UTF8)
                decoded = ("".join(_WINDOWS_1252[byte] for byte in part) for part in parts)
                lines[index] = "\ufeff".join(decoded)
                if not self.warned:
                    self.warned = True
                    warn(
                        f"{self.name}, line {n_lines + index + 1}: not UTF-8, so read as "
                        "Windows-1252; set `encoding` (--encoding) if it is something else"
                    )
        return lines


def _is_binary(name: str) -> bool:
    head = unpacked_start(name)
    is_wide = head.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS)) or _unmarked_utf16(head)
    return b"\0" in head[:1024] and not is_wide


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class _Counted(io.RawIOBase):
    def __init__(self, blocks: Iterable[bytes]) -> None:
        self.blocks, self.pending, self.count = iter(blocks), b"", 0

    def read(self, size: int = -1) -> bytes:
        self.pending = self.pending or next(self.blocks, b"")
        data, self.pending = self.pending[:size], self.pending[size:]
        self.count += len(data)
        return data


def unpacked(file: io.BufferedReader, name: str) -> io.BufferedReader:
    """The file itself, or if it is compressed, its content in memory."""
    if not _compression_of(file.peek(1)):
        return file
    return io.BufferedReader(io.BytesIO(b"".join(_unpack(file, name))))


def unpacked_start(name: str) -> bytes:
    with open(name, "rb") as file:
        return (
            next(_unpack(file, name), b"") if _compression_of(file.peek(1)) else file.read(_BLOCK)
        )


def _compression_of(head: bytes) -> str | None:
    return next((module for module, magic in _COMPRESSED.items() if magic.match(head)), None)


def _unpack(file: io.BufferedIOBase, name: str) -> Iterator[bytes]:
    head = file.read1(_BLOCK)
    blocks = chain([head], iter(lambda: file.read1(_BLOCK), b"")) if head else iter(())
    if head.startswith(b"PK\x03\x04"):
        raise FormatError("this is a zip archive, not text: unpack it first", name)
    if not (module := _compression_of(head)):
        yield from blocks
        return
    library, packed = import_module(module), _Counted(blocks)
    held: list[bytes] = []  # until it is clear that the file does not begin as a bomb
    size = 0
    try:
        with library.open(packed) as content:
            while block := content.read(_BLOCK):
                held.append(block)
                size += len(block)
                if size <= packed.count * MAX_PACKING_RATIO:
                    yield from held
                    held.clear()
                elif size > MAX_UNPACKED:
                    raise LimitError(
                        f"{name} unpacks to over {MAX_UNPACKED >> 20} MiB and over "
                        f"{MAX_PACKING_RATIO} times its size; if that is right, unpack it first"
                    )
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise FormatError(f"damaged {module} data: {error}", name) from None
    yield from held
