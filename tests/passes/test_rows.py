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

from pcfgfast import reference

any_case = st.one_of(cases(), cases(tiny=True))


@settings(max_examples=200)
@given(any_case)
def test_scores_trees_and_counts(check_against_reference, case):
    check_against_reference(*case)


@settings(max_examples=15)
@given(cases(longest=11, finite=True))
def test_sentences_that_fill_several_vectors(check_against_reference, case):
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


@pytest.mark.parametrize("decades", [5, 30, 38, 39, 42, 60, 300])
@pytest.mark.parametrize("last", ["x", "y"])
def test_mass_is_kept_on_both_sides_of_underflow(check_against_reference, decades, last):
    # Both endings can follow both chains, so no filter removes the heavy one.
    g = G(f"""
        S -> A 'x' [.5] | B 'y' [.5] | 'z' A 'y' [.1] | 'z' B 'x' [.1]
        A -> A 'a' [.9] | 'a' [.1]
        B -> B 'a' [1e-{decades}] | 'a' [1]
    """)
    check_against_reference(g, [*"a" * 9, last])


@pytest.mark.parametrize("weight", [1e18, 1e20, 1e150, 1e300, 1e-18, 1e-20, 1e-300, 5e-324])
def test_weights_of_any_size(check_against_reference, weight):
    g = G(f"S -> S S [{weight}] | A [{weight}] | 'a' [1] \n A -> 'a' 'a' [{weight}]")
    check_against_reference(g, ["a"] * 6)


def test_the_callers_floating_point_mode_is_left_alone():
    G("S -> S S [1e-200] | 'a' [1]").expected_counts(["a a a a"], n_jobs=1)
    assert (np.array([1e-300]) * 1e-15)[0] > 0


def test_an_instruction_set_that_cannot_be_had_is_named():
    environment = {**os.environ, "PCFGFAST_INSTRUCTION_SET": "abacus"}
    command = [sys.executable, "-c", "import pcfgfast"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "'abacus', but this processor runs only" in result.stderr
