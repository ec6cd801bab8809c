"""Uncertain words and tags, against enumeration of the plain sentences that they stand for."""

import itertools
import json
import math
import pickle
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from grammars import ASTRONOMERS, JSON, STARS, G, full_cases, grammars, ln
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import ROUTES, on_route

import pcfgfast as pf
from pcfgfast._engine import lexicon

ANY = pf.ANY


@st.composite
def uncertain_cases(draw, longest=4, **kinds):
    """A grammar, a sentence, its tags, and each (plain words, plain tags, weight) that it means."""
    g = draw(grammars(**kinds) if kinds else grammars() | full_cases().map(lambda case: case[0]))
    rng, tags_of = draw(st.randoms(use_true_random=True)), {}
    assume(g.terminals)
    for rule in g.rules:
        if len(rule.rhs) == 1 and isinstance(rule.rhs[0], pf.Terminal):
            tags_of[rule.lhs] = None

    def weights(names):
        return {name: rng.choice([0, 1, rng.random(), rng.random(), 30]) for name in names}

    n = rng.randint(1, longest)
    words = [
        rng.choice([ANY, ANY, weights("abz"), weights("ab"), rng.choice("ab")]) for _ in range(n)
    ]
    choices = [dict.fromkeys(g.terminals, 1) if w is ANY else w for w in words]
    choices = [{w: 1} if isinstance(w, str) else w for w in choices]
    if rng.random() < 0.3:
        words = np.array([[own.get(word, 0) for word in g.terminals] for own in choices], float)
    tags = [None] * n
    if tags_of and rng.random() < 0.5:
        tags[rng.randrange(n)] = rng.choice([weights(tags_of), weights(tags_of), *tags_of])
    tag_choices = [tag if isinstance(tag, dict) else {tag: 1} for tag in tags]
    meant = [
        ([w for w, _ in ws], [t for t, _ in ts], math.prod(weight for _, weight in ws + ts))
        for ws in itertools.product(*(own.items() for own in choices))
        for ts in itertools.product(*(own.items() for own in tag_choices))
    ]
    return g, words, tags, [entry for entry in meant if entry[2]]


@pytest.mark.parametrize("name", ROUTES)
@settings(max_examples=40)
@given(uncertain_cases(), st.booleans())
def test_scores_trees_and_counts(name, case, has_bracket):
    g, words, tags, meant = case
    twin, brackets = on_route(name, g), [(0, len(words) - 1)] * (has_bracket and len(words) > 1)
    total, counts, best = 0, np.zeros(len(g.rules)), {}
    for plain, own_tags, weight in meant:
        counted = g.expected_counts([plain], tags=[own_tags], brackets=[brackets])
        if not counted.skipped:
            total += weight * math.exp(counted.loglik)
            counts += weight * math.exp(counted.loglik) * counted.counts
            score = g.parse(plain, tags=own_tags, brackets=brackets).logprob + ln(weight)
            best[tuple(plain)] = max(score, best.get(tuple(plain), -math.inf))
    given_ones = {"tags": [tags] * 3, "brackets": [brackets] * 3}
    counted = twin.expected_counts([words] * 3, **given_ones)
    assert counted.skipped == 3 * (not total) and counted.loglik == approx(3 * ln(total or 1))
    assert counted.counts == approx(3 * counts / (total or 1), abs=1e-10)
    for parse in twin.parse_many([words] * 3, **given_ones):
        assert parse.logprob == approx(max(best.values(), default=-math.inf))
        assert not total or best[tuple(parse.tree.leaves())] == approx(parse.logprob)
    if not (any(tag is not None for tag in tags) or brackets):
        assert twin.logprob(words) == approx(ln(total)) and twin.recognize(words) == (total > 0)


