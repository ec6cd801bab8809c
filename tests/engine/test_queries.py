"""k-best lists, samples, entropy and bracket decoding, against enumeration."""

import itertools
import json
import math
from collections import Counter

import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, RIGHT_CHAIN, STARS, UNARY_CYCLE, G, cases, enumerated
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import chisquare

import pcfgfast as pf
from pcfgfast._model.tree import node_spans
from pcfgfast._queries.mbr import COST


@given(enumerated(), st.randoms(use_true_random=True))
def test_kbest_and_entropy(draw_constraints, keeps, case, rng):
    g, words, trees = case
    tags, brackets = None, None
    if words and rng.random() < 0.5:
        tags, brackets = draw_constraints(rng, rng.choice(trees)[1], g.nonterminals)
        trees = [(w, tree) for w, tree in trees if keeps(tree, tags, brackets)]
    chart, total = g.chart(words, tags=tags, brackets=brackets), sum(w for w, _ in trees)
    parses, weight_of = chart.kbest(len(trees) + 3), {tree: w for w, tree in trees}
    scores = [parse.logprob for parse in parses]
    assert Counter(parse.tree for parse in parses) == Counter(weight_of.keys())
    assert scores == sorted(scores, reverse=True)
    for parse in parses + chart.sample(3, seed=0):
        assert parse.logprob == approx(math.log(weight_of[parse.tree]))
    entropy = -sum(w / total * math.log(w / total) for w, _ in trees)
    assert chart.entropy() == approx(entropy, abs=1e-9)


@settings(max_examples=60)
@given(cases(longest=3))
def test_kbest_with_cycles_misses_no_sampled_tree(case):
    g, words = case
    assume(g.recognize(words))
    chart = g.chart(words)
    parses = chart.kbest(40)
    trees = {parse.tree for parse in parses}
    assert len(trees) == len(parses) and parses[0].logprob == approx(g.parse(words).logprob)
    assert [g.tree_logprob(p.tree) for p in parses] == approx([p.logprob for p in parses])
    assert all(
        p.tree in trees for p in chart.sample(30, seed=1) if p.logprob > parses[-1].logprob + 1e-9
    )


def test_known_answers():
    assert ASTRONOMERS.chart(STARS).entropy() == approx(0.6829081)
    chart = UNARY_CYCLE.chart("a")
    assert [math.exp(parse.logprob) for parse in chart.kbest(3)] == approx([0.5, 0.25, 0.125])
    assert chart.entropy() == approx(2 * math.log(2))
    chart = ASTRONOMERS.chart("saw")
    assert (chart.kbest(2), chart.sample(2), chart.entropy()) == ([], [], 0)
    with pytest.raises(pf.PcfgError, match="k must be at least 0"):
        chart.kbest(-1)


def test_a_cycle_that_all_but_ties():
    chart = G("S -> A [1] \n A -> S [.9999999999995] | 'a' [1e-9]").chart("a")
    assert [str(parse).count("S") for parse in chart.kbest(3)] == [1, 2, 3]


def test_deep_trees():
    chart = RIGHT_CHAIN.chart(["a"] * 1200)
    assert [parse.tree for parse in chart.kbest(2)] == [chart.sample(1)[0].tree]


@pytest.mark.parametrize(
    ("g", "words"),
    [(EMPTY_CYCLE, "a a"), (EMPTY_CYCLE, ""), (pf.Grammar.random(1, 2, ["a"], seed=0), "a a a")],
)
def test_sample_frequencies(g, words):
    chart, n = g.chart(words), 4000
    drawn = Counter(parse.tree for parse in chart.sample(n, seed=7))
    best = chart.kbest(4)
    expected = [n * math.exp(parse.logprob - chart.logprob) for parse in best]
    seen = [drawn[parse.tree] for parse in best]
    assert chisquare([*seen, n - sum(seen)], [*expected, n - sum(expected)]).pvalue > 0.001
    assert chart.sample(5, seed=3) == chart.sample(5, seed=3)


def test_a_full_grammar():
    g = pf.Grammar.random(6, 2, ["a", "b"], seed=0)
    chart = g.chart("a b")
    assert sum(math.exp(p.logprob - chart.logprob) for p in chart.kbest(99)) == approx(1)
    assert g.parse("a b a", method="mbr").tree.leaves() == ["a", "b", "a"]


def brackets_of(tree):
    """Without tags and empty nodes."""
    return {
        (node.label, i, j)
        for node, i, j in node_spans(tree)
        if i < j and not (len(node.children) == 1 and isinstance(node.children[0], str))
    }


@given(enumerated())
def test_mbr_has_the_greatest_expected_gain(case):
    g, words, trees = case
    assume(len(words) > 1)
    total, gains = sum(w for w, _ in trees), Counter()
    for w, tree in trees:
        gains.update(dict.fromkeys(brackets_of(tree), w / total * (1 + COST)))
    good = [bracket for bracket in gains if gains[bracket] > COST]
    candidates = {bracket[1:] for bracket in good}
    best = max(
        sum(gains[b] - COST for b in good if b[1:] in chosen)
        for size in range(len(candidates) + 1)
        for chosen in itertools.combinations(candidates, size)
        if not any(i < k < j < m for (i, j), (k, m) in itertools.permutations(chosen, 2))
    )
    tree = g.parse(words, method="mbr").tree
    assert tree.leaves() == words and tree.label == g.start
    # A bracket over one word looks like a tag if the word has none.
    found = brackets_of(tree) | {b for b in good if b[2] == b[1] + 1 and b in tree.spans()}
    assert sum(gains[b] - COST for b in found) == approx(best)


@pytest.mark.parametrize(("share", "tree"), [(0.39, "(S a a)"), (0.41, "(S (A a a))")])
def test_mbr_counts_a_label_on_a_cycle_once(share, tree):
    g = G(f"S -> 'a' 'a' [{1 - share}] | A [{share}] \n A -> A [.9] | 'a' 'a' [.1]")
    assert str(g.parse("a a", method="mbr")) == tree


def test_mbr_keeps_brackets_and_gives_reasons():
    assert ("VP", 1, 3) in brackets_of(
        ASTRONOMERS.parse(STARS, method="mbr", brackets=[(1, 3)]).tree
    )
    sentences = [STARS, "zebra", "", "saw", "saw saw saw" + " with saw" * 150]
    parses = list(ASTRONOMERS.parse_many(sentences, method="mbr", max_memory=1e5))
    assert parses[0] == pf.Parse(ASTRONOMERS.parse(STARS).tree, approx(math.log(0.0009072)))
    assert [p.reason[:9] for p in parses[1:]] == [
        "unknown w",
        "empty sen",
        "the gramm",
        "the chart",
    ]
    with pytest.raises(pf.LimitError):
        ASTRONOMERS.parse(sentences[-1], method="mbr", max_memory=1e5)


def test_the_command_line(run):
    ASTRONOMERS.save("g.pcfg")
    text = f"{STARS}\nzebra\n"
    first, second = run("parse", "g.pcfg", "--kbest", 5, input=text).stdout.split("\n\n")[:2]
    assert [math.exp(float(line.split("\t")[0])) for line in first.split("\n")] == approx(
        [0.0009072, 0.0006804]
    )
    assert second.startswith("-inf\tno parse: unknown word")
    lines = run("parse", "g.pcfg", "--kbest", 5, "--json", input=text).stdout.splitlines()
    assert [len(json.loads(line)["parses"]) for line in lines] == [2, 0]
    assert run("parse", "g.pcfg", "--method", "mbr", input=text).stdout.startswith("(S (NP astro")
