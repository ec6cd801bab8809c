"""Learning from text without trees."""

import pickle
import random
import tracemalloc

import pytest
from treebanks import T, dinner_trees

import pcfgfast as pf
from pcfgfast._parser.training import raw_sample
from pcfgfast._parser.training.raw_sample import sample_of

TREES = dinner_trees()[:40]
RAW = [" ".join(tree.leaves()).replace("goat", "yak") for tree in dinner_trees()[40:120]]


def trained(**options):
    return pf.train_parser(TREES, **{"raw": RAW, "rounds": 2, "grammars": 1} | options)


def test_new_words_are_learned_whatever_the_threads_and_the_order():
    p = trained(n_jobs=1)
    assert "yak" in p.grammars[0].terminals and "yak" not in trained(raw=None).grammars[0].terminals
    assert pickle.dumps(p) == pickle.dumps(trained(n_jobs=3, raw=iter(RAW[::-1] * 2)))


def test_a_new_word_takes_the_tag_of_those_in_its_places():
    """`she` looks like a noun, and a noun would fit too. But it stands where pronouns do."""
    rng = random.Random(0)
    nouns, verbs = [f"{a}{b}e" for a in "bcdfg" for b in "hjklmnpr"], ["saw", "ate", "hid", "met"]

    def tree(pronouns):
        subject = f"(P {rng.choice(pronouns)})" if rng.random() < 0.3 else None
        bare = f"(N {rng.choice(nouns)})" if rng.random() < 0.1 else None
        subject = subject or bare or f"(D the) (N {rng.choice(nouns)})"
        return T(f"(S (NP {subject}) (V {rng.choice(verbs)}) (D a) (N {rng.choice(nouns)}))")

    trees = [tree(["it", "you"]) for _ in range(150)]
    raw = [tree(["it", "you", "she"]).leaves() for _ in range(600)]
    tags = [
        pf.train_parser(trees, raw=text, rounds=0).parse("she saw a bhe").tree.tagged()[0][1]
        for text in (None, raw)
    ]
    assert tags == ["N", "P"]


def test_raw_words_take_the_treebanks_spelling_and_keep_their_tags(tmp_path):
    trees = [T("(S (L -LRB-) (N owl) (R -RRB-))"), T("(S (L -LRB-) (V hoot) (R -RRB-))")]
    (tmp_path / "raw").write_text("(/L vole/V )/R\n(/L OWL/N )/R\n")
    raw = pf.read_sentences(tmp_path / "raw", format="tagged")
    p = pf.train_parser(trees, raw=raw, rounds=0)
    assert not {"(", "OWL"} & set(p.grammars[0].terminals)
    assert p.parse("( vole )").tree.tagged()[1] == ("vole", "V")


@pytest.mark.parametrize("last", [(0, 2), (1, 1), (2, 2)])
def test_it_resumes_to_the_same_model(tmp_path, last):
    def interrupt(record):
        if (record["generation"], record["round"]) == last:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(checkpoint=tmp_path / "c", callback=interrupt)
    records = []
    resumed = trained(checkpoint=tmp_path / "c", callback=records.append)
    assert pickle.dumps(resumed) == pickle.dumps(trained())
    rounds = [(generation, number) for generation in range(3) for number in (1, 2)]
    assert [(r["generation"], r["round"]) for r in records] == rounds[rounds.index(last) + 1 :]


def test_many_raw_sentences_without_a_tree_get_a_warning():
    with pytest.warns(UserWarning, match="2 of 3 raw sentences .* do not derive"):
        trained(raw=[RAW[0], "goat", "soup"])


def test_a_checkpoint_belongs_to_its_raw_text(tmp_path):
    trained(checkpoint=tmp_path / "c")
    for options, message in [
        ({"raw": RAW[:9]}, "another raw text"),
        ({"raw": None}, "another raw text"),
        ({"rounds": 3}, "rounds=2, not 3"),
    ]:
        with pytest.raises(pf.PcfgError, match=message):
            trained(checkpoint=tmp_path / "c", **options)


def test_a_large_text_is_sampled_evenly_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(raw_sample, "MOST_WORDS", 1000)
    tracemalloc.start()
    sample = sample_of((f"word {number}" for number in range(20_000)), seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(sample.sentences), sample.n_read) == (500, 20_000) and peak < 1e6
    assert 200 < sum(int(number) < 10_000 for _, number in sample.sentences) < 300
    assert sample_of((f"word {number}" for number in range(20_000)), seed=1) != sample


@pytest.mark.parametrize(
    ("raw", "error", "message"),
    [
        ("text.txt", TypeError, "read_sentences"),
        (3, TypeError, "iterable of sentences"),
        (len, TypeError, "iterable of sentences"),
        (TREES, TypeError, "not trees"),
        ([["a", 1]], TypeError, "must be str"),
        ([], pf.PcfgError, "has no words"),
        (["", "a " * 101], pf.PcfgError, "--input text"),
    ],
)
def test_bad_raw_text(raw, error, message):
    with pytest.raises(error, match=message):
        trained(raw=raw)
