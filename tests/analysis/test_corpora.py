import gzip
import math
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from grammars import ASTRONOMERS, CATALAN, G, grammars, nodes, strings
from hypothesis import assume, given, settings
from pytest import approx
from scipy import stats

import pcfgfast as pf
from pcfgfast._analysis.corpora import BLOCK_SENTENCES

CRITICAL = G("S -> S S [.5] | 'a' [.5]")


def sentences(g, corpus):
    return [tuple(g.terminals[number] for number in numbers) for numbers in corpus]


def fits(seen, probabilities):
    """By an exact binomial test of each outcome."""
    n, p = seen.total(), np.minimum(list(probabilities.values()), 1)
    counts = np.array([seen[outcome] for outcome in probabilities])
    tails = np.minimum(stats.binom.cdf(counts, n, p), stats.binom.sf(counts - 1, n, p))
    return counts.sum() == n and tails.min() > 1e-8


@settings(max_examples=60)
@given(grammars() | grammars(proper=True))
def test_a_window_has_the_conditional_distribution(g):
    window = [tuple(words) for words in strings(4) if words]
    weights, mass = np.exp(g.logprob_many(window)), pf.check(g).total_mass
    assume(0.02 * mass < weights.sum() and mass < math.inf)
    corpus = pf.generate_corpus(g, 20_000, seed=0, min_length=1, max_length=4)
    seen = Counter(sentences(g, corpus))
    assert fits(seen, dict(zip(window, weights / weights.sum(), strict=True)))


@pytest.mark.parametrize("n_rules", [1, 2, 3, 8, 9, 300])
@pytest.mark.parametrize("rest", [[], [pf.Terminal("w0")]], ids=["a tag", "a phrase"])
def test_each_rule_is_chosen_by_its_weight(n_rules, rest):
    weights = np.random.default_rng(0).dirichlet(np.ones(n_rules)) * (np.arange(n_rules) != 1)
    rules = [pf.Rule("A", [pf.Terminal(f"w{k}"), *rest], w) for k, w in enumerate(weights)]
    for g in pf.Grammar(rules), pf.Grammar([pf.Rule("S", ["A"]), *rules]):
        corpus = pf.generate_corpus(g, 50_000, seed=1)
        seen = Counter(g.terminals[number] for number in corpus.words[corpus.offsets[:-1]])
        assert fits(seen, {f"w{k}": w / weights.sum() for k, w in enumerate(weights)})


@settings(max_examples=60)
@given(grammars())
def test_trees_words_nodes_and_scores_tell_one_story(g):
    report = pf.check(g)
    assume(0 < report.total_mass < math.inf)
    corpus = pf.generate_corpus(g, 12, seed=0, nodes=True)
    assert np.array_equal(corpus.words, pf.generate_corpus(g, 12, seed=0).words)
    for k, words in enumerate(sentences(g, corpus)):
        tree, rows = (
            corpus.tree(k),
            corpus.nodes[corpus.node_offsets[k] : corpus.node_offsets[k + 1]],
        )
        assert tuple(tree.leaves()) == words and corpus.logprobs[k] == approx(g.tree_logprob(tree))
        assert [(g.rules[rule].lhs, i, j) for rule, i, j, _ in rows.tolist()] == nodes(tree)
        assert rows[0, 3] == -1
        for place, rule in enumerate(rows[:, 0].tolist()):
            children = [g.rules[child].lhs for child in rows[rows[:, 3] == place, 0].tolist()]
            assert children == [s for s in g.rules[rule].rhs if isinstance(s, str)]


def test_long_rules_and_deep_trees():
    g = G(
        "S -> S 'a' T 'b' 'c' T 'd' 'e' 'f' 'g' 'h' [.999] | T T T T T 'a' [.001] \n T -> 't' [1]"
    )
    corpus = pf.generate_corpus(g, 20, seed=0, nodes=True)
    assert np.diff(corpus.offsets).max() > 10_000
    assert g.logprob_many(corpus) == approx(corpus.logprobs)
    assert corpus.tree(-1).leaves() == list(sentences(g, corpus)[-1])


def test_the_seed_alone_decides():
    def draw(n=3 * BLOCK_SENTENCES + 5, **options):
        return pf.generate_corpus(CATALAN, n, **{"seed": 7, "min_length": 2, **options})

    first = draw(n_jobs=1)
    assert np.array_equal(first.offsets, draw(n_jobs=3).offsets)
    assert np.array_equal(first.offsets[:1501], draw(1500).offsets)
    assert not np.array_equal(first.offsets, draw(seed=8).offsets)
    assert not np.array_equal(draw(seed=None).offsets, draw(seed=None).offsets)
    lengths = np.diff(first.offsets)
    assert not np.array_equal(lengths[:100], lengths[BLOCK_SENTENCES:][:100])


