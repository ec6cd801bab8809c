"""What training calls. Tree t has the rules `rules[starts[t]:starts[t + 1]]`, children first.

For the recurrences, read `../model/inside.pxd` and `../model/outside.pxd`.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from pcfgfast._parser.model.floats cimport add_to, dot, scaled
from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._parser.model.inside cimport fill_forest
from pcfgfast._parser.model.network cimport N_HEADS, score_words
from pcfgfast._parser.model.outside cimport spread_forest
from pcfgfast._parser.model.tables cimport BaseRules, Network, Refined
from pcfgfast._parser.training.descent cimport Training, find_targets, learn_word
from pcfgfast._parser.training.estimation cimport Backoff, add_losses, back_off, normalize
from pcfgfast._passes.simd cimport load_floats, store_floats
from pcfgfast._passes.vectors cimport times
from pcfgfast._passes.workspace cimport Watch

import numpy as np


def count_trees(
    BaseRules base not None, Refined refined not None, const int32_t[::1] rules,
    const int64_t[::1] starts, const int64_t[::1] chosen, float[::1] gradient, stop,
):
    """Fill in the gradient of the chosen trees' log likelihood, and return that."""
    cdef Forest forest = Forest(Watch())
    cdef double tree_loglik, loglik = 0
    cdef Py_ssize_t k, t
    with forest.watch.until(stop), nogil:
        memset(&gradient[0], 0, gradient.shape[0] * sizeof(float))
        for k in range(chosen.shape[0]):
            t = chosen[k]
            forest.plant(base, &rules[starts[t]], starts[t + 1] - starts[t])
            tree_loglik = fill_forest(base, refined, forest)
            if tree_loglik > -INFINITY:
                loglik += tree_loglik
                spread_forest(base, refined, forest, &gradient[0])
    return loglik


def merge_losses(
    BaseRules base not None, Refined refined not None, const int32_t[::1] rules,
    const int64_t[::1] starts, const double[:, ::1] first_shares, stop,
):
    """For each category and k, about how much log likelihood is lost if 2k and 2k + 1 are merged.

    Each node is merged on its own (Petrov and others 2006). 2k has `first_shares` of the two.
    """
    cdef double[:, ::1] losses = np.zeros_like(first_shares)
    cdef Forest forest = Forest(Watch())
    cdef Py_ssize_t t, k, category
    with forest.watch.until(stop), nogil:
        for t in range(starts.shape[0] - 1):
            forest.plant(base, &rules[starts[t]], starts[t + 1] - starts[t])
            if fill_forest(base, refined, forest) == -INFINITY:
                continue
            spread_forest(base, refined, forest, NULL)
            for k in range(1, forest.n_nodes):
                # With the steps that stay, one node of the tree would count twice.
                if not base.stays[forest.edges[k - 1].rule]:
                    category = forest.nodes[k].symbol % base.n_categories
                    add_losses(
                        forest.inside + forest.nodes[k].place,
                        forest.outside + forest.nodes[k].place, refined.sizes[category] // 2,
                        &first_shares[category, 0], &losses[category, 0],
                    )
    return np.asarray(losses)


def blend(
    Refined refined not None, float[::1] counts, const float[::1] gradient, const float[::1] totals,
    const float[::1] boosts,
):
    """Move the running `counts` towards those of some trees.

    The treebank shows how often each base rule is used, so its counts keep that total. Trees that
    have a share of its uses move them by that share times its boost.
    """
    cdef Py_ssize_t rule, x, first, last
    cdef float seen, step
    with nogil:
        for rule in range(totals.shape[0]):
            first, last = refined.places[rule], refined.places[rule + 1]
            seen = dot(&gradient[first], &refined.weights[first], last - first)
            if seen > 0.5:
                step = min(boosts[rule] * seen / totals[rule], 1)
                for x in range(first, last, 8):
                    store_floats(&counts[x], scaled(1 - step, &counts[x]))
                    add_to(&counts[x], times(
                        scaled(step * totals[rule] / seen, &gradient[x]),
                        load_floats(&refined.weights[x]),
                    ))


