"""Real grammars, against the answers of other programs."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import pcfgfast as pf


@pytest.mark.parametrize("name", ["h1v1", "h2v2", "flat"])
def test_treebank_grammars(name, data, craft, dev200):
    expected = np.genfromtxt(data / "workloads" / "dev200.scores.tsv", names=True)
    g = craft(name)
    parses = list(g.parse_many(dev200))
    assert [p.logprob for p in parses] == approx(expected[f"{name}_viterbi"], abs=1e-7)
    assert [g.tree_logprob(p.tree) for p in parses] == approx([p.logprob for p in parses])
    assert [p.tree.leaves() for p in parses] == dev200
    if name != "flat":
        assert g.logprob_many(dev200) == approx(expected[f"{name}_inside"], abs=1e-7)


def test_em_as_johnsons_program(data, craft):
    result = pf.train(craft("h1v1"), pf.read_sentences(data / "workloads" / "em40.txt"), max_iter=4)
    assert result.loglik == approx([-5404.99, -3944.89, -3833.98, -3774.22], abs=0.02)


def test_trnas_as_tornado(data):
    g = pf.Grammar.load(data / "rna" / "g6.pcfg")
    rows = np.genfromtxt(data / "rna" / "trna.tsv", names=True, dtype=None, encoding="utf-8")
    sequences = [list(sequence) for sequence in rows["sequence"]]
    assert [p.logprob for p in g.parse_many(sequences)] == approx(rows["viterbi"], abs=0.001)
    assert g.logprob_many(sequences) == approx(rows["inside"], abs=0.06)


def test_commandtalk_parse_counts(data):
    with pytest.warns(UserWarning, match="Windows-1252"):
        g = pf.Grammar.load(data / "commandtalk" / "commandtalk.cfg")
    text = (data / "commandtalk" / "commandtalk_sentences.txt").read_text("latin-1")
    counts, sentences = zip(*re.findall(r"^(\d+) : (.*)$", text, re.MULTILINE), strict=True)
    assert len(sentences) > 100
    assert [math.exp(x) for x in g.logprob_many(sentences)] == approx(list(map(int, counts)))
