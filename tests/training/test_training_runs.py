"""How a training reads its corpus, and what it shows and writes."""

import gzip
import json
import math
import os
import tracemalloc
from pathlib import Path

import pytest
from grammars import ASTRONOMERS, CATALAN, STARS, G
from pytest import approx

import pcfgfast as pf
from pcfgfast._compile import structure
from pcfgfast._engine import engine
from pcfgfast._parallel import chunks

TEXT = [STARS, "stars saw ears", "zebra", STARS]
LINES = "\n".join(TEXT) + "\n"


@pytest.fixture
def files(run):
    ASTRONOMERS.save("g.pcfg")
    Path("text").write_text(LINES)


def test_every_kind_of_source_gives_the_same_grammar(run, files):
    expected = pf.train(ASTRONOMERS, TEXT, max_iter=3).grammar
    Path("text.gz").write_bytes(gzip.compress(LINES.encode()))
    for source in iter(TEXT), pf.read_sentences("text.gz"):
        assert pf.train(ASTRONOMERS, source, max_iter=3).grammar == expected
    run("train", "g.pcfg", "-", "-o", "out", "--max-iter", 3, input=LINES)
    assert pf.Grammar.load("out") == expected


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs paths for pipes")
def test_a_pipe_that_has_a_path():
    reader, writer = os.pipe()
    with open(reader), open(writer, "w") as file:
        file.write(LINES)
        file.close()
        result = pf.train(ASTRONOMERS, pf.read_sentences(f"/dev/fd/{reader}"), max_iter=3)
    assert result.loglik == pf.train(ASTRONOMERS, TEXT, max_iter=3).loglik


def test_memory_does_not_grow_with_the_corpus(monkeypatch):
    monkeypatch.setattr(chunks, "WINDOW_ITEMS", 200)
    monkeypatch.setattr("pcfgfast._training.spool.MOST_IN_MEMORY", 1)
    monkeypatch.setattr("pcfgfast._model.vocabulary.REMEMBERED_TOKENS", 100)

    def peak(n_sentences):
        sentences = (f"a {k}" if k % 2 else "a a" for k in range(n_sentences))
        tracemalloc.start()
        assert pf.train(CATALAN, sentences, max_iter=2, n_jobs=1).skipped == n_sentences / 2
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1000) * 1.2 > peak(10_000)


def test_repeats_are_computed_once_and_count_in_full(monkeypatch):
    computed, tally = [], engine.Engine.tally

    def spy(self, batch):
        computed.extend(batch.sentences)
        return tally(self, batch)

    monkeypatch.setattr(engine.Engine, "tally", spy)
    many = ASTRONOMERS.expected_counts(TEXT * 100)
    assert len(computed) == 3 and many.skipped == 100
    singles = [ASTRONOMERS.expected_counts([sentence]) for sentence in TEXT]
    assert many.counts == approx(100 * sum(single.counts for single in singles))
    assert many.loglik == approx(100 * sum(single.loglik for single in singles))


def test_the_structure_is_compiled_once(monkeypatch):
    compiled, compile = [], structure.binarize
    monkeypatch.setattr(structure, "binarize", lambda t: compiled.append(t) or compile(t))
    pf.train(pf.Grammar(ASTRONOMERS.rules), TEXT, method="online", batch_size=2, restarts=1)
    assert len(compiled) == 1


def test_tags_brackets_and_trees(run):
    g = G("S -> A X | X A \n X -> A A \n A -> 'a' | B \n B -> 'a'")
    tree = "(S (X (A a) (A a)) (A (B a)))"
    expected = [0, 1, 1, 2 / 3, 1 / 3, 1]
    known = {"tags": iter([["A", "A", "B"]]), "brackets": iter([[(0, 2)]])}
    assert pf.train(g, ["a a a"], **known).grammar.weights == approx(expected)
    assert pf.train(g, [pf.Tree.from_string(tree)]).grammar.weights == approx(expected)
    g.save("g.pcfg")
    Path("trees").write_text(tree)
    run("train", "g.pcfg", "trees", "--input", "trees", "-o", "out")
    assert pf.Grammar.load("out").weights == approx(expected)
    run("train", "g.pcfg", "-", "--input", "tagged", "-o", "out", input="a/A a/A a/B")
    assert pf.Grammar.load("out").weights[3:5] == approx(expected[3:5])
    assert pf.train(g, ["a a a"] * 2, brackets=[[(0, 9)], None]).skipped == 1


def test_progress_and_log(run, files):
    shown = run("train", "g.pcfg", "text", "-o", "out", "--log", "log", "--heldout", "text").output
    first, second, *_ = map(json.loads, Path("log").read_text().splitlines())
    loglik = ASTRONOMERS.expected_counts(TEXT).loglik
    assert (first["iteration"], first["loglik"], first["skipped"]) == (1, loglik, 1)
    assert first["perplexity"] == approx(math.exp(-loglik / 13))
    assert first["heldout_perplexity"] == approx(second["perplexity"])
    assert f"iteration 1: log likelihood {loglik:.4f}, perplexity 3.607" in shown
    assert "1 skipped; up to " in shown


def test_the_learning_curve(tmp_path):
    pytest.importorskip("matplotlib")
    pf.train(ASTRONOMERS, TEXT, heldout=[STARS], restarts=1, plot=tmp_path / "curve.svg")
    picture = (tmp_path / "curve.svg").read_text()
    assert all(label in picture for label in ("perplexity", "held-out", "other runs"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o no/out", "no/out: No such file"),
        ("-o out --checkpoint no/c", "no/c: No such file"),
        ("-o out --log no/log", "no/log: No such file"),
        ("-o out --plot curve.txt", "must end in .png"),
        ("-o out --checkpoint out", "both the output and the checkpoint"),
        ("-o out --log text", "both the sentences and the log"),
        ("-o out.npz.gz", "cannot be compressed"),
        ("-o out.lt", "is an empty rule"),
        ("-o out.rules", "is an empty rule"),
        ("-o out --prior missing", "missing: No such file"),
        ("-o out --heldout empty", "cannot use the held-out sentences: there are none"),
    ],
)
def test_trouble_is_reported_before_training(run, files, flags, message):
    pf.Grammar([*ASTRONOMERS.rules, pf.Rule("P", [], 0.1)]).save("g.pcfg")
    Path("empty").touch()
    shown = run("train", "g.pcfg", "text", *flags.split(), status=1).output
    assert message in shown and "iteration" not in shown


def test_formats_that_hold_only_probabilities_get_them(run, files):
    run("train", "g.pcfg", "text", "--method", "vb", "--prior", 1, "-o", "out.lt")
    expected = pf.train(ASTRONOMERS, TEXT, method="vb", prior=1).grammar.normalize()
    assert pf.Grammar.load("out.lt").weights == approx(expected.weights)
