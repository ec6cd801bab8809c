"""The binary format: its options, and files that are damaged or dishonest."""

import io
import json
import os
import random
import zipfile

import numpy as np
import pytest
from grammars import G

import pcfgfast as pf
from pcfgfast._formats import text

GRAMMAR = G("S -> A 'b' [1] | A A [3] \n A -> B [1]")
HEADER = {
    "kind": "pcfgfast grammar",
    "version": 1,
    "start": 0,
    "conventions": "",
    "nonterminals": ["S", "A", "B"],
    "terminals": ["b"],
}
ARRAYS = {
    "lhs": np.int32([0, 0, 1]),
    "offsets": np.int32([0, 2, 4, 5]),
    "rhs": np.int32([1, -1, 1, 1, 2]),
    "weights": np.float64([1, 3, 1]),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "g.npz"


def write(path, save=np.savez, **changes):
    header = {key: changes.pop(key, value) for key, value in HEADER.items()}
    encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
    save(path, **{"header": encoded, **ARRAYS, **changes})


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_the_documented_layout(path, save):
    write(path, save, lhs=ARRAYS["lhs"].astype(">i4"))
    assert pf.Grammar.load(path) == GRAMMAR
    GRAMMAR.save(path)
    with np.load(path, allow_pickle=False) as saved:
        assert json.loads(saved["header"].tobytes()) == HEADER
        assert all(np.array_equal(saved[key], array) for key, array in ARRAYS.items())


def test_options(path):
    GRAMMAR.save(path)
    assert pf.Grammar.load(path, normalize=True) == GRAMMAR.normalize()
    assert pf.Grammar.load(path, start="A") == pf.Grammar(GRAMMAR.rules, "A")
    with pytest.raises(pf.GrammarError, match="'B' has no rules"):
        pf.Grammar.load(path, start="B")
    with pytest.raises(pf.FormatError, match="no lexicon"):
        pf.Grammar.load(path, lexicon=path)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no names here")
def test_pipes():
    reader, writer = os.pipe()
    GRAMMAR.save(f"/dev/fd/{writer}", format="npz")
    os.close(writer)
    assert pf.Grammar.load(f"/dev/fd/{reader}") == GRAMMAR
    os.close(reader)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "upgrade"),
        ({"version": "1"}, "no version"),
        ({"kind": "checkpoint"}, "found 'checkpoint'"),
        ({"start": 2}, "start symbol"),
        ({"start": -3}, "start symbol"),
        ({"start": 10**30}, "start symbol"),
        ({"start": True}, "no int `start`"),
        ({"conventions": "vertical"}, "horizontal=2"),
        ({"nonterminals": ["S", "A", "A"]}, "twice"),
        ({"terminals": [["b"]]}, "not all strings"),
        ({"terminals": ["e\u0301"]}, "not composed"),
        ({"header": np.frombuffer(b"[" * 100_000, np.uint8)}, "damaged"),
        ({"lhs": np.int32([])}, "no rules"),
        ({"lhs": np.int32([0, 0, 3])}, "`lhs`"),
        ({"lhs": np.int32([0, 0, -1])}, "`lhs`"),
        ({"lhs": np.int64([0, 0, 1])}, "int32 array `lhs`"),
        ({"lhs": np.int32([[0, 0, 1]])}, "1-dimensional"),
        ({"offsets": np.int32([0, 2, 5])}, "`offsets`"),
        ({"offsets": np.int32([0, 4, 2, 5])}, "`offsets`"),
        ({"offsets": np.int32([0, 2**31 - 1, -2, 5])}, "`offsets`"),
        ({"offsets": np.int32([1, 2, 4, 5])}, "`offsets`"),
        ({"offsets": np.int32([0, 2, 4, 6])}, "`offsets`"),
        ({"rhs": np.int32([1, -2, 1, 1, 2])}, "`rhs`"),
        ({"rhs": np.int32([1, -1, 1, 1, 3])}, "`rhs`"),
        ({"rhs": np.int32([1, -1, 1, -1, 2])}, "S -> A 'b' .* twice"),
        ({"weights": np.float64([1, 1])}, "one weight for each"),
        ({"weights": np.float64([1, np.nan, 1])}, "finite"),
        ({"weights": np.array([1, None, 1])}, "does not hold numbers"),
    ],
)
def test_invalid_content(path, changes, message):
    write(path, **changes)
    with pytest.raises(pf.FormatError, match=message) as caught:
        pf.Grammar.load(path)
    assert caught.value.file == str(path)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_damage_is_reported_or_harmless(path, save):
    write(path, save)
    whole, rng, reported = path.read_bytes(), random.Random(0), 0
    for _ in range(400):
        k = rng.randrange(len(whole))
        path.write_bytes(whole[:k] + rng.choice([b"", rng.randbytes(1) + whole[k + 1 :]]))
        try:
            assert pf.Grammar.load(path, format="npz") == GRAMMAR
        except pf.FormatError:
            reported += 1
    assert reported > 200


def test_an_array_cannot_claim_memory(path):
    write(path)
    lie = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(lie, header)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more.npy", lie.getvalue())
    with pytest.raises(pf.FormatError, match="size that it declares"):
        pf.Grammar.load(path)


def test_a_zip_bomb_is_refused(path, monkeypatch):
    monkeypatch.setattr(text, "MAX_UNPACKED", 2**20)
    write(path, np.savez_compressed, weights=np.zeros(2**19))
    with pytest.raises(pf.LimitError, match="unpacks to over 1 MiB"):
        pf.Grammar.load(path)