def test_a_seed_gives_what_it_always_gave():
    corpus = pf.generate_corpus(ASTRONOMERS, 3, seed=1)
    assert "".join(map(str, corpus.words)) == "5120402010321404034130501"


def test_a_corpus_is_an_immutable_sequence():
    corpus = pf.generate_corpus(ASTRONOMERS, 6, seed=0, nodes=True)
    assert (corpus.words.dtype, corpus.offsets.dtype) == (np.int32, np.int64)
    part = pickle.loads(pickle.dumps(corpus[::-2]))
    assert [part.tree(k) for k in range(len(part))] == [corpus.tree(k) for k in (5, 3, 1)]
    assert part[-1].tolist() == corpus[1].tolist() and part.logprobs[0] == corpus.logprobs[5]
    assert corpus[np.array([5, 3, 1])].words.tolist() == part.words.tolist()
    assert not part.words.flags.writeable
    assert (
        repr(corpus[:0])
        == repr(pf.generate_corpus(CATALAN, 0))
        == "<Corpus of 0 sentences, 0 words>"
    )
    with pytest.raises(IndexError, match="no sentence 6"):
        corpus[6]
    with pytest.raises(pf.PcfgError, match="nodes=True"):
        pf.generate_corpus(ASTRONOMERS, 1).tree(0)


def test_a_window_that_is_hardly_ever_hit():
    g = G("S -> 'a' [1] | 'a' 'a' [2e-4] | 'a' 'a' 'a' [2e-6]")
    assert len(pf.generate_corpus(g, 50, seed=0, min_length=2).words) >= 100
    with pytest.raises(
        pf.LimitError, match=r"only \d of [\d,]+ draws, a share of .* at least 3 words"
    ):
        pf.generate_corpus(g, 50, seed=0, min_length=3)
    with pytest.raises(pf.LimitError, match="a share of 0, gave a sentence of 0 to 0 words"):
        pf.generate_corpus(g, 1, max_length=0)


def test_trees_without_a_finite_mean_size():
    with pytest.warns(UserWarning, match=r"discarded \d samples? of more than 1,000,000 nodes"):
        pf.generate_corpus(CRITICAL, 3000, seed=0)
    assert len(pf.generate_corpus(CRITICAL, 3000, seed=0, max_length=100)) == 3000


@pytest.mark.parametrize(
    "wrong", [{"n": -1}, {"min_length": -1}, {"min_length": 3, "max_length": 2}, {"n_jobs": 0}]
)
def test_wrong_arguments(wrong):
    with pytest.raises(pf.PcfgError, match=next(iter(wrong))):
        pf.generate_corpus(CATALAN, **{"n": 1, **wrong})


def test_the_command_writes_arrays_or_text(run):
    ASTRONOMERS.save("g.pcfg")
    call = "generate", "g.pcfg", "-n", 1500, "--seed", 2, "--min-length", 5, "--max-length", 9
    corpus = pf.generate_corpus(ASTRONOMERS, 1500, seed=2, min_length=5, max_length=9, nodes=True)
    run(*call, "-o", "corpus.npz", "--trees")
    with np.load("corpus.npz") as stored:
        assert tuple(stored["terminals"]) == ASTRONOMERS.terminals
        for name in "words", "offsets", "logprobs", "nodes", "node_offsets":
            assert np.array_equal(stored[name], getattr(corpus, name))
    run(*call, "-o", "corpus.txt.gz")
    text = "".join(" ".join(words) + "\n" for words in sentences(ASTRONOMERS, corpus))
    assert gzip.decompress(Path("corpus.txt.gz").read_bytes()).decode() == text == run(*call).stdout
    assert run(*call, "--trees").stdout.splitlines()[-1] == str(corpus.tree(1499))


def test_the_command_on_wrong_calls(run):
    ASTRONOMERS.save("g.pcfg")
    Path("old.txt").write_text("old")
    for options, status, message in [
        (["--best", "-o", "c.npz"], 2, "--best draws no corpus"),
        (["--min-length", 3, "--max-length", 2], 2, "--min-length is above"),
        (["-o", "missing/c.npz"], 1, "missing"),
        (["-o", "g.pcfg"], 1, "cannot be both"),
        (["--max-length", 2, "-o", "old.txt"], 1, "a share of 0"),
        (["--max-size", 3, "-o", "old.txt"], 1, "1,000 had more than 3 nodes and words"),
    ]:
        assert message in run("generate", "g.pcfg", *options, status=status).output
    assert Path("old.txt").read_text() == "old"
