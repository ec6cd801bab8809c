"""The cascade against the exact engine, and against a plain search."""

import math
import re
from collections import Counter
from dataclasses import replace
from heapq import nlargest
from itertools import product

import numpy as np
import plain_latent as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from treebanks import ALL, edges_of, tangled, tangled_trees

import pcfgfast as pf
from pcfgfast._parser.decoding.attempts import Attempt, Slack
from pcfgfast._parser.decoding.decoder import Decoder
from pcfgfast._parser.decoding.workspace import Workspace
from pcfgfast._parser.model.base import Kind
from pcfgfast._parser.model.window import Heads

sentences = st.lists(st.sampled_from([*"abcde", "new"]), min_size=1, max_size=6)
K = 6


def stem_of(category):
    if category.kind == Kind.TAG:
        return category.label + "'" * (category.label == "A")
    return (
        "WORD"
        if category.kind == Kind.WORD
        else "@" * (category.kind == Kind.PART) + category.label
    )


@settings(max_examples=15)
@given(sentences, st.sampled_from([0, 3]))
def test_posteriors_are_those_of_the_exact_charts(words, rounds):
    p = tangled(rounds)
    base = p._model.base
    for g, edges in zip(p.grammars, edges_of(p._decoder, words)[0], strict=True):
        ours, chart = Counter(), g.chart(words)
        for (rule, i, _, j), posterior in edges.items():
            if rule >= base.first_binary:
                ours[stem_of(base.category_of(base.parent[rule])), i, j] += posterior
        assert ours.total() == approx(2 * len(words) - 1, rel=1e-4)
        for (stem, i, j), posterior in ours.items():
            names = filter(re.compile(rf"{stem}_\d+").fullmatch, g.nonterminals)
            assert posterior == approx(sum(chart.posterior(n, i, j) for n in names), abs=2e-5)


@settings(max_examples=15)
@given(sentences)
def test_the_trees_have_the_best_merits(words):
    p = tangled()
    base, heads = p._model.base, Heads(p._model.base)
    grammars, rules = edges_of(p._decoder, words)
    scores = 0.5 * plain.window_scores(p._model.window, p._decoder._features.of(words))

    def merit(rule, i, k, j):
        own = np.mean([math.log(max(edges[rule, i, k, j], 1e-30)) for edges in grammars])
        if rule >= base.first_lexical:
            return own + scores[i, heads.classes[rule, 0]]
        if rule >= base.first_binary:
            return own + scores[k, plain.classes_at(heads, rule, i, k, j)].sum()
        return 0 if base.stays[rule] else own

    best = {}
    for rule, i, k, j in grammars[0]:  # children first
        children = (base.left[rule], i, k), (base.right[rule], k, j)
        own, node = merit(rule, i, k, j), (base.parent[rule], i, j)
        below = product(*(best[child] for child in children if child[0] >= 0))
        best[node] = nlargest(K, [*best.get(node, []), *(own + sum(merits) for merits in below)])

    def merit_of_tree(rules):
        total, starts, j = 0, [], 0
        for rule in rules:
            if rule >= base.first_lexical:
                starts, k, j = [*starts, j], 0, j + 1
            else:
                k = starts.pop() if rule >= base.first_binary else j
            total += merit(rule, starts[-1], k, j)
        return total

    batch = p._decoder.batch_of([p._decoder.prepare(words)], ALL)
    ranked = list(p._decoder.cascade.parse(batch, Workspace(), ALL, 1e9, None, K)[2])
    assert list(map(merit_of_tree, ranked)) == approx(best[0, 0, len(words)], abs=1e-3)
    assert ranked[0] == rules
    assert p.parse(words, prune=False).tree == plain.plain_tree(base, rules, words)


@settings(max_examples=15)
@given(sentences)
def test_logprob_is_the_mean_over_grammars_of_the_sum_over_subsymbols(words):
    p = tangled()
    base, lexicon = p._model.base, p._model.lexicon
    rules = edges_of(p._decoder, words)[1]
    lexical = [rule for rule in rules if rule >= base.first_lexical]
    factor = math.prod(
        float(lexicon.factors[entry])
        for rule, terminal in zip(lexical, lexicon.look_up(words), strict=True)
        for entry in lexicon.entries(terminal)
        if lexicon.rules[entry] == rule
    )
    totals = [plain.tree_values(base, plain.tensors(r), rules)[-1][1] for r in p._model.finest]
    assert p.parse(words, prune=False).logprob == approx(np.log(factor * np.mean(totals)), abs=1e-4)


@pytest.mark.parametrize("in_doubles", [False, True])
@settings(max_examples=10)
@given(sentences)
def test_the_first_pass_keeps_the_edges_above_its_threshold(in_doubles, words):
    model = tangled(0)._model
    unsmoothed = type(model.finest[0]).unsplit(model.base, model.base_weights)
    decoder = Decoder(replace(model, finest=(unsmoothed,)))
    (edges,), _ = edges_of(decoder, words)
    (kept,), _ = edges_of(decoder, words, Attempt(1e-4, 0, in_doubles))
    n_edges = Counter((model.base.parent[rule], i, j) for rule, i, _, j in kept)
    for rule, i, k, j in kept:  # a node keeps its best edge in any case
        assert edges[rule, i, k, j] > 0.999e-4 or n_edges[model.base.parent[rule], i, j] == 1
    # One just above the threshold goes too, if all the edges of a child are below it.
    assert {edge for edge in edges if edges[edge] > 0.01} <= set(kept)


def test_each_stage_prunes_and_little_is_lost():
    p, words = tangled(), list("abcdeab")
    slack = Slack(3, 7, 6)
    attempts = ALL, Attempt(1e-4), Attempt(slack=slack), Attempt(0, 1e-3, slack=slack)
    forests = [edges_of(p._decoder, words, attempt)[0][0] for attempt in attempts]
    assert sorted(set(map(len, forests)), reverse=True) == list(map(len, forests))
    assert {edge for edge in forests[0] if forests[0][edge] > 0.1} <= set(forests[-1])


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_sentence_parses_the_same_in_any_company(mirrored):
    def comb(words):
        rest = [comb(words[1:])] if words[1:] else []
        return pf.Tree("B", [pf.Tree("X", words[:1]), *rest][:: -1 if mirrored else 1])

    trees = [*tangled_trees()[:30], *(comb(list("abcde" * k)) for k in range(1, 6))]
    p, text = pf.train_parser(trees, rounds=1), [tree.leaves() for tree in tangled_trees()[:40]]
    assert list(p.parse_many(text)) == list(map(p.parse, text))
