"""NLTK's syntax as people type it, and `.pcfg`."""

from dataclasses import replace

import pytest
from grammars import G, awkward_grammars
from hypothesis import given, settings
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._model.conventions import Conventions, Markov


def listing(g):
    return "; ".join(str(rule) for rule in g.rules)


@pytest.mark.parametrize(
    "text",
    [
        "S -> A 'b' [0.25] | [.75]\nA -> \"a\" [1]",
        "S->A 'b'[2.5e-1]|[3/4]\nA->'a'[1.]",
        "# note\n\n  S → A ‘b’ [0.25] | ε [0.75]  # it's fine [really]\nA ::= “a” [ 1 ]\n",
        "S -> A \\\n 'b' [0.25] \\\n | '' [0.75]\r\nA --> 'a' [1]",
        "S -> A 'b' [0.25]\n   | [0.75]\r# A -> 'z' [1]\rA\t->\t'a'\t[1]",
        "S -> A b 0.25 | 0.75\nA -> a 1",
        "S -> A b [0.25] | [0.75]\nA -> a [1]",
        "\ufeffS -> A 'b' (0.25) | (0.75)\nA\u00a0-> 'a' 1",
    ],
)
def test_spellings_of_one_grammar(text):
    assert listing(G(text)) == "S -> A 'b' [0.25]; S -> [0.75]; A -> 'a' [1.0]"


@pytest.mark.parametrize(
    "label", [",", ".", "#", "$", "PRP$", "-LRB-", "S+VP", "S|<A-B>", "''", "``", "S'", "NP|<,,''>"]
)
def test_treebank_labels(label):
    g = G(f"S -> {label} S {label} [.5] | {label} [.5]\n{label} -> 'x' [1]")
    assert g.nonterminals == ("S", label) and g.recognize("x x x")


def test_awkward_words():
    g = G(r"""S -> "it's" | '"' | '\' | '1\/2' | 'New York' | '#' | '|' | '[1]' | 'a\'b"' | '->'""")
    assert g.terminals == ("it's", '"', "\\", r"1\/2", "New York", "#", "|", "[1]", "a'b\"", "->")


def test_start_symbol():
    text = "A -> 'a'\n%start B\nB -> A A"
    assert (G(text).start, G(text, start="A").start) == ("B", "A")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A 'a' [1]", "expected a rule"),
        ("A B -> 'a' [1]", "expected a rule"),
        ("A -> 'a [1]", "unmatched quote"),
        ("A -> 'a' [1", "unmatched bracket"),
        ("A -> 'a' [2,500]", "decimal point"),
        ("A -> 'a' [x]", "not a number"),
        ("A -> 'a' [1e-999]", "too small"),
        ("A -> 'a' [-1]", "not negative"),
        ("A -> 'a'", "no weight"),
        ("A -> 'a' [1] |", "no weight"),
        ("A -> 'a' [.5] 'b' [.5]", "`|` missing"),
        ("A -> B -> 'a' [1]", "second '->'"),
        ("'a' -> A [1]", "left side"),
        ("%begin A", "%start"),
        ("%pcfgfast 2", "upgrade"),
    ],
)
def test_malformed_lines_are_named(line, message, tmp_path):
    path = tmp_path / "bad.pcfg"
    path.write_text(f"S -> A 'b' [1]\n\n{line}\n")
    with pytest.raises(pf.FormatError, match=message.replace("|", r"\|")) as caught:
        pf.Grammar.load(path)
    assert (caught.value.file, caught.value.line) == (str(path), 3)


def test_whole_numbers_without_brackets_or_quotes_are_ambiguous():
    with pytest.raises(pf.FormatError, match="weights or words"):
        G("S -> S 0 | 1")


markov = st.builds(Markov, st.none() | st.integers(0, 3), st.integers(1, 3), st.booleans())
conventions = st.just(Conventions()) | st.builds(Conventions, st.none() | markov, st.booleans())


@settings(max_examples=200)
@given(g=awkward_grammars(), conventions=conventions)
@pytest.mark.parametrize("name", ["g.pcfg", "g.npz"])
def test_any_grammar_survives_saving(g, conventions, name, tmp_path):
    g = pf.Grammar._of(replace(g._table, conventions=conventions), g.weights)
    g.save(tmp_path / name)
    assert pf.Grammar.load(tmp_path / name) == g


def test_the_version_appears_only_beyond_nltks_syntax(tmp_path):
    G("S -> 'a' S [.5] | [.5]").save(tmp_path / "g.pcfg")
    assert (tmp_path / "g.pcfg").read_text() == "S -> 'a' S [0.5]\nS -> [0.5]\n"
    G("S -> 'a' [2]").save(tmp_path / "g.pcfg")
    assert (tmp_path / "g.pcfg").read_text() == "%pcfgfast 1\nS -> 'a' [2.0]\n"
