"""The engine against the reference, on random grammars of every shape."""

import math
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from grammars import G, all_trees, cases, nodes
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._kernels import INSTRUCTION_SET, INSTRUCTION_SETS

any_case = st.one_of(cases(), cases(tiny=True))


def check_against_reference(g, words):
    total = reference.logprob(g, words)
    assert g.logprob(words) == approx(total, abs=1e-9)
    assert g.recognize(words) == (total > -math.inf)

    parse = g.parse(words)
    assert parse.logprob == approx(reference.viterbi(g, words).logprob, abs=1e-9)
    if parse.tree:
        assert parse.tree.leaves() == words
        assert g.tree_logprob(parse.tree) == approx(parse.logprob, abs=1e-9)

    counted = g.expected_counts([words])
    assert counted.counts == approx(reference.expected_counts(g, [words]), rel=1e-9, abs=1e-11)
    assert counted.skipped == (total == -math.inf)


@settings(max_examples=200)
@given(any_case)
def test_scores_trees_and_counts(case):
    check_against_reference(*case)


@settings(max_examples=15)
@given(cases(longest=11, finite=True))
def test_sentences_that_fill_several_vectors(case):
    check_against_reference(*case)


@given(any_case)
def test_chart(case):
    g, words = case
    chart, inside, outside = g.chart(words), reference.inside(g, words), reference.outside(g, words)
    total = inside[g.start, 0, len(words)]
    assert chart.logprob == approx(total, abs=1e-9)
    for node in inside:
        assert chart.inside(*node) == approx(inside[node], abs=1e-9)
        assert chart.outside(*node) == approx(outside[node], abs=1e-9)
        posterior = math.exp(inside[node] + outside[node] - total) if total > -math.inf else 0
        assert chart.posterior(*node) == approx(posterior, rel=1e-9, abs=1e-12)


@given(cases(longest=4, finite=True))
def test_span_posteriors_against_enumeration(case):
    g, words = case
    trees, chart, expected = all_trees(g, words), g.chart(words), Counter()
    for weight, tree in trees:
        for span in {node[1:] for node in nodes(tree)}:
            expected[span] += weight / math.exp(chart.logprob)
    for j in range(len(words) + 1):
        for i in range(j):
            assert chart.span_posterior(i, j) == approx(expected[i, j], abs=1e-9)


@pytest.mark.parametrize("mirrored", [False, True])
def test_both_reading_directions(mirrored):
    rules = G("""
        S -> S A [.2] | S B [.1] | S C [.1] | 'a' [.6]
        A -> S B [.3] | 'a' [.7]
        B -> S A [.4] | 'b' [.6]
        C -> S C [.2] | 'b' 'a' [.8]
    """).rules
    g = pf.Grammar(pf.Rule(r.lhs, r.rhs[::-1] if mirrored else r.rhs, r.weight) for r in rules)
    assert g._engine.sparse.layout.mirrored == mirrored
    words = list("aababaa")
    check_against_reference(g, words)
    chart = g.chart(words)
    for node, value in reference.outside(g, words).items():
        assert chart.outside(*node) == approx(value, abs=1e-9)


@pytest.mark.parametrize(("padding", "n_helpers"), [(0, 1), (200, 0)])
def test_only_small_grammars_share_pairs(padding, n_helpers):
    lines = ["S -> L S [.5] | 'a' [.5]", "L -> L S [.3] | S [.1] | 'b' [.6]"]
    g = G("\n".join(lines + [f"X{k} -> S [1]" for k in range(padding)]))
    assert g._engine.sparse.folding.binary.n_symbols == len(g.nonterminals) + n_helpers
    check_against_reference(g, list("baba"))


@pytest.mark.parametrize("n_tags", [62, 63, 64, 200])
def test_more_tags_than_the_context_filter_has_classes(n_tags):
    lines = [f"S -> T{t} S T{(7 * t) % n_tags} [.1] | T{t} [.1]" for t in range(n_tags)]
    g = G("\n".join(lines + [f"T{t} -> 'w{t}'[1]" for t in range(n_tags)]))
    for t in range(n_tags):
        assert g.logprob([f"w{t}", "w1", f"w{7 * t % n_tags}"]) == approx(math.log(0.01))
        assert not g.recognize([f"w{t}", "w1", f"w{(7 * t + 1) % n_tags}"])


@pytest.mark.parametrize("decades", [5, 30, 38, 39, 42, 60, 300])
@pytest.mark.parametrize("last", ["x", "y"])
def test_mass_is_kept_on_both_sides_of_underflow(decades, last):
    # Both endings can follow both chains, so no filter removes the heavy one.
    g = G(f"""
        S -> A 'x' [.5] | B 'y' [.5] | 'z' A 'y' [.1] | 'z' B 'x' [.1]
        A -> A 'a' [.9] | 'a' [.1]
        B -> B 'a' [1e-{decades}] | 'a' [1]
    """)
    check_against_reference(g, [*"a" * 9, last])


@pytest.mark.parametrize("weight", [1e18, 1e20, 1e150, 1e300, 1e-18, 1e-20, 1e-300, 5e-324])
def test_weights_of_any_size(weight):
    g = G(f"S -> S S [{weight}] | A [{weight}] | 'a' [1] \n A -> 'a' 'a' [{weight}]")
    check_against_reference(g, ["a"] * 6)


def test_the_callers_floating_point_mode_is_left_alone():
    G("S -> S S [1e-200] | 'a' [1]").expected_counts(["a a a a"], n_jobs=1)
    assert (np.array([1e-300]) * 1e-15)[0] > 0


@pytest.mark.parametrize("other", [name for name in INSTRUCTION_SETS if name != INSTRUCTION_SET])
def test_every_instruction_set(other):
    files = [__file__.replace("test_kernels", f"test_{n}") for n in ("kernels", "dense", "bounds")]
    command = [sys.executable, "-m", "pytest", "-q", *files, "-k", "not every_instruction_set"]
    environment = {**os.environ, "PCFGFAST_INSTRUCTION_SET": other}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