@settings(max_examples=40)
@given(uncertain_cases())
def test_charts(chart_pass, case):
    g, words, tags, meant = case
    chart = on_route(chart_pass, g).chart(words, tags=tags)
    charts = [(g.chart(plain, tags=own), plain, weight) for plain, own, weight in meant]
    masses = np.array([weight * math.exp(own.logprob) for own, _, weight in charts])
    assume(masses.sum() > 0)
    shares = masses / masses.sum()
    posteriors, word_posteriors = 0, np.zeros((len(words), len(g.terminals)))
    entropy, listed = 0, []
    for share, (own, plain, weight) in zip(shares, charts, strict=True):
        if share:
            posteriors += share * own.to_numpy("posterior")
            word_posteriors += share * own.to_numpy("word")
            entropy += share * (own.entropy() - ln(share))
            listed += [(parse.logprob + ln(weight), parse.tree) for parse in own.kbest(6)]
            assert own.to_numpy("word").argmax(axis=1).tolist() == list(
                map(g.terminals.index, plain)
            )
    assert chart.logprob == approx(ln(masses.sum())) and chart.entropy() == approx(
        entropy, abs=1e-8
    )
    assert chart.to_numpy("posterior") == approx(posteriors, abs=1e-9)
    assert chart.to_numpy("word") == approx(word_posteriors, abs=1e-9)

    best = chart.kbest(6)
    assert [p.logprob for p in best] == approx(sorted((s for s, _ in listed), reverse=True)[:6])
    assert len({parse.tree for parse in best}) == len(best)
    weights = [(tuple(plain), ln(weight)) for plain, _, weight in meant]
    for parse in best + chart.sample(4, seed=0):
        given_log = parse.logprob - g.tree_logprob(parse.tree)
        assert (tuple(parse.tree.leaves()), approx(given_log, abs=1e-9)) in weights
    for method in "mbr", "spans":
        parse = on_route(chart_pass, g).parse(words, tags=tags, method=method)
        assert tuple(parse.tree.leaves()) in dict(weights)
        if parse.logprob > -math.inf:
            given_log = parse.logprob - g.tree_logprob(parse.tree)
            assert (tuple(parse.tree.leaves()), approx(given_log, abs=1e-9)) in weights


@settings(max_examples=30)
@given(uncertain_cases(longest=3))
def test_prefixes(chart_pass, case):
    g, words, tags, meant = case
    assume(all(tag is None for tag in tags) and pf.check(g).total_mass < math.inf)
    twin = on_route(chart_pass, g)
    masses = [weight * math.exp(g.prefix(plain).logprob) for plain, _, weight in meant]
    rows = [
        mass * g.prefix(plain).next_word()
        for mass, (plain, _, _) in zip(masses, meant, strict=True)
    ]
    row = sum(rows, np.zeros(len(g.terminals) + 1)) / (sum(masses) or 1)
    state = twin.prefix(words[:1]).extend(words[1:])
    assert [twin.prefix_logprobs(words)[-1], state.logprob] == approx([ln(sum(masses))] * 2)
    following = twin.next_word(words)
    assert [following.get(word, 0) for word in (*g.terminals, None)] == approx(row)
    assert next(twin.next_word_many([words]))[-1] == approx(row) == state.next_word()


def test_samples_are_sentences_of_that_length_with_their_probabilities():
    chart, n = ASTRONOMERS.chart([ANY, "saw", {"ears": 1, "stars": 3}]), 20_000
    seen = Counter(tuple(parse.tree.leaves()) for parse in chart.sample(n, seed=0))
    assert len(seen) == 10
    for words, count in seen.items():
        p = math.exp(ASTRONOMERS.logprob(words) - chart.logprob) * (3 if words[2] == "stars" else 1)
        assert abs(count - n * p) < 5 * math.sqrt(n * p)


def test_mbr_takes_the_likeliest_word_of_the_likeliest_tag():
    g = G("S -> A 'x' [.4] | B 'x' [.6] \n A -> 'a' [1] \n B -> 'b' [.55] | 'c' [.45]")
    assert str(g.parse([ANY, "x"])) == "(S (A a) x)"
    assert g.parse([ANY, ANY], method="mbr") == pf.Parse(
        pf.Tree.from_string("(S (B b) x)"), approx(ln(0.33))
    )


@pytest.fixture(scope="module")
def with_classes():
    nouns = ["cats", "dogs", "owls", "rats", *["fish"] * 3]
    verbs = ["walked", "talked", "looked", "asked", *["fish"] * 2, "run"]
    trees = [f"(S (N {noun}) (V {verb}))" for noun, verb in zip(nouns, verbs, strict=True)]
    return pf.induce(map(pf.Tree.from_string, [*trees, "(S (V run) (N fish))"]), rare=1)


def test_unknown_alternatives_go_by_their_classes_and_keep_their_spelling(with_classes):
    g, words = with_classes, [{"emus": 1, "yaks": 3, "fish": 0.01}, "run"]
    one = math.exp(g.logprob("emus run"))
    assert g.logprob(words) == approx(ln(4 * one + 0.01 * math.exp(g.logprob("fish run"))))
    assert (
        g.parse(words).tree.leaves()
        == g.parse(words, method="mbr").tree.leaves()
        == ["yaks", "run"]
    )
    assert [p.tree.leaves()[0] for p in g.chart(words).kbest(9)] == ["yaks", "emus", "fish"]
    assert {p.tree.leaves()[0] for p in g.chart(words).sample(40, seed=0)} == {"yaks", "emus"}


