"""Files of earlier releases, which every later one must open. Never write them again."""

import dataclasses
import math
import pickle
import shutil
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest
from pytest import approx

import pcfgfast as pf
from pcfgfast._model.conventions import Conventions, Markov

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("name", ["version1.pcfg", "version1.npz"])
def test_version_1(name):
    g = pf.Grammar.load(STORED / name)
    assert g.rules == [
        pf.Rule("NP^S", [pf.Terminal("café")], 0.1),
        pf.Rule("NP^S", [pf.Terminal("a'b\"\\\n")], 1e-300),
        pf.Rule("S", ["NP^S", "#", pf.Terminal("now")], 2.5),
        pf.Rule("#", [], 1.0),
    ]
    assert g.start == "S"
    assert g._table.conventions == Conventions(Markov(None, 2, False), unknown_words=True)


PICKLES = ["version1.pickle", "0.2.0.pickle", "0.3.0.pickle"]  # the first is of release 0.1.0


@pytest.fixture(params=PICKLES)
def pickled(request, monkeypatch):
    """Every public value of a release. The readers among them name files in the same folder."""
    monkeypatch.chdir(STORED)
    return pickle.loads((STORED / request.param).read_bytes())


def test_pickled_grammars_trees_and_parses(pickled):
    g = pf.Grammar.from_string("S -> S S [.25] | A 'b' [.5] | 'a' [.25] \n A -> 'a' [1]")
    tree = pf.Tree.from_string("(S (S a) (S (A a) b))")
    assert (pickled["grammar"], pickled["rules"], pickled["rule"]) == (g, g.rules, g.rules[1])
    assert (pickled["terminal"], pickled["tree"]) == (pf.Terminal("café"), tree)
    assert pickled["parse"] == pf.Parse(tree, approx(math.log(1 / 32)))
    assert pickled["failed parse"] == pf.Parse(None, -math.inf, "unknown word 'z' at position 0")
    stored, drawn = pickled["full grammar"], pf.Grammar.random(6, 2, ["a", "b"], seed=0)
    assert stored == drawn.with_weights(stored.weights)
    assert stored.weights == approx(drawn.weights, rel=1e-15)  # NumPy's logs vary by processor
    assert str(pickled["induced grammar"].parse("cats purr")) == "(S (NP (N cats)) (VP (V purr)))"


def test_pickled_results(pickled):
    counted, trained, report = pickled["counts"], pickled["training"], pickled["report"]
    assert (counted.counts, counted.skipped) == (approx([1, 1, 1, 1]), 1)
    assert trained.loglik == approx([math.log(1 / 32), math.log(1 / 27)])
    assert trained.grammar.weights == approx([1 / 3, 1 / 3, 1 / 3, 1])
    assert report.proper and report.expected_length == approx(2.5)
    if "prefix" in pickled:
        assert report.entropy == approx(math.log(8))
    else:
        assert report.entropy is None and "entropy" not in str(report)
    assert (pickled["evaluation"].f1, pickled["evaluation"].sentences) == (100, 1)
    assert isinstance(pickled["marginals"], pf.dense.Marginals)
    assert pickled["marginals"].rules.sum() == approx(2)
    assert isinstance(pickled["best trees"], pf.dense.BestTrees)
    assert len(pickled["best trees"].spans[0]) == 5


def test_pickled_charts(pickled):
    assert pickled["chart"].logprob == approx(math.log(2 / 4**5))
    assert pickled["chart"].posterior("S", 0, 2) == approx(0.5)
    assert pickled["constrained chart"].posterior("S", 0, 2) == approx(1)


def test_pickled_readers(pickled):
    assert list(map(str, pickled["treebank"])) == ["(S (NP (N owls)) (VP (V hoot)))"]
    for sentence in *pickled["sentence file"], pickled["tagged sentence"]:
        assert (sentence, sentence.tags) == (["owls", "hoot"], ("N", "V"))


def test_pickled_errors(pickled):
    kinds = pf.PcfgError, pf.GrammarError, pf.FormatError, pf.DivergenceError, pf.LimitError
    assert all(map(isinstance, pickled["errors"], [*kinds, pf.GrammarError, ImportError]))
    assert str(pickled["errors"][2]) == "g.pcfg, line 3: bad"


