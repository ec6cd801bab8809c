"""Whatever a reader is given, it returns a value or raises a PcfgError.

PCFGFAST_FUZZ=20 makes the run twenty times as long.
"""

import gzip
import io
import json
import os
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import pcfgfast as pf
from pcfgfast._formats.grammars import READABLE
from pcfgfast._formats.sentences import SENTENCE_FORMATS

# The readers warn of guessed encodings and repeated rules; any other kind of warning is a leak.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUNDS = 150 * int(os.environ.get("PCFGFAST_FUZZ", "1"))
G = pf.Grammar.from_string("S -> S A [.3] | A [.6] | [.1] \n A -> 'a' [.5] | 'b' [.5]")
GRAMMARS = {  # the rules, and the lexicon
    "pcfg": (
        "%pcfgfast 1\n%conventions horizontal=2 vertical=2 root=own unknown=shapes\n%start S\n"
        "S -> S \\# [0.5] | 'a' [1/4] | [1e-05]\n\\# -> '\\u{62}' [2.0]\n",
        None,
    ),
    "nltk": ("# note\nS -> S A [0.5] | \\\n 'a' [0.5]\nA -> \"b\" [1.0]\n", None),
    "typed": ("Rules:\nS ; 1\n1. S => S A : 0,5 | ɛ : 50%\n• A → a # p=1/2\n [.5] A → 'd\n", None),
    "bitpar": ("3 S S A\n1 S A\n", "a\tA 2\tS 1\nb\tA 1\n"),
    "discodop": ("ROOT\tROOT\tA\t01\t1/4\nROOT\tA\t0\t3/4\n", "a\tA 1/2\nb\tA 1/2\n"),
    "johnson": ("1 0.5 S --> S A\n2 S --> a\nA --> b\n", None),
    "eisner": ("# note\n1\tROOT\tROOT A\n2\tROOT\ta # note\n1\tA\tb\n", None),
    "pcfg_tool": ("ROOT -> ROOT A 0.5\nROOT -> A 0.5\n", "A a 0.5\nA b 0.5\n"),
    "bubs": (
        "format=BUBS start=S\nS -> S A -0.7\nS -> A -0.7\n===== LEXICON =====\n"
        "A -> a -0.7\nA -> b -0.7\n",
        None,
    ),
}
SENTENCES = {
    "lines": "a b\n\nb a b\n",
    "tokens": "a\tA\nb\n\nb\n",
    "characters": ">one\nab\n;note\nba\n>two\nb\n",
    **dict.fromkeys(["conll", "conll-upos", "conll-xpos"], "# c\n1\ta\ta\tA\tA\n2\tb\tb\tA\t_\n\n"),
    "counted": "2 a b\n0.5 b\n",
    "verbatim": "ab\nb a\n",
    "tagged": "a/A b\nb/ a/A\n",
    "brackets": "((a b) a) \\(\n(a) b\n",
    "labelled": "(S (S a b) ( a ))\n(A a) b\n",
}
TREES = "# note\n( (S (NP-SBJ=1 (A a) (-NONE- *T*-1))\n (A b)) (ID x))\n/* c */\n(S a (A \\( b))\n"
PIECES = [
    *(bytes([byte]) for byte in b"()[]{}<>'\"\\|/#%-=^:;* \t\r\n\0\x1a\xff"),
    *"-> --> → ε ² ٣ \u0301 \ufeff \\u{ \\u{110000} \\u{d800}".encode().split(),
    *b"%start start= S A ROOT".split(),
    *b"0 -1 1e308 1e999 1e-320 nan inf 1/0 0/0 1_0 710 -NONE-".split(),
    b"9" * 5000,
]
VALUES = [None, True, -1, 0, 2, 10**400, 0.5, 1e308, float("nan"), float("inf"), "", "a", [], {}]


def mutated(text, rng):
    data = text.encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
    data = gzip.compress(data, mtime=0) if rng.random() < 0.05 else data
    for _ in range(rng.choice([0, 1, 1, 1, 2, 4])):
        i, j = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([b"", data[j : j + 12], rng.choice(PIECES), rng.choice(PIECES)])
        data = data[:i] + piece + data[i + rng.choice([0, 0, 1, 3, 20]) :]
    return data


