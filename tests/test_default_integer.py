"""The results are the same where NumPy's default integer has 32 bits."""

import numpy as np
import pytest
from grammars import AMBIGUOUS, EMPTY_CYCLE, strings
from narrow_integers import make_narrow
from routes import ROUTES, on_route
from treebanks import DUMPLING, SPOON, dinner_trees

import pcfgfast as pf


@pytest.fixture
def check_same(monkeypatch):
    def check_same(work):
        expected = work()
        make_narrow(monkeypatch)
        defaults = np.arange(2), np.array([1]), np.cumsum([True]), np.full(1, 1), np.ones(1, int)
        assert {array.dtype.name for array in defaults} == {"int32"}
        np.testing.assert_equal(work(), expected)

    return check_same


def test_a_parser(check_same, tmp_path):
    def work():
        raw = [SPOON.split(), DUMPLING.split()] * 5
        pf.train_parser(dinner_trees(), rounds=2, grammars=2, raw=raw).save(tmp_path / "model")
        p = pf.Parser.load(tmp_path / "model")
        parses = [p.parse(DUMPLING), *p.kbest(SPOON, 3), *p.parse_many(raw)]
        return [(str(parse.tree), parse.logprob) for parse in parses], p.posteriors(SPOON)

    check_same(work)


@pytest.mark.parametrize("route", ROUTES)
def test_a_grammar(check_same, route):
    def work():
        full = pf.Grammar.random(3, 2, list("ab"), seed=0)
        g, text = on_route(route, full if route == "dense" else AMBIGUOUS), list(strings(4))
        chart, methods = g.chart("a b a b", brackets=[(0, 3)]), ["viterbi", "mbr", "spans"]
        return [
            [str(parse.tree) for way in methods for parse in g.parse_many(text, method=way)],
            [str(parse) for parse in (*chart.kbest(3), *chart.sample(2, seed=0))],
            (g.logprob_many(text), g.expected_counts(text).counts, chart.to_numpy("posterior")),
            (list(g.next_word_many(text)), list(g.masked_word_many([["a", pf.ANY, "b"]]))),
        ]

    check_same(work)


def test_training_and_analysis(check_same, tmp_path):
    def work():
        pf.induce(dinner_trees()).save(tmp_path / "g.npz")
        g = pf.Grammar.load(tmp_path / "g.npz")
        corpus = pf.generate_corpus(g, 20, seed=0, max_length=12, nodes=True)
        trained = pf.train(g, corpus, max_iter=2).grammar
        return trained.weights, corpus.nodes, pf.check(g).entropy, pf.to_cnf(EMPTY_CYCLE).weights

    check_same(work)


def test_potentials(check_same, potentials):
    arrays = potentials(0)
    check_same(lambda: tuple(pf.dense.marginals(*arrays, lengths=[6, 2, 4])))