def test_pickled_classes_and_functions(pickled):
    assert pickled["names"] == {name: attrgetter(name)(pf) for name in pickled["names"]}


def test_old_values_have_every_field(pickled):
    values = [value for value in pickled.values() if dataclasses.is_dataclass(value)]
    assert len(values) >= 8
    assert [f.name for v in values for f in dataclasses.fields(v) if not hasattr(v, f.name)] == []


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_opens_before_the_package_is_imported(name):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['chart'])"
    shown = subprocess.check_output([sys.executable, "-c", code, STORED / name])
    assert b"Chart of 3 words" in shown


OWLS = [
    "(S (NP (N owls)) (VP (V hunt) (NP (N mice))) (. .))",
    "(S (NP (A grey) (N owls)) (VP (V hoot)) (. .))",
    "(S (NP (N mice)) (VP (V ca) (ADV n't) (VP (V hoot))) (. .))",
]


@pytest.mark.parametrize("name", ["version1.model", "parser1.pickle"])
def test_parser_version_1(name):
    path = STORED / name
    p = pickle.loads(path.read_bytes()) if name.endswith("pickle") else pf.Parser.load(path)
    assert p.tokenize("Owls can't hunt. Mice hoot.")[0] == ["Owls", "ca", "n't", "hunt", "."]
    assert p.tokenize("mice hoot.\nowls", offsets=True)[1] == [("owls", 11, 15)]
    parse = p.parse("grey voles hunt mice .")
    assert str(parse) == "(S (NP (A grey) (N voles)) (VP (V hunt) (NP (N mice))) (. .))"
    assert parse.logprob == approx(-10.0208, abs=1e-3)
    assert p._model.coarse and p._model.window and len(p.grammars) == 1


def test_the_values_that_release_0_3_added():
    values = pickle.loads((STORED / "0.3.0.pickle").read_bytes())
    g, corpus = values["grammar"], values["corpus"]
    assert values["any"] is pf.ANY
    assert values["uncertain chart"].logprob == approx(math.log(0.5 / 64 + 0.25 / 2))
    assert values["prefix"].extend("b").logprob == approx(g.prefix_logprobs("a b")[-1])
    assert corpus.offsets.tolist() == [0, 9, 14, 16]
    assert [g.tree_logprob(corpus.tree(k)) for k in range(3)] == approx(corpus.logprobs)
    assert values["treebank with lemmas"].clean.keep_lemmas


@pytest.mark.parametrize(("release", "logprob"), [("0.2.0", -9.98043), ("0.3.0", -10.0694)])
def test_the_parser_of_a_release(release, logprob):
    values = pickle.loads((STORED / f"{release}.pickle").read_bytes())
    assert values["names"]["train_parser"] is pf.train_parser
    assert values["flat parse"].reason.startswith("a flat tree")
    for p in values["parser"], pf.Parser.load(STORED / f"{release}.model"):
        parse = p.parse("grey voles hunt mice .")
        assert str(parse) == "(S (NP (A grey) (N voles)) (VP (V hunt) (NP (N mice))) (. .))"
        assert (parse.logprob, len(p.grammars)) == (approx(logprob, abs=1e-3), 2)


@pytest.mark.parametrize(
    ("name", "grammars"),
    [("parser1.checkpoint", 1), ("0.2.0.parser-checkpoint", 2), ("0.3.0.parser-checkpoint", 2)],
)
def test_a_parser_checkpoint_without_raw_text(tmp_path, name, grammars):
    path, records = shutil.copy(STORED / name, tmp_path), []
    trees = list(map(pf.Tree.from_string, OWLS * 2))
    p = pf.train_parser(trees, grammars=grammars, checkpoint=path, callback=records.append)
    assert [record["round"] for record in records] == [4]
    assert p.parse(trees[0].leaves()).tree == trees[0]


def test_parser_checkpoint_version_2(tmp_path):
    path, records = shutil.copy(STORED / "parser2.checkpoint", tmp_path), []
    trees, raw = list(map(pf.Tree.from_string, OWLS * 2)), ["grey voles hunt mice ."]
    options = {"rounds": 2, "grammars": 1, "checkpoint": path, "callback": records.append}
    p = pf.train_parser(trees, raw=raw, **options)
    assert [(record["generation"], record["round"]) for record in records] == [(2, 2)]
    assert "voles" in p.grammars[0].terminals
