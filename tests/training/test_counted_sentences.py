from collections import Counter

import numpy as np
import pytest
from grammars import G
from pytest import approx

import pcfgfast as pf

GRAMMAR = G("S -> S S [.3] | 'a' [.4] | 'b' [.3]")
COUNTS = Counter({"a a b": 3, ("b",): 2, "a": 1, "zebra": 4, "b b": 0})
REPEATED = list(COUNTS.elements())


def test_expected_counts():
    ours, theirs = GRAMMAR.expected_counts(COUNTS), GRAMMAR.expected_counts(REPEATED)
    assert (ours.counts, ours.loglik) == (approx(theirs.counts), approx(theirs.loglik))
    assert (ours.skipped, type(ours.skipped)) == (4, int)
    halves = GRAMMAR.expected_counts({s: np.float32(n / 2) for s, n in COUNTS.items()})
    assert halves.counts == approx(theirs.counts / 2)
    assert GRAMMAR.expected_counts(dict.fromkeys(["a", "b"])).counts.tolist() == [0, 1, 1]


@pytest.mark.parametrize("method", ["em", "vb"])
def test_training(method):
    ours, theirs = (
        pf.train(GRAMMAR, text, heldout=text, method=method, prior=0.5, max_iter=3)
        for text in (COUNTS, REPEATED)
    )
    assert ours.grammar.weights == approx(theirs.grammar.weights)
    for key in "loglik", "perplexity", "skipped", "heldout_perplexity":
        assert ours.history[-1][key] == approx(theirs.history[-1][key])


def test_stepwise_em_takes_large_counts():
    counts = {"a": 9e9, "b": 1e9}
    result = pf.train(GRAMMAR, counts, method="online", batch_size=1, max_iter=50, tol=0)
    assert result.grammar.weights == approx([0, 0.9, 0.1], abs=0.02)


def test_a_checkpoint_knows_the_counts(tmp_path):
    pf.train(GRAMMAR, {"a": 2}, max_iter=1, checkpoint=tmp_path / "c")
    with pytest.raises(pf.PcfgError, match="another corpus"):
        pf.train(GRAMMAR, {"a": 3}, checkpoint=tmp_path / "c")


def test_the_command(run):
    GRAMMAR.save("g.pcfg")
    run("train", "g.pcfg", "-", "--input", "counted", "-o", "out.pcfg", input="3 a\n1 b\n")
    assert pf.Grammar.load("out.pcfg").weights == approx([0, 0.75, 0.25])


class Frame(list):
    columns = ("text",)


@pytest.mark.parametrize(
    ("sentences", "error", "message"),
    [
        ({"a": -1}, pf.PcfgError, "not negative"),
        ({"one": "a b"}, TypeError, "values"),
        (Frame(["text"]), TypeError, "one of its columns"),
        (["a", "b", None], TypeError, "position 2 is None"),
        (["a", float("nan")], TypeError, "position 1 is nan"),
    ],
)
def test_what_is_no_corpus(sentences, error, message):
    calls = [GRAMMAR.expected_counts, lambda own: pf.train(GRAMMAR, own)]
    if not isinstance(sentences, dict):
        calls += GRAMMAR.logprob_many, lambda own: list(GRAMMAR.parse_many(own))
    for call in calls:
        with pytest.raises(error, match=message):
            call(sentences)