def mutated_json(value, rng):
    if not (value and isinstance(value, dict | list)) or rng.random() < 0.1:
        return rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    key = "runs" if "runs" in value and rng.random() < 0.7 else key
    if rng.random() < 0.05:
        del value[key]
    else:
        value[key] = mutated_json(value[key], rng)
    return value


def mutated_bundle(data, rng):
    """The checksums stay right, so that the damage reaches the code behind them."""
    with np.load(io.BytesIO(data)) as archive:
        arrays = dict(archive)
    key = rng.choice(["header"] * 3 + list(arrays))
    array = arrays[key].copy()
    if key == "header":
        header = mutated_json(json.loads(array.tobytes()), rng)
        array = np.frombuffer(json.dumps(header).encode(), np.uint8)
    elif rng.random() < 0.7:
        extremes = [1e308, 5e-324, np.nan] if array.dtype == float else [2**31 - 1, -(2**31)]
        array[rng.randrange(len(array))] = rng.choice([-2, -1, 0, 1, 2, *extremes])
    else:
        array = rng.choice([array[1:], array[:0], array[None], array[0], array.astype(bool)])
    arrays[key] = array
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for key, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array)
            content = bytearray(member.getvalue())
            if rng.random() < 0.03:
                content[rng.randrange(70)] = rng.choice(b"\0\\(),-09LO'")
            archive.writestr(f"{key}.npy", content)
    return result.getvalue()


def fuzz(attempt):
    """Some inputs must be read, or the samples themselves have gone wrong."""
    n_read = 0
    for seed in range(ROUNDS):
        try:
            attempt(random.Random(seed))
            n_read += 1
        except pf.PcfgError as error:
            assert str(error)
    assert n_read > ROUNDS / 30


def written(name, data):
    Path(name).write_bytes(data)
    return name


def use(g):
    assert np.isfinite(g.weights).all() and g.start in g.nonterminals
    with suppress(pf.DivergenceError):
        assert g.parse(g.terminals[:2]).logprob <= g.logprob(g.terminals[:2]) + 1e-6


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("format", sorted(set(READABLE) - {"npz"}))
def test_grammars(format):
    def attempt(rng):
        rules, words = GRAMMARS[format]
        g = pf.Grammar.load(
            written("rules", mutated(rules, rng)),
            lexicon=words and written("words", mutated(words, rng)),
            format=rng.choice([None, None, format, format, rng.choice(READABLE)]),
            normalize=rng.choice([None, None, True, False]),
        )
        use(g)
        g.save("again.pcfg")
        assert list(pf.Grammar.load("again.pcfg").rules) == list(g.rules)

    fuzz(attempt)


@pytest.mark.parametrize("format", SENTENCE_FORMATS)
def test_sentences(format):
    def attempt(rng):
        path = written("text", mutated(SENTENCES[format], rng))
        sentences = [s for s in pf.read_sentences(path, format=format) if len(s) < 50]
        for words, parse in zip(sentences, G.parse_many(sentences, n_jobs=1), strict=True):
            assert parse.reason or parse.tree.leaves() == words

    fuzz(attempt)


def test_trees():
    def attempt(rng):
        path = written("trees", mutated(TREES, rng))
        trees = list(pf.read_trees(path, keep_traces=rng.random() < 0.3))
        assert [pf.Tree.from_string(str(tree)) for tree in trees] == trees
        use(pf.induce(trees, horizontal=rng.choice([None, 1]), vertical=2, rare=rng.randrange(2)))
        assert pf.evaluate(trees, trees).sentences == len(trees)

    fuzz(attempt)


def test_npz():
    G.save("good.npz")
    good = Path("good.npz").read_bytes()
    fuzz(lambda rng: use(pf.Grammar.load(written("g.npz", mutated_bundle(good, rng)))))


def test_checkpoints():
    def train(max_iter):
        options = {"method": "online", "heldout": ["b"], "seed": 0, "n_jobs": 1, "log": "log"}
        return pf.train(G, ["a b", "a"], max_iter=max_iter, checkpoint="run", **options)

    def attempt(rng):
        written("run", mutated_bundle(good, rng))
        result = train(3)
        assert repr(result) and np.isfinite(result.grammar.weights).all()

    train(2)
    good = Path("run").read_bytes()
    fuzz(attempt)
