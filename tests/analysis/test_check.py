"""Consistency, and the best derivation."""

import json
import math

import numpy as np
import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, G, grammars
from hypothesis import given
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._compile.algebra.linear import LARGEST_DENSE, SparseMatrix


@pytest.mark.parametrize("p", [0.1, 0.4, 0.499, 0.499999, 0.5, 0.501, 0.6, 1])
def test_binary_branching(p):
    report = pf.check(G(f"S -> S S [{1 - p}] | 'w' [{p}]"))
    assert report.proper and report.consistent == (p >= 0.5)
    assert report.spectral_radius == approx(2 * (1 - p))
    assert report.total_mass == approx(p / (1 - p) if p < 0.5 else 1, rel=1e-9)
    length = None if p < 0.5 else math.inf if p == 0.5 else approx(p / (2 * p - 1))
    assert report.expected_length == length


@pytest.mark.parametrize(
    "text",
    [
        "S -> S S [.5] | A [.5] \n A -> A A [.5] | B [.5] \n B -> B B [.5] | 'w' [.5]",
        "S -> S S S [.3333333333] | 'w' [.6666666666]",
        "S -> A A [.1] | S 'x' [.8] | 'w' [.1] \n A -> S [1]",
    ],
)
def test_other_critical_grammars(text):
    report = pf.check(G(text))
    assert (report.consistent, report.total_mass) == (True, approx(1, abs=1e-12))
    assert report.expected_length == math.inf and "critical" in str(report)


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("S -> S S [1] | 'w' [.25]", 0.5),
        ("S -> S S [1] | 'w' [.2501]", math.inf),
        ("S -> S S [1] | 'w' [.24]", 0.4),
        ("S -> 'a' S [1] | 'w' [1e-30]", math.inf),
        ("S -> 'a' S [.999] | 'w' [1]", 1000),
        ("S -> 'a' S [2] | 'w' [1]", math.inf),
        ("S -> 'a' [1] \n X -> X X [1] | 'a' [1]", 1),
        ("S -> A A [1e300] \n A -> 'a' [1e-200]", 1e-100),
    ],
)
def test_mass_of_improper_grammars(text, mass):
    assert pf.check(G(text)).total_mass == approx(mass, rel=1e-7, abs=0)


@given(grammars(proper=True))
def test_mass_against_plain_iteration(g):
    mass = dict.fromkeys(g.nonterminals, 0.0)
    rules = list(g.rules)
    for _ in range(400):
        previous, mass = mass, dict.fromkeys(mass, 0.0)
        for rule in rules:
            mass[rule.lhs] += rule.weight * math.prod(previous.get(s, 1) for s in rule.rhs)
    gap = mass["S"] - previous["S"]
    assert pf.check(g).total_mass == approx(mass["S"], abs=1e-9 + 1000 * gap)


def test_useless_symbols():
    g = G("S -> 'a' [.5] | A [.25] | B [.25] \n A -> A [1] \n C -> C C [3] | 'c' [1]")
    report = pf.check(g)
    assert (report.unreachable, report.unproductive, report.undefined) == (
        ("C",),
        ("A", "B"),
        ("B",),
    )
    assert (report.improper, report.total_mass, report.spectral_radius) == ({"C": 4}, 0.5, 1)
    assert "C (4)" in str(report) and "never defined: B" in str(report)


@given(grammars(proper=True))
def test_entropy_against_the_reference(g):
    report = pf.check(g)
    assert (report.entropy is None) == (not report.consistent)
    if report.consistent and report.spectral_radius < 0.95 and not report.unreachable:
        assert report.entropy == approx(reference.entropy(g), abs=1e-10)


@pytest.mark.parametrize(
    ("text", "bits", "words"),
    [
        ("S -> A A [1] \n A -> 'a' [.5] | 'b' 'b' 'b' [.25] | [.25]", 3, "0.831777 for each word"),
        ("S -> A [.5] | B [1] \n A -> 'a' [1] \n B -> 'a' [.25] | 'b' [.25]", 1.5, "1.03972 nats"),
        ("S -> 'a' A [.3] \n A -> 'a' [3.3333333333333335]", 0, "is 0 nats"),
        ("S -> [1]", 0, "0 nats for each tree."),
        ("S -> S S [.5] | 'a' [.5]", math.inf, "trees is infinite"),
        ("S -> S S [.5] | [.5]", math.inf, "trees is infinite"),
    ],
)
def test_known_entropies(text, bits, words):
    report = pf.check(G(text))
    assert report.entropy == approx(bits * math.log(2), rel=1e-12, abs=0) and words in str(report)