@cython.final
cdef class Estimator:
    cdef BaseRules base
    cdef object arrays  # which `backoff` points into
    cdef Backoff backoff
    cdef float rule_smoothing, word_smoothing, prior

    def __init__(self, BaseRules base not None, backoff, rule_smoothing, word_smoothing, prior):
        cdef const int32_t[::1] wider = backoff.wider
        cdef const float[::1] passed_on = backoff.passed_on, borrowed = backoff.borrowed
        cdef const float[::1] mass = backoff.mass
        self.base, self.arrays = base, backoff
        self.backoff = Backoff(base.first_lexical, &wider[0], &passed_on[0], &borrowed[0], &mass[0])
        self.rule_smoothing, self.word_smoothing, self.prior = rule_smoothing, word_smoothing, prior

    def estimate(self, Refined refined not None, const float[::1] counts, float[::1] weights):
        cdef Py_ssize_t symbol, first, last
        with nogil:
            memcpy(&weights[0], &counts[0], counts.shape[0] * sizeof(float))
            for symbol in range(self.base.n_symbols):
                first, last = self.base.rule_starts[symbol], self.base.rule_starts[symbol + 1]
                if first == last:
                    continue
                if symbol >= self.base.first_tag:
                    back_off(
                        self.backoff, refined, &weights[0], first, last, refined.widths[symbol]
                    )
                normalize(
                    &weights[refined.places[first]],
                    refined.row_starts[last] - refined.row_starts[first], refined.sizes[symbol],
                    refined.widths[symbol],
                    self.word_smoothing if symbol >= self.base.first_tag else self.rule_smoothing,
                    self.prior,
                )


@cython.final
cdef class NetworkTrainer:
    cdef Network net
    cdef float[:, ::1] inputs, outputs
    cdef float[::1] squares, errors
    cdef Training training

    def __init__(self, window, heads, uint64_t seed, double dropout):
        self.net, self.inputs, self.outputs = Network(window, heads), window.inputs, window.outputs
        self.squares = np.ones(self.inputs.shape[0], np.float32)
        self.errors = np.zeros(self.net.n_scores, np.float32)
        self.training = Training(
            &self.inputs[0, 0], &self.outputs[0, 0], &self.squares[0], &self.errors[0], seed | 1,
            <uint64_t>(dropout * 65536),
        )

    def learn(
        self, BaseRules base not None, const int32_t[::1] rules, const int64_t[::1] starts,
        const int32_t[:, ::1] features, const int64_t[::1] offsets, const int64_t[::1] chosen,
        float input_rate, float output_rate,
    ):
        """The trees are as for `count_trees`, and tree t has the words from `offsets[t]`."""
        cdef Forest forest = Forest(Watch())
        cdef Py_ssize_t t, k, m, n_words
        cdef int32_t[:, ::1] targets = np.zeros((np.diff(offsets).max(), N_HEADS), np.int32)
        with forest.watch.until(None), nogil:
            for m in range(chosen.shape[0]):
                t = chosen[m]
                forest.plant(base, &rules[starts[t]], starts[t + 1] - starts[t])
                find_targets(self.net, base, forest, &targets[0, 0])
                n_words = offsets[t + 1] - offsets[t]
                for k in range(n_words):
                    learn_word(
                        self.net, &self.training, &features[offsets[t], 0], n_words, k,
                        &targets[k, 0], input_rate, output_rate,
                    )
                forest.watch.spend(n_words * self.net.n_units * self.net.n_scores)


def network_scores(Network net not None, const int32_t[:, ::1] features):
    """Of one sentence, by word."""
    cdef float[:, ::1] scores = np.empty((features.shape[0], net.n_scores), np.float32)
    score_words(net, &features[0, 0], features.shape[0], &scores[0, 0])
    return np.asarray(scores)
