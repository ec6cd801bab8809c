"""Measures the numbers by which the engine chooses between its paths.

Usage: python benchmarks/thresholds.py [--smoke] [TABLE ...]

Each figure is how many times as fast one path is as the other, so a threshold belongs where the
figures pass 1. With PCFGFAST_DATA, the CRAFT grammars are measured too.
"""

import os
import random
import sys
import time
from functools import partial
from itertools import product
from timeit import repeat
from unittest.mock import patch

import numpy as np
import treebank
from threadpoolctl import threadpool_limits
from workloads import Workload, of_length

import pcfgfast as pf
from pcfgfast._compile import structure
from pcfgfast._passes import route
from pcfgfast._passes.dense import loops as dense_loops
from pcfgfast._queries.word_distributions import WordDistributions

SMOKE = "--smoke" in sys.argv
JOBS = {
    "single": lambda g, batch: list(map(g.parse, batch)),
    "Viterbi": lambda g, batch: list(g.parse_many(batch, n_jobs=1)),
    "inside": lambda g, batch: g.logprob_many(batch, n_jobs=1),
    "counts": lambda g, batch: g.expected_counts(batch, n_jobs=1),
}
BATCHED = "Viterbi", "inside", "counts"
# The stages before the plain pass.
PLAIN, ROWS = [], route.bound_rows()
LANES = [route.sum_lanes(1, 1000), route.bound_lanes(1, 128), *ROWS]
LARGE = ["sparse 6", *["craft h1v1", "craft h2v2", "craft flat"] * ("PCFGFAST_DATA" in os.environ)]


def on(g, stages):
    twin, usual = g.with_weights(g.weights), g._engine.router.route
    twin._engine.router = route.Router(
        twin._engine.weighting, usual._replace(stages=[*stages, route.ROWS])
    )
    return twin


def sparse_stages(g):
    """Earley's algorithm comes first."""
    return route.sparse_route(g._structure.folding).stages[:-1]


def speedups(ours, theirs, batches, jobs):
    """The two take turns, and each one's best time counts."""
    found = {}
    for job in jobs:
        best = [np.inf, np.inf]
        for _ in range(1 if SMOKE else 4):
            for k, g in enumerate((ours, theirs)):
                start = time.perf_counter()
                for batch in batches[:1] if SMOKE else batches:
                    JOBS[job](g, batch[:4] if SMOKE else batch)
                best[k] = min(best[k], time.perf_counter() - start)
        found[job] = best[1] / best[0]
    return found


def between(g, ours, theirs, batches, jobs):
    return speedups(on(g, ours), on(g, theirs), batches, jobs)


def n_rules(g):
    return g._structure.folding.n_inner_rules


def small_grammars(lengths):
    for phrases, tags in (1, 1), (1, 2), (2, 2), (2, 4), (3, 5), (3, 10), (3, 20):
        yield treebank.generate(phrases, tags, 50, lengths)


def grammar_size():
    """Bounds for one sentence, and lanes for a batch, over the plain pass."""
    toy = Workload("toy", 300).load()
    for g, sentences in toy, *small_grammars([*range(3, 41)] * 4):
        yield (
            f"{n_rules(g)} rules",
            between(g, ROWS, PLAIN, [sentences], ["single"])
            | between(g, LANES, PLAIN, [sentences], BATCHED),
        )


def rules_per_symbol():
    """Lanes over rows, for grammars with more or less of their long rules' history."""
    g, sentences = Workload("sparse 4", 200).load()
    trees = [parse.tree for parse in g.parse_many(sentences)]
    if "PCFGFAST_DATA" in os.environ:
        trees = list(pf.read_trees(os.environ["PCFGFAST_DATA"] + "/craft/dev"))
    for count, horizontal, vertical in product((300, 3000), (None, 2, 1), (1, 2)):
        g = pf.induce(trees[:count], horizontal=horizontal, vertical=vertical)
        batch = [words for tree in trees[:count] if len(words := tree.leaves()) <= 30][:64]
        label = f"{n_rules(g)} rules, {n_rules(g) / g._structure.folding.n_symbols:.1f} a symbol"
        yield label, between(g, LANES, ROWS, [batch], BATCHED)


def pack_size():
    """Lanes over rows, by the number of sentences in a pack."""
    for name in LARGE:
        g, sentences = of_length(name, 20, 48)
        for size in 1, 2, 3, 4, 6, 8:
            packs = [sentences[k : k + size] for k in range(0, 24, size)]
            yield f"{name}, {size}", between(g, LANES, ROWS, packs, BATCHED)


def length():
    """Bounds for one sentence over the plain pass, and full packs over rows, by length."""
    for name in LARGE:
        for n in (5,) if SMOKE else (10, 40, 56, 72, 96, 128):
            g, sentences = of_length(name, n, 16)
            found = between(g, ROWS, PLAIN, [sentences[:2]], ["single"])
            found |= between(g, LANES, ROWS, [sentences], ["Viterbi"])
            yield (
                f"{name}, {n} words",
                found | between(g, LANES, ROWS, [sentences[:4]], BATCHED[1:]),
            )
        for n in () if SMOKE else (200, 320):
            g, sentences = of_length(name, n, 1)
            yield f"{name}, {n} words", between(g, ROWS, PLAIN, [sentences], ["single"])


