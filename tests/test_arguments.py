"""Odd arguments, grammars and sentences give a value or a clear error, never an internal one."""

import sys
from contextlib import suppress

import numpy as np
import pytest

import pcfgfast as pf

# Our own warnings are UserWarnings; NumPy's remain errors.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

G = pf.Grammar.from_string("S -> S S [.5] | 'a' [.25] | 'b' [.25]")
FULL = pf.Grammar.random(6, 2, ["a", "b"], seed=0)
ODD = [
    *map(
        pf.Grammar.from_string,
        [
            "S -> [1]",
            "S -> A [1]",
            "S -> 'a' [0]",
            "S -> S S [.5] | [.5]",
            "S -> S [1] | 'a' [1]",
            "S -> S S [1e308] | 'a' [1e308]",
            "S -> S S [5e-324] | 'a' [5e-324] | [5e-324]",
            "S -> A A 'a' [1e308] \n A -> [1e308]",
        ],
    ),
    *(FULL.with_weights(np.full(len(FULL.weights), weight)) for weight in (0, 5e-324, 1e308)),
]


@pytest.mark.parametrize("words", [[], ["a"], ["a"] * 3, ["a", "z"]])
@pytest.mark.parametrize("g", ODD)
def test_all_methods_agree_on_whether_there_is_a_parse(g, words):
    whole = [(0, len(words))] * bool(words)
    for has_parse in (
        lambda: g.logprob(words) > -np.inf,
        lambda: g.parse(words, brackets=whole).tree,
        lambda: g.parse(words, method="mbr").tree,
        lambda: g.chart(words).kbest(2),
        lambda: g.chart(words).sample(2, seed=0),
        lambda: not g.expected_counts([words], n_jobs=1).skipped,
    ):
        with suppress(pf.DivergenceError):
            assert bool(has_parse()) == g.recognize(words)
    with suppress(pf.DivergenceError):
        assert not np.isnan([*g.prefix_logprobs(words), *g.next_word(words).values()]).any()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: pf.check("g.pcfg"), TypeError, "expected a Grammar"),
        (lambda: pf.to_cnf(None), TypeError, "expected a Grammar"),
        (lambda: pf.best_derivation(G.rules), TypeError, "expected a Grammar"),
        (lambda: pf.generate(3, G), TypeError, "expected a Grammar"),
        (lambda: pf.generate(G, 1, max_size=np.nan), pf.PcfgError, "max_size"),
        (lambda: pf.Tree.from_string(None), TypeError, "expected a str"),
        (lambda: pf.Grammar.random(1, 1, ["a"], seed=-1), pf.PcfgError, "seed"),
        (lambda: G.rules[1.5], TypeError, "integer"),
        (lambda: G.with_weights(np.array([1j, 1, 1])), pf.GrammarError, "complex"),
        (lambda: G.with_weights([10**400, 1, 1]), pf.GrammarError, "too large"),
        (lambda: G.parse("a", max_memory="4G"), TypeError, "max_memory is a number"),
        (lambda: pf.train(G, ["a"], prior=np.array(1j)), TypeError, "prior"),
        (lambda: pf.train(G, ["a"], callback="print"), TypeError, "callback"),
        (lambda: pf.read_sentences(__file__, encoding="idna"), pf.PcfgError, "encoding"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.uint64, bool])
def test_any_kind_of_integer_is_a_position(kind):
    chart = G.chart("a b a")
    for method in chart.inside, chart.outside, chart.posterior:
        assert method("S", kind(0), kind(1)) == method("S", 0, 1)
    assert chart.span_posterior(kind(0), kind(1)) == pytest.approx(1)


def test_large_counts():
    assert len(G.chart("a b a").kbest(10**30)) == 2
    assert G.logprob_many(["a"], n_jobs=np.int8(100)) == G.logprob("a")


@pytest.mark.parametrize("name", ["UTF-16", "utf_16"])
def test_any_spelling_of_an_encoding(tmp_path, name):
    (tmp_path / "text").write_bytes("a b\n".encode("utf-16-be"))
    assert list(pf.read_sentences(tmp_path / "text", encoding=name)) == [["a", "b"]]


def test_words_do_not_vanish_into_a_label(tmp_path):
    (tmp_path / "text").write_text("a (S\xa0b\xa0a)\n", "utf-8")
    [parse] = G.parse_many(pf.read_sentences(tmp_path / "text", format="labelled"))
    assert parse.reason == "the label in column 4 has a no-break space"


@pytest.mark.parametrize("word", ["\\\0", "\\\ud800"])
def test_a_backslash_before_an_escaped_character_reads_back(word):
    assert pf.Tree.from_string(str(pf.Tree("S", [word]))).leaves() == [word]


def test_a_missing_extra_names_its_own_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    with pytest.raises(ImportError, match=r"pip install nltk$"):
        pf.Tree("S").to_nltk()
