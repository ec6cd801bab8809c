"""The loops of training against their plain twins."""

import copy
from functools import partial

import numpy as np
import plain_latent as plain
import pytest
from pytest import approx
from treebanks import tangled, tangled_trees

from pcfgfast._parser.model import splitting
from pcfgfast._parser.model.refinement import Refinement
from pcfgfast._parser.model.tables import BaseRules, Network, Refined
from pcfgfast._parser.model.window import FeatureNumbers, Heads
from pcfgfast._parser.training import learner, loops
from pcfgfast._parser.training.encoding import Encoder

TREES = Encoder().with_trees(tangled_trees()[:20]).finish()
BASE, RULES = TREES.base, BaseRules(TREES.base)
EACH = np.split(TREES.rules, TREES.starts[1:-1])


@pytest.fixture(scope="module", params=[2, 12, 20, 36])  # each loop over vectors
def counts(request):
    rng, counts = np.random.default_rng(0), Refinement.unsplit(BASE, TREES.base_counts)
    while counts.shape.sizes.max() < request.param:
        counts = splitting.split(counts, rng)
        numbers = [
            np.arange(n).clip(max=(request.param if c == 1 else 4) - 1)
            for c, n in enumerate(counts.shape.sizes)
        ]
        counts = splitting.merge(counts, numbers)
    return counts


@pytest.fixture
def weights(counts):
    return learner.Learner(TREES, counts, 1, None).weights


def test_each_tree_is_its_rules():
    trees = map(partial(plain.plain_tree, BASE), EACH, TREES.sentences)
    assert list(trees) == tangled_trees()[:20]


def test_estimation(counts, weights):
    smoothing = learner.RULE_SMOOTHING, learner.WORD_SMOOTHING, learner.PRIOR
    for rows, own in zip(
        weights.rows(), plain.estimate(counts, TREES.backoff, *smoothing), strict=True
    ):
        np.testing.assert_allclose(rows.values, own, rtol=1e-4)
        assert not len(own) or own.sum(axis=0) == approx(1)


def test_counts_and_their_blend(counts, weights):
    refined, gradient = Refined(weights.shape, weights.values), weights.shape.zeros()
    chosen, tensors = np.arange(0, 20, 2, dtype=np.int64), plain.tensors(weights)
    loglik = loops.count_trees(RULES, refined, TREES.rules, TREES.starts, chosen, gradient, None)
    trees = [plain.tree_values(BASE, tensors, EACH[t]) for t in chosen]
    assert loglik == approx(sum(np.log(nodes[-1][1][0]) for nodes in trees), rel=1e-5)
    expected = [np.zeros_like(own) for own in tensors]
    for rule, _, _, posterior in (node for nodes in trees for node in nodes):
        expected[rule] += posterior
    found = plain.tensors(Refinement(weights.shape, gradient * weights.values))
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-12)

    totals = np.bincount(TREES.rules, minlength=len(tensors)).astype(np.float32)
    blended = Refinement(counts.shape, counts.values.copy())
    loops.blend(refined, blended.values, gradient, totals, np.full_like(totals, 1.5))
    rows = plain.tensors(blended), plain.tensors(counts), expected, totals
    for new, old, seen, total in zip(*rows, strict=True):
        step = min(1.5 * seen.sum() / max(total, 1), 1)
        twin = (1 - step) * old + step * total * seen / max(seen.sum(), 0.5)
        np.testing.assert_allclose(new, twin, rtol=1e-3, atol=1e-5 * old.max())


def test_merge_losses(counts, weights):
    shares, tensors = splitting.first_shares(counts), plain.tensors(weights)
    expected = np.zeros_like(shares)
    for rule, inside, outside, _ in (n for t in EACH for n in plain.tree_values(BASE, tensors, t)):
        category = BASE.parent[rule] % BASE.n_categories
        for k in range(0 if BASE.stays[rule] else len(inside) // 2):
            pair, share = slice(2 * k, 2 * k + 2), shares[category, k]
            merged = inside[pair] @ [share, 1 - share] * outside[pair].sum()
            expected[category, k] -= np.log(1 - inside[pair] @ outside[pair] + merged)
    refined = Refined(weights.shape, weights.values)
    found = loops.merge_losses(RULES, refined, TREES.rules, TREES.starts, shares, None)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_network_descends_its_gradient():
    trees, start = Encoder().with_trees(tangled_trees()).finish(), tangled()._model.window
    t = max(range(150), key=lambda t: len(trees.sentences[t]))
    heads, window, twin = Heads(trees.base), copy.deepcopy(start), copy.deepcopy(start)
    features = FeatureNumbers(start.features).of(w for words in trees.sentences for w in words)
    offsets = np.cumsum([0, *map(len, trees.sentences)], dtype=np.int64)
    own = features[offsets[t] : offsets[t + 1]]
    scores = loops.network_scores(Network(start, heads), own)
    np.testing.assert_allclose(scores, plain.window_scores(start, own), atol=1e-4)

    targets, stack = [], []
    for rule in trees.rules[trees.starts[t] : trees.starts[t + 1]]:
        if rule >= trees.base.first_lexical:
            stack.append((len(targets), len(targets) + 1))
            targets.append([heads.classes[rule, 0]])
        elif rule >= trees.base.first_binary:
            (k, j), (i, _) = stack.pop(), stack.pop()
            targets[k] += plain.classes_at(heads, rule, i, k, j)
            stack.append((i, j))
    squares = np.ones(len(twin.inputs))
    for k, classes in enumerate(targets):
        rows = plain.window_rows(twin, own, k)
        hidden, errors = plain.hidden_units(twin, rows), np.zeros(heads.n_scores)
        for first, last, target in zip(heads.starts, heads.starts[1:], classes, strict=False):
            odds = np.exp(hidden @ twin.outputs[:, first:last])
            errors[first:last] = odds / odds.sum() - (np.arange(first, last) == target)
        gradient = np.append(0, (twin.outputs @ errors * (hidden > 0))[1:])
        twin.outputs[:] -= 0.001 * np.outer(hidden, errors)
        squares[rows] += gradient @ gradient
        twin.inputs[rows] -= 0.001 * gradient / np.sqrt(squares[rows, None])

    data = BaseRules(trees.base), trees.rules, trees.starts, features, offsets
    loops.NetworkTrainer(window, heads, 0, 0).learn(*data, np.array([t], np.int64), 0.001, 0.001)
    for name in "inputs", "outputs":
        ours, theirs = (getattr(w, name) - getattr(start, name) for w in (window, twin))
        assert 0 <= np.linalg.norm(ours - theirs) < 0.03 * np.linalg.norm(theirs)