def test_each_uncertain_tag_gets_the_class_that_it_would_get_alone(with_classes):
    g, tags = with_classes, {"N": 0.3, "V": 0.7}
    for word in "run", "emus", {"run": 0.5, "emus": 2}:
        alone = [
            g.chart([word, "fish"], tags=[tag, None]).logprob + ln(w) for tag, w in tags.items()
        ]
        assert g.chart([word, "fish"], tags=[tags, None]).logprob == approx(np.logaddexp(*alone))
    parse = g.parse("fish fish", tags=[{"N": 1e-9, "V": 1, "no such tag": 5}, None])
    assert str(parse) == "(S (V fish) (N fish))"


def test_weights_beyond_the_range_of_their_product():
    g = G("S -> A S [.5] | A [.5] \n A -> 'a' [1e-300] | 'b' [1e300]")
    words = [{"a": 1e300, "b": 1e-320}] * 3
    assert g.logprob(words) == approx(3 * ln(0.5)) and g.parse(words).tree.leaves() == ["a"] * 3
    counts = g.expected_counts([words]).counts
    assert counts == approx([2, 1, 3, 3e-20], rel=1e-3, abs=0)


def test_any_costs_the_vocabulary_once(monkeypatch):
    g, made = pf.Grammar.random(2, 2, [f"w{k}" for k in range(50)], seed=0), []
    make = lexicon.Options.__init__
    monkeypatch.setattr(lexicon.Options, "__init__", lambda *a: made.append(a[-1]) or make(*a))
    chart = g.chart([ANY] * 12)
    assert [len(p.tree.leaves()) for p in chart.sample(3, seed=0) + chart.kbest(3)] == [12] * 6
    assert len(made) == len(set(made)) == 2 and chart._batch.picks[0].words.size == 12


def test_a_low_memory_limit_keeps_fewer_options_and_changes_no_result():
    g = pf.Grammar.random(2, 4, [f"w{k}" for k in range(2000)], seed=0)
    matrix = np.random.default_rng(0).random((4, 2000))
    wide, narrow = g.chart(matrix), g.chart(matrix, max_memory=1e5)
    assert (narrow.sample(9, seed=0), narrow.kbest(9)) == (wide.sample(9, seed=0), wide.kbest(9))


def test_a_straight_quote_among_alternatives_opens():
    g = G("""S -> '``' 'a' "''" [1]""")
    words = [{'"': 0.9, "a": 0.1}, "a", {'"': 0.5}]
    assert g.logprob(words) == approx(ln(0.45)) == g.prefix(words[:1]).extend(words[1:]).logprob


def test_counted_sentences_and_rows_in_a_list():
    words, matrix = ("stars", ANY, "ears"), np.full((3, 6), 0.5)
    counts = ASTRONOMERS.expected_counts(Counter({words: 3})).counts
    assert counts == approx(3 * ASTRONOMERS.expected_counts([words]).counts)
    assert pf.train(ASTRONOMERS, Counter({words: 3}), max_iter=1).skipped == 0
    for rows in matrix.tolist(), ASTRONOMERS.chart(matrix).words:
        assert ASTRONOMERS.logprob(rows) == ASTRONOMERS.logprob(matrix)


def test_long_input_stays_sparse():
    words = ["[", *[ANY, ",", "number", {",": 0.9, ":": 0.1}] * 3000, "number", "]"]
    parse = JSON.parse(words, max_memory=1e8)
    assert set(parse.tree.leaves()) == {"[", "string", ",", "number", "]"}


@pytest.mark.parametrize(
    ("words", "error", "message"),
    [
        (["stars", {"saw": -1}], pf.PcfgError, "'saw' at position 1 has the weight -1.0"),
        (["stars", {"saw": math.nan}], pf.PcfgError, "position 1 has the weight nan"),
        ([{"saw": 10**400}], pf.PcfgError, "position 0 has the weight inf"),
        (np.array([[1.0] * 6, [0, 0, -1, 0, 0, 0]]), pf.PcfgError, "'astronomers' at position 1"),
        (np.ones((3, 7)), pf.PcfgError, "position 0 has 7 weights, but the grammar has 6 words"),
        ([[0.5] * 6, [0.5] * 5], pf.PcfgError, "position 1 has 5 weights"),
        ({"saw": 0.5, "stars": 0.5}, TypeError, "one position, so it goes in a list"),
        ([{"saw": "1"}], TypeError, "'saw' at position 0 is '1', not a number"),
        ([{3: 1}], TypeError, "a word at position 0 is 3, not a str"),
        ([ANY, {"saw", "stars"}], TypeError, "alternatives go in a mapping"),
    ],
)
def test_bad_words(words, error, message):
    with pytest.raises(error, match=message):
        ASTRONOMERS.logprob(words)
    with pytest.raises(error, match=message):
        ASTRONOMERS.logprob_many([STARS, words])