def earley():
    """Earley's algorithm over the rows, if it were always taken; and as the budget has it."""
    for name in "json", "hmm 10", "layered", "sparse 2", *["rna"] * ("PCFGFAST_DATA" in os.environ):
        for n in 25, 50, 100, 200, 400:
            if name == "layered":
                g, sentences = Workload(
                    f"layered {round(np.log(n) / np.log(2.5))}", 4, 1, 2000
                ).load()
                n = len(sentences[0])
            elif "sparse" in name:
                g, sentences = of_length(name, n, 4)
            else:
                g, sentences = Workload(name, 4, n, n).load()
            others = sparse_stages(g)[1:]
            for label, generosity in ("always", 1e9), ("budget", 1):
                first = route.earley(n_rules(g), 1, generosity)
                found = between(g, [first, *others], others, [sentences], BATCHED)
                yield f"{name}, {n} words, {label}", found


def shared_pairs():
    """With shared pairs of children over without them, on sentences of 20 and of 200 words."""

    def compiled(g, most):
        with patch.object(structure, "MOST_RULES_FOR_SHARED_PAIRS", most):
            twin = pf.Grammar(g.rules, g.start)
            return twin, n_rules(twin)

    for g, sentences in small_grammars([20] * 32 + [200] * 2):
        (shared, _), (plain, size) = compiled(g, np.inf), compiled(g, -1)
        for batch in (sentences[:32], sentences[32:])[: 1 if SMOKE else 2]:
            yield f"{size} rules, {len(batch[0])} words", speedups(shared, plain, [batch], JOBS)
    if "PCFGFAST_DATA" in os.environ:
        g, batch = Workload("rna", 2, 300, 300).load()
        yield "rna, 300 words", speedups(compiled(g, np.inf)[0], compiled(g, -1)[0], [batch], JOBS)


def fullness():
    """The dense pass over the sparse ones, by phrases and by the shares of rules that exist."""
    rng, words = random.Random(0), [f"w{k}" for k in range(100)]
    sentences = [rng.choices(words, k=rng.randint(5, 25)) for _ in range(48)]
    shapes = [(n, 1, 1) for n in (3, 4, 6, 8, 12)]
    shapes += [(n, share, 1) for n in (12, 24) for share in (0.03, 0.1, 0.3)]
    shapes += [(24, share, lexical) for share in (0.1, 1) for lexical in (0.02, 0.05, 0.2)]
    for n, share, lexical in shapes:
        full = pf.Grammar.random(n, 2 * n, words, seed=0)
        kept = [r for r in full.rules if rng.random() < (share if len(r.rhs) == 2 else lexical)]
        tagged = [pf.Rule(f"T{k % (2 * n)}", [pf.Terminal(w)], 0.01) for k, w in enumerate(words)]
        rules = {(r.lhs, r.rhs): r for r in [*full.rules[: 3 * n], *kept, *tagged]}
        g = pf.Grammar(rules.values(), full.start)
        found = between(g, [route.dense()], sparse_stages(g), [sentences], JOBS)
        yield f"{n} phrases, {share} of binary, {lexical} of lexical", found
    for n, tags in product((2, 3, 5), (20, 45)):
        g = pf.Grammar.random(n, tags, words, seed=0)
        found = between(g, [route.dense()], sparse_stages(g), [sentences], JOBS)
        yield f"{n} phrases, {tags} tags, {n_rules(g)} rules", found


def small_products():
    """Full grammars with our own matrix products up to some size, over BLAS for all."""
    for n in 8, 16, 30, 45, 64, 96:
        g, batch = Workload(f"full {n}+{2 * n}", 40000 // n**2, 20, 20).load()
        for entries in 10**4, 250_000, 10**7:
            found = speedups(WithLimit(g, entries), WithLimit(g, 0), [batch], BATCHED[1:])
            yield f"{n} phrases, up to {entries:,} entries", found


def lexicon_matrix():
    """Next words from next tags, by a matrix product over a loop, for 60 tags and 21 rows."""
    rng = np.random.default_rng(0)
    for n_words, share in product((100, 300, 1000, 5000), (0.03, 0.1, 0.3, 1)):
        g = pf.Grammar.random(1, 60, [f"w{k}" for k in range(n_words)], seed=0)
        g = g.with_weights(g.weights * (rng.random(len(g.rules)) < share))
        words = WordDistributions(g._engine.weighting.summed, with_end=True)
        rows, best = -rng.random((21, len(g._engine.weighting.summed.tags) + 1)), []
        for words._is_full in True, False:
            best.append(min(repeat(partial(words.probabilities, rows), number=3, repeat=5)))
        yield f"{n_words} words, {share} of the rules", {"inside": best[1] / best[0]}


class WithLimit:
    def __init__(self, g, entries):
        self.g, self.entries = g, entries

    def __getattr__(self, job):
        dense_loops.limit_small_products(self.entries)
        return getattr(self.g, job)


_SPARSE = grammar_size, rules_per_symbol, pack_size, length, earley, shared_pairs
TABLES = {f.__name__: f for f in (*_SPARSE, fullness, small_products, lexicon_matrix)}

if __name__ == "__main__":
    with threadpool_limits(1):
        for name in [word for word in sys.argv[1:] if word != "--smoke"] or TABLES:
            print(f"\n{name}: {TABLES[name].__doc__}\n{'':46}" + "".join(f"{j:>9}" for j in JOBS))
            for label, found in TABLES[name]():
                figures = (f"{found[job]:9.2f}" if job in found else " " * 9 for job in JOBS)
                print(f"{label:46}{''.join(figures)}", flush=True)
                if SMOKE:
                    break