def test_expected_length_counts_only_words():
    assert pf.check(EMPTY_CYCLE).expected_length == approx(0.5 / 0.4)
    assert pf.check(G("S -> 'a' E [1] \n E -> E E [.5] | [.5]")).expected_length == approx(1)


@pytest.mark.parametrize("size", [LARGEST_DENSE, LARGEST_DENSE + 1, 600])
@pytest.mark.parametrize("shortcuts", [0, 3])
def test_sparse_algebra_against_dense(size, shortcuts):
    rng, ring = np.random.default_rng(0), np.arange(size)
    rows = np.tile(ring, 1 + shortcuts)
    columns = np.append((ring + 1) % size, rng.integers(size, size=size * shortcuts))
    matrix = SparseMatrix(size, rows, columns, rng.uniform(0.9, 1.1, len(rows)))
    radius = np.abs(np.linalg.eigvals(matrix.dense())).max()
    assert matrix.spectral_radius() == approx(radius, rel=1e-9)
    expected = np.linalg.solve(1.01 * radius * np.eye(size) - matrix.dense(), ring)
    assert matrix.solve(ring * 1.0, 1.01 * radius) == approx(expected, rel=1e-9)
    assert matrix.radius_is_below(1.001 * radius) and not matrix.radius_is_below(0.999 * radius)


def test_relative_frequencies_are_consistent(data, craft):
    report = pf.check(craft("h2v2"))
    assert report.proper and report.consistent and report.spectral_radius < 1
    assert report.expected_length == approx(pf.check(craft("flat")).expected_length)


def test_best_derivation():
    g = G("S -> S S [3] | 'a' 'b' [7] | 'b' [5] | 'a' S 'b' [6]", normalize=True)
    best = pf.best_derivation(g)
    assert (str(best.tree), math.exp(best.logprob)) == ("(S a b)", approx(1 / 3))


@given(grammars())
def test_best_derivation_is_the_best_parse_without_the_words(g):
    silent = {}
    for rule in g.rules:
        key = rule.lhs, tuple(s for s in rule.rhs if isinstance(s, str))
        silent[key] = max(silent.get(key, 0), rule.weight)
    silent = pf.Grammar([pf.Rule(*key, weight) for key, weight in silent.items()], "S")
    try:
        best = pf.best_derivation(g)
    except pf.DivergenceError:
        with pytest.raises(pf.DivergenceError):
            reference.viterbi(silent, [])
        return
    assert best.logprob == approx(silent.parse([]).logprob, abs=1e-9)
    assert best.tree is None or g.tree_logprob(best.tree) == approx(best.logprob, abs=1e-9)


def test_weights_above_one():
    g = G("S -> 'a' [.5] | A [10] | S 'x' [.9] \n A -> 'b' [.1] | S [.01]")
    assert str(pf.best_derivation(g).tree) == "(S (A b))"
    with pytest.raises(pf.DivergenceError, match=r"no best tree.* of A "):
        pf.best_derivation(G("S -> A [1] \n A -> A A [3] | 'a' [.5]"))


def test_an_empty_language_and_a_huge_best_tree():
    assert "language is empty" in pf.best_derivation(G("S -> S 'a'")).reason
    doubling = "\n".join(f"X{i} -> X{i + 1} X{i + 1}" for i in range(60)) + "\nX60 -> 'a'"
    with pytest.raises(pf.LimitError):
        pf.best_derivation(G(doubling))


def test_command(run):
    ASTRONOMERS.save("good.pcfg")
    assert "is consistent" in run("check", "good.pcfg").stdout
    assert "(S (NP ears) (VP (V saw) (NP ears)))" in run("check", "good.pcfg").stdout
    G("S -> S S [2] | 'a' [1]").save("bad.pcfg")
    assert "--normalize" in run("check", "bad.pcfg").stdout
    record = json.loads(run("check", "bad.pcfg", "--json").stdout, parse_constant=pytest.fail)
    assert record["mass_diverges"] and "no best tree" in record["best_derivation"]["reason"]