def test_bad_tags_and_positions_without_a_word():
    with pytest.raises(pf.PcfgError, match="the tag 'NP' at position 1 has the weight -2"):
        ASTRONOMERS.parse("stars saw", tags=[None, {"NP": -2}])
    with pytest.raises(TypeError, match="goes in a list"):
        ASTRONOMERS.parse("stars", tags={"NP": 1})
    assert ASTRONOMERS.parse("stars", tags=[{"N": 1}]).reason == "'N' is not a label of the grammar"
    assert "with these tags" in ASTRONOMERS.parse("stars saw stars", tags=[{}, None, None]).reason
    for words in ["stars", {}], ["stars", {"zebra": 1, "saw": 0}], np.eye(2, 6) * [[1], [0]]:
        assert ASTRONOMERS.parse(words).reason == "no known word has a weight above 0 at position 1"
        assert ASTRONOMERS.chart(words).to_numpy("word").tolist() == [[0] * 6] * 2


def test_a_chart_gives_its_words_back_and_pickles():
    words = ANY, "saw", {"ears": 0.5}
    again = pickle.loads(pickle.dumps(ASTRONOMERS.chart(words)))
    assert again.words == words and again.logprob == ASTRONOMERS.logprob(words)
    assert "ears" in again._repr_html_()
    assert (
        pickle.loads(pickle.dumps(ASTRONOMERS.prefix(words))).logprob
        == ASTRONOMERS.prefix(words).logprob
    )


def test_a_matrix_that_its_owner_fills_again():
    def sentences(matrix=np.empty((3, 6))):  # noqa: B008
        for k in 1, 2:
            matrix[:] = k
            yield matrix

    first, second = ASTRONOMERS.logprob_many(sentences())
    assert second - first == approx(3 * ln(2))


def test_training_counts_every_kind_and_resumes(tmp_path):
    rng = random.Random(0)
    sentences = [[ANY, "saw", {"ears": 1, "stars": 2}], np.full((5, 6), 0.5), STARS] * 2
    tags = [None, None, [{"NP": rng.random()}, None, None, None, None]] * 2
    counts = ASTRONOMERS.expected_counts(sentences, tags=tags).counts
    call = {"tags": tags, "tol": 0, "checkpoint": tmp_path / "checkpoint"}
    stepped = pf.train(ASTRONOMERS, sentences, max_iter=1, **call).grammar
    assert stepped.weights == approx(ASTRONOMERS.with_weights(counts).normalize().weights)
    assert len(pf.train(ASTRONOMERS, sentences, max_iter=2, **call).history) == 2
    with pytest.raises(pf.PcfgError, match="another corpus"):
        pf.train(ASTRONOMERS, [*sentences[:4], np.ones((5, 6)), STARS], max_iter=2, **call)


def test_the_commands(run):
    ASTRONOMERS.save("g.pcfg")
    text, words = "stars ? ears\n_ saw ?\n", ["stars", ANY, "ears"]
    both = "--any", "?", "--any", "_"
    assert run("parse", "g.pcfg", *both, input=text).stdout.splitlines()[0] == str(
        ASTRONOMERS.parse(words)
    )
    record = json.loads(run("score", "g.pcfg", *both, "--json", input=text).stdout.splitlines()[0])
    assert (record["logprob"], record["words"]) == (
        ASTRONOMERS.logprob(words),
        ["stars", "?", "ears"],
    )
    listed = run(
        "parse", "g.pcfg", "--any", "?", "--kbest", 9, "--input", "tagged", input="?/NP saw ears"
    )
    assert len(listed.stdout.split("(S ")) == 1 + 5
    assert "saw" in run("show", "g.pcfg", "stars ? ears", "--any", "?", "--cells", "viterbi").stdout
    for kind in "text", "characters":
        refused = run("parse", "g.pcfg", "--any", "[MASK]", "--input", kind, input=text, status=1)
        assert "never gives the token '[MASK]'" in refused.output
    Path("text.txt").write_text(text)
    run("train", "g.pcfg", "text.txt", *both, "-o", "out.pcfg", "--max-iter", 1)
    expected = pf.train(ASTRONOMERS, [words, [ANY, "saw", ANY]], max_iter=1).grammar
    assert pf.Grammar.load("out.pcfg") == expected
    run("train", "--nonterminals", 2, "text.txt", *both, "-o", "new.pcfg", "--max-iter", 1)
    assert set(pf.Grammar.load("new.pcfg").terminals) == {"stars", "ears", "saw"}
