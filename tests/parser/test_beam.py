"""The beam search against a plain one over the whole forest."""

import math
from collections import defaultdict

import numpy as np
import plain_latent as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from treebanks import edges_of, tangled

from pcfgfast._parser.decoding.attempts import Attempt, Slack
from pcfgfast._parser.model.window import Heads

sentences = st.lists(st.sampled_from([*"abcde", "new"]), min_size=2, max_size=6)
WIDE = 150  # nats, which leave nothing out
ROUNDING = 0.4  # each of a tree's costs is rounded


def forest(words, *slack):
    return set(edges_of(tangled()._decoder, words, Attempt(slack=Slack(*slack)))[0][0])


def slack_of(edges):
    """From {edge: (parent, children, cost)}, children first, to how much worse than the best tree
    the best one with each edge is."""
    inside, outside = defaultdict(lambda: math.inf), defaultdict(lambda: math.inf)
    for parent, children, cost in edges.values():
        inside[parent] = min(inside[parent], cost + sum(inside[child] for child in children))
    outside[parent], slack = -inside[parent], {}
    for edge, (parent, children, cost) in reversed(edges.items()):
        slack[edge] = outside[parent] + cost + sum(inside[child] for child in children)
        for child in children:
            outside[child] = min(outside[child], slack[edge] - inside[child])
    return slack


def network(words):
    """What it adds to the cost of a tag at a word, and to that of a split."""
    p = tangled()
    base, heads = p._model.base, Heads(p._model.base)
    scores = 0.5 * plain.window_scores(p._model.window, p._decoder._features.of(words))

    def of_split(i, k, j):
        return -scores[k, plain.classes_at(heads, base.first_binary, i, k, j)[-2:]].sum()

    return lambda rule, i: -scores[i, heads.classes[rule, 0]], of_split


@settings(max_examples=10)
@given(sentences)
def test_a_wide_beam_leaves_nothing_out(words):
    assert forest(words, WIDE, WIDE, WIDE) == set(edges_of(tangled()._decoder, words)[0][0])


@settings(max_examples=15)
@given(sentences, st.sampled_from([1, 3, 6]))
def test_the_edges_that_stay_are_those_with_little_slack(words, limit):
    model, (of_tag, of_split) = tangled()._model, network(words)
    base, lexicon, weights, edges = model.base, model.lexicon, model.base_weights, {}
    for rule, i, k, j in edges_of(tangled()._decoder, words)[0][0]:
        cost = -math.log(weights[rule])
        if rule >= base.first_lexical:
            entries = lexicon.entries(lexicon.look_up(words)[i])
            (factor,) = lexicon.factors[entries][lexicon.rules[entries] == rule]
            cost += of_tag(rule, i) - math.log(factor)
        elif rule >= base.first_binary:
            cost += of_split(i, k, j)
        children = [c for c in [(base.left[rule], i, k), (base.right[rule], k, j)] if c[0] >= 0]
        edges[rule, i, k, j] = (base.parent[rule], i, j), children, cost
    slack, kept = slack_of(edges), forest(words, WIDE, WIDE, limit)
    assert {edge for edge in slack if slack[edge] < limit - ROUNDING} <= kept
    assert max(slack[edge] for edge in kept) < limit + ROUNDING


@settings(max_examples=15)
@given(sentences, st.sampled_from([0.5, 1, 2]))
def test_the_splits_that_are_open_are_those_with_little_slack(words, limit):
    n, of_split = len(words), network(words)[1]
    edges = {(i, i, i + 1): ((i, i + 1), [], 0) for i in range(n)}
    for i, j in ((i, i + width) for width in range(2, n + 1) for i in range(n - width + 1)):
        for k in range(i + 1, j):
            edges[i, k, j] = (i, j), [(i, k), (k, j)], of_split(i, k, j)
    slack = {(i, k, j): value for (i, k, j), value in slack_of(edges).items() if i < k}
    kept = {(i, k, j) for _, i, k, j in forest(words, limit, WIDE, WIDE) if i < k < j}
    assert {split for split in slack if slack[split] < limit - ROUNDING} <= kept
    assert max(slack[split] for split in kept) < limit + ROUNDING


def test_a_narrower_beam_keeps_fewer_labels_and_the_best_tree():
    words = list("abcdeab")
    narrow, wide = (forest(words, WIDE, label, WIDE) for label in (5, WIDE))
    assert forest(words, WIDE, WIDE, 0) <= narrow < wide


@pytest.mark.parametrize(("n", "all_are_open"), [(24, True), (90, False)])
def test_wide_spans_have_a_linear_number_of_splits(n, all_are_open):
    words = ["a"] * n  # so that the widths tell little
    splits = {(i, k, j) for _, i, k, j in forest(words, WIDE, WIDE, WIDE) if i < k < j}
    assert (len(splits) == math.comb(n + 1, 3)) == all_are_open
    assert 0 < sum(j - i > 21 for i, _, j in splits) <= 25 * n


def test_the_beam_narrows_before_the_forest_is_too_large():
    decoder, attempt = tangled()._decoder, Attempt(slack=Slack(WIDE, WIDE, WIDE))
    sizes = [len(edges_of(decoder, ["new"] * n, attempt)[0][0]) / n for n in (24, 150)]
    assert sizes[0] > 3000 >= sizes[1]  # a short sentence may have more for each word
    assert np.isfinite(tangled().parse(["new"] * 150).logprob)
