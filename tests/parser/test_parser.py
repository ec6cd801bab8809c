import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from treebanks import DUMPLING, SPOON, T, any_trees, dinner, dinner_trees, spans, tangled

import pcfgfast as pf
from pcfgfast._parser.decoding import decoder


def test_it_learns_what_the_labels_do_not_say():
    assert (3, 8, "NP") in spans(dinner().parse(DUMPLING).tree)
    assert (3, 8, "NP") not in spans(dinner().parse(SPOON).tree)
    text = [tree.leaves() for tree in dinner_trees()]
    assert [parse.tree for parse in dinner().parse_many(text)] == dinner_trees()
    assert pf.evaluate(dinner_trees(), pf.induce(dinner_trees()).parse_many(text)).f1 < 99


@settings(max_examples=40)
@given(st.lists(st.text(max_size=4), min_size=1, max_size=6))
def test_every_sentence_gets_a_tree_of_its_own_words(words):
    for p in dinner(), tangled():
        parse = p.parse(words)
        assert parse.tree.leaves() == words
        assert (parse.reason is None) == (parse.logprob > -math.inf)


def test_a_long_sentence():
    words = list("abcde" * 24)  # no edge stands out, and a float cannot hold the probability
    parse = tangled(1, 1).parse(words)
    assert (parse.tree.leaves(), parse.reason) == (words, None)
    assert -math.inf < parse.logprob < -150


def test_pruning_is_loosened_before_a_tree_is_flat(monkeypatch):
    words, attempts = "with with with with with .", decoder.pruned_attempts(dinner()._model)
    assert dinner().parse(words).reason is None
    monkeypatch.setattr(decoder, "pruned_attempts", lambda model: attempts[:1])
    assert dinner().parse(words).reason.startswith("a flat tree")


def test_a_sentence_that_nothing_derives_gets_a_flat_tree():
    flat = dinner().parse("goat")
    assert (flat.tree, flat.logprob) == (T("(S (NN goat))"), -math.inf)
    assert flat.reason == "a flat tree, because the treebank's rules do not derive these words"
    assert "flat tree" in repr(flat)


def test_the_memory_limit_and_bad_sentences_end_no_batch():
    text, brackets = (
        ["", "a " * 500, SPOON, SPOON, SPOON],
        [None] * 3 + [[(0, 3), (2, 5)], [(0, 99)]],
    )
    empty, long, good, crossed, wide = dinner().parse_many(text, brackets=brackets, max_memory=1e6)
    assert empty == pf.Parse(None, -math.inf, "empty sentence")
    assert "memory limit" in long.reason and len(long.tree.children) == 500
    assert good == dinner().parse(SPOON)
    assert crossed.reason == "the brackets (0, 3) and (2, 5) cross"
    assert "j <= 9" in wide.reason


def test_given_tags_are_obeyed():
    tags = [None, None, "VBD", None, "NN", None]
    parse = dinner().parse("the cook soup the ate .", tags=tags)
    assert parse.tree == T(
        "(S (NP (DT the) (NN cook)) (VP (VBD soup) (NP (DT the) (NN ate))) (PUNCT .))"
    )
    assert parse.reason is None
    strange = dinner().parse("the goat", tags=["DT", "COW"])
    assert strange.tree == T("(S (DT the) (COW goat))") and "'COW' is not a tag" in strange.reason


@pytest.mark.parametrize("prune", [True, False])
def test_uncertain_tags_multiply_the_weights(prune):
    def parse(*tags):
        return dinner().parse("the cook soup the ate .", tags=[None, *tags, None], prune=prune)

    sure = parse(None, "VBD", None, "NN")
    assert parse(None, {"VBD": 3, "COW": 9}, None, {"NN": 1e-200, "DT": 0}) == pf.Parse(
        sure.tree, pytest.approx(sure.logprob + math.log(3e-200))
    )
    nearly = parse({"NN": 1, "DT": 1e-9}, {"VBD": 1, "NN": 1e-9}, None, {"NN": 1, "VBD": 1e-9})
    assert nearly.tree == sure.tree
    assert "no tag has a weight above 0 at position 1" in parse({}, None, None, None).reason
    flat = parse({"COW": 1, "PIG": 2}, None, None, None)
    assert "'PIG' is not a tag" in flat.reason and flat.tree.children[1] == T("(PIG cook)")


def test_the_weights_of_tags_decide_between_readings():
    for parser in tangled(), tangled(1, 1):
        names = list(parser._decoder._source.tags)
        for name in names:
            tag = dict.fromkeys(names, 1e-12) | {name: 1}
            weighted, given = (parser.parse("a b c", tags=[None, t, None]) for t in (tag, name))
            assert given.reason or weighted.tree == given.tree


@pytest.mark.parametrize("prune", [True, False])
@settings(max_examples=30)
@given(any_trees, st.data())
def test_given_brackets_are_obeyed(prune, tree, data):
    own = sorted({(i, j) for i, j, _ in spans(tree)})
    own = data.draw(st.lists(st.sampled_from(own), unique=True, max_size=3))
    brackets = [(i, j, data.draw(st.sampled_from([None, "A", "B", "?"]))) for i, j in own]
    found = spans(tangled().parse(tree.leaves(), brackets=brackets, prune=prune).tree)
    assert set(brackets) <= {*found, *((i, j, None) for i, j, _ in found)}


def test_a_bracket_overrules_the_model():
    parse = dinner().parse(SPOON, brackets=[(3, 8, "NP")])
    assert (3, 8, "NP") in spans(parse.tree) and parse.reason is None


@settings(max_examples=25)
@given(st.lists(any_trees, min_size=1, max_size=4), st.integers(0, 3))
def test_any_treebank_derives_its_own_sentences(trees, rounds):
    p = pickle.loads(pickle.dumps(pf.train_parser(trees, rounds=rounds, grammars=1, n_jobs=1)))
    for tree in trees:
        parse = p.parse(tree.leaves())
        assert (parse.tree.leaves(), parse.reason) == (tree.leaves(), None)
        assert parse.tree.label in {own.label for own in trees}
        assert p.grammars[0].logprob(tree.leaves()) > -math.inf


def test_raw_brackets_and_quotes_find_the_treebanks_spelling():
    tree = T("(S (O ``) (N hi) (C '') (L -LRB-) (N there) (R -RRB-))")
    raw = ['"', "hi", '"', "(", "there", ")"]
    for model in pf.train_parser([tree], rounds=0), pf.induce([tree]):
        parse = model.parse(raw)
        assert parse.tree.leaves() == raw and parse.logprob == model.parse(tree.leaves()).logprob
        assert [child.label for child in parse.tree.children] == list("ONCLNR")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: pf.Parser(), "train_parser"),
        (lambda p: p.parse(dinner_trees()[0]), "leaves"),
        (lambda p: p.parse([1]), "must be str"),
        (lambda p: p.parse([pf.ANY]), "only a Grammar takes uncertain words"),
        (lambda p: p.parse_many("one sentence"), "iterable of sentences"),
        (lambda p: p.tokenize(["text"]), "as a str"),
        (lambda p: pf.train(p, ["a"]), "expected a Grammar"),
    ],
)
def test_wrong_types(call, message):
    with pytest.raises(TypeError, match=message):
        call(dinner())
