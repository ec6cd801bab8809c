import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcfgfast as pf

T = pf.Tree.from_string
LABELS = st.sampled_from(["S", "A", "", "A^S", "S|<A>", "A_A", "\\", "\\w", "ROOT|", "a b", "\n"])
TREES = st.recursive(
    st.builds(pf.Tree, LABELS, st.lists(st.sampled_from("abc"), min_size=1, max_size=1)),
    lambda inner: st.builds(pf.Tree, LABELS, st.lists(inner | st.just("a"), max_size=5)),
    max_leaves=7,
)
ORDERS = {"horizontal": st.sampled_from([None, 0, 1, 2]), "vertical": st.integers(1, 3)}


def test_read_off():
    trees = [T("(S (S a b) (S b))")] * 3 + [T("(S a (S a b) b)")] * 4 + [T("(S a (S b) b)")] * 2
    g = pf.induce(iter(trees))
    assert sorted(g.weights * 21) == pytest.approx([3, 5, 6, 7])
    assert g.logprob("a b b") == pytest.approx(math.log(30 / 441 + 105 / 9261))
    assert pf.best_derivation(g).tree == T("(S a b)")


def test_markovised_rules():
    g = pf.induce([T("(S (NP (D a) (J b) (J b) (N c)) (V d))")], horizontal=1, vertical=2)
    assert {(r.lhs, r.rhs) for r in g.rules if len(r.rhs) == 2} == {
        ("S", ("NP^S", "V")),
        ("NP^S", ("D", "NP^S|<D>")),
        ("NP^S|<D>", ("J", "NP^S|<J>")),
        ("NP^S|<J>", ("J", "N")),
    }
    chart = g.chart("a b b c d")
    assert chart.posterior("NP", 0, 4) == chart.posterior("NP^S", 0, 4) == pytest.approx(1)
    assert (chart.span_posterior(0, 4), chart.span_posterior(1, 4)) == pytest.approx((1, 0))
    with pytest.raises(pf.PcfgError, match=r"made it NP\^S"):
        chart.inside("NP", 0, 4)


@given(st.lists(TREES, min_size=1, max_size=3), st.fixed_dictionaries(ORDERS))
def test_the_transform_is_undone_exactly(trees, orders):
    g = pf.induce(trees, **orders)
    assert pf.check(g).consistent
    for tree in trees:
        parse = g.parse(tree.leaves())
        assert parse.tree.leaves() == tree.leaves()
        assert g.tree_logprob(parse.tree) == pytest.approx(parse.logprob)
        assert -math.inf < g.tree_logprob(tree) <= parse.logprob + 1e-9


@given(TREES)
def test_enough_context_leaves_only_the_tree_itself(tree):
    g = pf.induce([tree], horizontal=9, vertical=99)
    if (g.weights == 1).all():
        assert g.parse(tree.leaves()).tree == tree
    assert g.tree_logprob(pf.Tree("other", tree.children)) == -math.inf


WORDS = {
    "N": "книга ручка лампа чашка ロボット コンピュータ テレビ",
    "V": "читать писать играть думать たべる はしる みる",
    "NAME": "Иван Пётр Ольга",
    "NUM": "12 345 6789",
}
TAGGED = [T(f"(S (P вот) ({tag} {word}))") for tag in WORDS for word in WORDS[tag].split()]


@pytest.mark.parametrize(
    ("word", "tag"),
    [("кошка", "N"), ("спать", "V"), ("Сергей", "NAME"), ("2027", "NUM"), ("カメラ", "N")],
)
def test_unknown_words_by_shape_and_ending(word, tag):
    g = pf.induce(TAGGED, rare=1)
    parse = g.parse(["вот", word])
    assert parse.tree == T(f"(S (P вот) ({tag} {word}))")
    assert g.tree_logprob(parse.tree) == pytest.approx(parse.logprob)
    assert g.recognize(["вот", "☃"])
    assert not pf.induce(TAGGED).recognize(["вот", word])


@pytest.mark.parametrize("name", ["g.pcfg", "g.npz"])
def test_the_grammar_remembers(tmp_path, name):
    g = pf.induce([*TAGGED, T("(X (Y (P вот) (P вот) (P вот)))")], horizontal=1, vertical=2, rare=1)
    g.save(tmp_path / name)
    sentences = ["вот кошка", "вот вот вот"]
    trained = pf.train(g, sentences, max_iter=1).grammar
    for other in pf.Grammar.load(tmp_path / name), pickle.loads(pickle.dumps(g)), trained:
        assert [str(parse) for parse in other.parse_many(sentences)] == [
            "(S (P вот) (N кошка))",
            "(X (Y (P вот) (P вот) (P вот)))",
        ]
    assert pf.to_cnf(g).logprob("вот кошка") == pytest.approx(g.logprob("вот кошка"))


def test_bad_input():
    with pytest.raises(pf.PcfgError, match="no trees"):
        pf.induce([])
    with pytest.raises(pf.PcfgError, match="vertical must be at least 1"):
        pf.induce(TAGGED, vertical=0)
    with pytest.raises(TypeError, match="read_trees"):
        pf.induce("treebank/train")
    with pytest.warns(UserWarning, match="no word is seen at most 1 time"):
        pf.induce(TAGGED * 2, rare=1)


def test_the_same_rules_as_the_published_grammar(data, craft):
    """That one also drops X -> X, so compare the lexicon of frequent words."""
    ours = pf.induce(pf.read_trees(data / "craft" / "train"))
    wanted = {(r.lhs, r.rhs): r.weight for r in craft("flat").rules if r.lhs == "MD"}
    found = {(r.lhs, r.rhs): r.weight for r in ours.rules if (r.lhs, r.rhs) in wanted}
    assert len(found) > 5
    assert found == pytest.approx({rule: wanted[rule] for rule in found})


@pytest.mark.parametrize("word", ["<unk:x>", "<unk>", "<unk:x:s>"])
def test_a_word_that_is_spelled_like_a_class(word):
    texts = [f"(S (N {noun}) (V ran))" for noun in ["cats", "hens", "owls", "a", "b", "c"]]
    trees = list(map(pf.Tree.from_string, [*texts, f"(S (X {word}) (V ran))"]))
    g = pf.induce(trees, rare=1)
    assert min(map(g.tree_logprob, trees)) > -10
