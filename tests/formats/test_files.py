"""Bytes to lines, and writing files."""

import bz2
import gzip
import lzma
import os

import pytest
from grammars import ASTRONOMERS

import pcfgfast as pf
from pcfgfast._formats import atomic, text

TEXT = "café  noir\n\n“x”\ty\u00a0z\n"
SENTENCES = [["café", "noir"], [], ["“x”", "y\u00a0z"]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "in").write_bytes(content)
        return list(pf.read_sentences(tmp_path / "in", **options))

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_compression_encodings_and_line_ends(read, pack, encoding, end):
    assert read(pack(TEXT.replace("\n", end).encode(encoding))) == SENTENCES


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_block_boundaries_do_not_matter(read, size, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", size)
    assert read(TEXT.replace("é", "e\u0301").replace("\n", "\r\n").encode()[:-2]) == SENTENCES


def test_legacy_code_pages(read):
    with pytest.warns(UserWarning, match="line 1.*encoding") as caught:
        assert read(TEXT.encode("cp1252")) == SENTENCES
    assert len(caught) == 1
    assert read("да".encode("koi8-r"), encoding="koi8-r") == [["да"]]
    with pytest.raises(pf.FormatError, match="line 2: not valid utf-8"):
        read(b"a\n\xe9\n", encoding="utf-8")
    with pytest.raises(pf.PcfgError, match="unknown encoding"):
        read(b"", encoding="klingon")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_damaged_archives(read, pack):
    with pytest.raises(pf.FormatError, match="damaged"):
        read(pack(TEXT.encode())[:-9])


def test_limit_on_line_length(read):
    assert len(read(b"a\n" + b"x" * text.MAX_LINE + b"\n")) == 2
    with pytest.raises(pf.LimitError, match="line 2"):
        read(b"a\n" + b"x" * (text.MAX_LINE + 1) + b"\n")


def test_limit_on_unpacked_size(read):
    line = b"x" * (2**20 - 1) + b"\n"
    assert len(read(gzip.compress(line * 64))) == 64
    with pytest.raises(pf.LimitError, match="unpack it first"):
        read(gzip.compress(line * 65))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "g.pcfg.gz"
    ASTRONOMERS.save(path)
    with pytest.raises(KeyboardInterrupt), atomic.writing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert os.listdir(tmp_path) == [path.name]
    assert gzip.decompress(path.read_bytes()).startswith(b"S -> NP VP")
    assert pf.Grammar.load(path) == ASTRONOMERS
