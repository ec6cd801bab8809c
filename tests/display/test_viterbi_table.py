import math
import re
from pathlib import Path

import pytest
from grammars import ASTRONOMERS, STARS, G, cases
from hypothesis import assume, given, settings
from routes import on_route

import pcfgfast as pf
from pcfgfast._display.triangle import read_triangle


def best_weight(g, array, label, i, j, pointer):
    """Of the rule that a back pointer names, over the table's own entries."""
    names, edges = pointer.split()[1::2], [i, *map(int, re.findall(r"\|(\d+)\|", pointer)), j]
    rhs = tuple(pf.Terminal(name[1:-1]) if name[0] == "'" else name for name in names)
    [weight] = [rule.weight for rule in g.rules if (rule.lhs, rule.rhs) == (label, rhs)]
    children = zip(rhs, edges, edges[1:], strict=False)
    return math.log(weight) + sum(
        array[p, q, g.nonterminals.index(s)] for s, p, q in children if isinstance(s, str)
    )


@settings(max_examples=40)
@given(cases(longest=4))
def test_each_pointer_gives_its_entry(chart_pass, case):
    g, words = case
    assume(words)
    chart = on_route(chart_pass, g).chart(words)
    array, cells = chart.to_numpy("viterbi"), read_triangle(chart, "viterbi", labels=9).cells
    found = 0
    for (i, j), cell in cells.items():
        for (label, _), (pointer, _) in zip(cell.entries[::2], cell.entries[1::2], strict=True):
            expected, found = array[i, j, g.nonterminals.index(label)], found + 1
            assert best_weight(g, array, label, i, j, pointer) == pytest.approx(expected)
    assert found == sum((array[i, i + 1 :] > -math.inf).sum() for i in range(len(words)))


def test_a_markovised_grammar_points_to_whole_rules():
    g = pf.induce(
        [pf.Tree.from_string("(S (P (A a) (B b) (A a)) (B b))")], horizontal=1, vertical=2
    )
    cells = read_triangle(g.chart("a b a b"), "viterbi", plain=True).cells
    assert cells[0, 3].entries == [("P", "1"), ("└ A |1| B |2| A", "")]


@pytest.mark.parametrize(("kind", "top"), [("viterbi", "0.0009072"), ("inside", "0.0015876")])
def test_plain_probabilities(run, kind, top):
    ASTRONOMERS.save("g.pcfg")
    call = "show", "g.pcfg", STARS, "--cells", kind, "--probabilities"
    text = run(*call).stdout
    assert f"S {top}" in text and "Parse 1: probability 0.0009072" in text and "log" not in text
    run(*call, "-o", "table.svg")
    assert f">{top}<" in Path("table.svg").read_text("utf-8")


@pytest.mark.parametrize("columns", ["80", "12"])
@pytest.mark.parametrize("kind", ["posterior", "viterbi"])
def test_right_to_left_words_are_isolated_in_drawings_alone(run, monkeypatch, columns, kind):
    monkeypatch.setenv("COLUMNS", columns)
    g, words = G("S -> 'אב' 'جد' X \n X -> 'ok'"), "אב جد ok"
    g.save("g.pcfg")
    text = run("show", "g.pcfg", words, "--cells", kind).stdout
    isolates = re.findall("\u2068(.*?)\u2069", text)
    assert {"אב", "جد"} <= set(isolates) and not any(" " in own or "ok" in own for own in isolates)
    assert not re.search("[אבجد]", re.sub("\u2068.*?\u2069", "", text))
    assert run("parse", "g.pcfg", words).stdout == f"{g.parse(words)}\n" == "(S אב جد (X ok))\n"


@pytest.mark.parametrize("columns", [60, 20])
def test_a_table_that_is_too_wide_keeps_every_entry(run, monkeypatch, columns):
    ASTRONOMERS.save("g.pcfg")
    call = "show", "g.pcfg", f"{STARS} with telescopes", "--cells", "viterbi", "-k", 0
    entries = []
    for width in 200, columns:
        monkeypatch.setenv("COLUMNS", str(width))
        entries.append(sorted(re.findall(r"-?\d+\.\d+|└ \S+(?: \|\d\| \w+)?", run(*call).stdout)))
    assert entries[0] == entries[1] and len(entries[0]) > 30


def test_a_small_grammars_table_has_every_label(run, tmp_path):
    (tmp_path / "g").write_text("S -> A [1]\nA -> B [1]\nB -> C [1]\nC -> D [1]\nD -> 'a' [1]")
    assert run("show", "g", "a", "--cells", "viterbi", "-k", 0).stdout.count("└ ") == 5
    assert "top 3" in run("show", "g", "a", "--cells", "viterbi", "--labels", 3).stdout
