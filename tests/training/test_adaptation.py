"""New words, the anchor, and other rules for the same treebank."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from grammars import AMBIGUOUS, CATALAN, EMPTY_CYCLE, G
from pytest import approx

import pcfgfast as pf
from pcfgfast._training.new_words import with_new_words
from pcfgfast._training.priors import anchor_counts

PAIRS = [("owls", "hoot")] * 3 + [("cats", "purr"), ("dogs", "bark"), ("rats", "gnaw")]
TREES = [pf.Tree.from_string(f"(S (NP (N {noun})) (VP (V {verb})))") for noun, verb in PAIRS]
OWLS = pf.induce(TREES, horizontal=1, vertical=2, rare=1)
TEXT = ["bats hoot"] * 3 + ["moths flit"] * 2 + ["owls owls"]


def weight_of(g, tag, word):
    return {(r.lhs, *r.rhs): r.weight for r in g.rules}.get((tag, pf.Terminal(word)), 0)


def test_a_word_that_is_seen_often_enough_gets_rules():
    plain, result = (pf.train(OWLS, TEXT, new_words=n, anchor=5) for n in (0, 3))
    g = result.grammar
    assert set(g.terminals) - set(OWLS.terminals) == {"bats"}
    assert weight_of(g, "N", "bats") > 10 * weight_of(g, "V", "bats")
    assert [(r.lhs, r.rhs) for r in g.rules[: len(OWLS.rules)]] == [
        (r.lhs, r.rhs) for r in OWLS.rules
    ]
    assert (plain.skipped, result.skipped) == (1, 0)  # a known word has taken a tag of its class
    assert str(g.parse("voles flit")) == "(S (NP (N voles)) (VP (V flit)))"
    assert pf.check(g).proper


def test_a_class_shares_its_weight_by_the_counts():
    g, prior = with_new_words(OWLS, np.arange(len(OWLS.rules)), [["bats"]] * 3 + [["rams"]], 2)
    (name,) = {r.rhs[0].word for r in g.rules if r.weight < weight_of_in(OWLS, r) - 1e-12}
    before = weight_of(OWLS, "N", name)
    assert (weight_of(g, "N", "bats"), weight_of(g, "N", name)) == approx(
        (0.6 * before, 0.4 * before)
    )
    place = [(r.lhs, r.rhs) for r in g.rules].index
    assert prior[place(("N", (pf.Terminal("bats"),)))] == place(("N", (pf.Terminal(name),)))


def weight_of_in(g, rule):
    return {(r.lhs, r.rhs): r.weight for r in g.rules}.get((rule.lhs, rule.rhs), 0)


def test_what_counts_as_seen():
    def new(text, **given):
        return set(pf.train(OWLS, text, new_words=2, **given).grammar.terminals) - {*OWLS.terminals}

    assert new(Counter({"bats hoot": 2, "rams hoot": 1.5, "elks hoot": 0})) == {"bats"}
    assert new(["cafe\u0301s hoot", "cafés hoot"]) == {"cafés"}
    assert new([[{"bats": 1}, "hoot"], [pf.ANY, "hoot"]] * 2) == set()
    assert new(["owls hoot"], heldout=["bats hoot"] * 2, anchor=1) == set()
    with pytest.raises(pf.PcfgError, match="'bats' at position 0 has the weight 0"):
        new(["owls hoot"], heldout=["bats hoot"])
    assert new([pf.Tree.from_string("(S (NP (N bats)) (VP (V hoot)))")] * 2) == {"bats"}


def test_a_class_in_a_longer_rule_keeps_its_words():
    trees = [pf.Tree.from_string(f"(S (N owls) {verb})") for verb in ("hoot", "flit", "purr")]
    g = pf.induce([*trees, pf.Tree.from_string("(S (N bats) (V gnaw))")], rare=1)
    result = pf.train(g, ["owls toot"] * 3, new_words=2)
    assert result.skipped == 0


def test_new_words_need_classes():
    with pytest.raises(pf.PcfgError, match="no classes of unknown words"):
        pf.train(pf.induce(TREES), TEXT, new_words=3)


@pytest.mark.parametrize("g", [AMBIGUOUS, EMPTY_CYCLE, OWLS, G("S -> S S [.6] | 'a' [.4]")])
def test_the_anchor_is_the_mean_of_drawn_trees(g):
    corpus = pf.generate_corpus(g, 100_000, seed=0, nodes=True)
    drawn = np.bincount(corpus.nodes[:, 0], minlength=len(g.rules))
    assert anchor_counts(g, 100_000) == approx(drawn, rel=0.05, abs=30)


def test_the_anchor_is_a_prior():
    assert anchor_counts(CATALAN, 10) == approx([20, 30])
    anchored = pf.train(CATALAN, ["a a"], anchor=10, prior=1, max_iter=1).grammar
    assert anchored.weights == approx([22 / 55, 33 / 55])
    with pytest.raises(pf.PcfgError, match="expected length is infinite"):
        pf.train(G("S -> S S [.5] | 'a' [.5]"), ["a"], anchor=1)


@pytest.mark.parametrize("option", [{"anchor": -1}, {"anchor": np.inf}, {"new_words": -1}])
def test_bad_values(option):
    with pytest.raises(pf.PcfgError, match=f"{next(iter(option))} must be"):
        pf.train(OWLS, TEXT, **option)


@pytest.mark.parametrize("option", [{"anchor": "3"}, {"anchor": None}, {"new_words": 1.5}])
def test_bad_types(option):
    with pytest.raises(TypeError, match=f"{next(iter(option))} must be a"):
        pf.train(OWLS, TEXT, **option)


def test_the_history_has_the_held_out_score_of_the_start():
    held = ["owls hoot", "bats purr", "owls"]
    first, second = pf.train(OWLS, TEXT, anchor=5, heldout=held, max_iter=2).history
    assert first["start_heldout_loglik"] == approx(OWLS.logprob_many(held[:2]).sum())
    assert first["start_heldout_skipped"] == 1 and "start_heldout_loglik" not in second
    assert first["start_heldout_perplexity"] == approx(np.exp(-first["start_heldout_loglik"] / 4))


def test_with_rules_keeps_what_the_grammar_knows():
    assert OWLS.with_rules(OWLS.rules) == OWLS != pf.Grammar(OWLS.rules)
    g = OWLS.with_rules([pf.Rule("V", [pf.Terminal("owls")], 0.1), *OWLS.rules])
    assert str(g.parse("voles owls")) == "(S (NP (N voles)) (VP (V owls)))"
    with pytest.raises(pf.GrammarError, match="the start symbol 'S' has no rules"):
        OWLS.with_rules([pf.Rule("V", [pf.Terminal("owls")], 1)])


def test_the_flags(run):
    OWLS.save("g.pcfg")
    Path("text").write_text("\n".join(TEXT))
    call = "train", "g.pcfg", "text", "--new-words", 3, "--anchor", 5, "--checkpoint", "c"
    assert "rules for new words and tags" in run(*call, "--max-iter", 1, "-o", "out").stderr
    assert "resuming after 1 iteration" in run(*call, "-o", "out").stderr
    assert pf.Grammar.load("out") == pf.train(OWLS, TEXT, new_words=3, anchor=5).grammar
