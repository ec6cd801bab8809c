"""Each choice that compiling makes, from both sides."""

import math

import pytest
from grammars import G
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._compile.structure import MOST_RULES_FOR_SHARED_PAIRS
from pcfgfast._passes.rows.layout import RowLayout


@pytest.mark.parametrize("mirrored", [False, True])
def test_both_reading_directions(check_against_reference, mirrored):
    rules = G("""
        S -> S A [.2] | S B [.1] | S C [.1] | 'a' [.6]
        A -> S B [.3] | 'a' [.7]
        B -> S A [.4] | 'b' [.6]
        C -> S C [.2] | 'b' 'a' [.8]
    """).rules
    g = pf.Grammar(pf.Rule(r.lhs, r.rhs[::-1] if mirrored else r.rhs, r.weight) for r in rules)
    assert g._structure.layout(RowLayout).mirrored == mirrored
    words = list("aababaa")
    check_against_reference(g, words)
    chart = g.chart(words)
    for node, value in reference.outside(g, words).items():
        assert chart.outside(*node) == approx(value, abs=1e-9)


@pytest.mark.parametrize(("padding", "n_helpers"), [(-3, 1), (-2, 0)])
def test_only_small_grammars_share_pairs(check_against_reference, padding, n_helpers):
    lines = ["S -> L S [.5] | 'a' [.5]", "L -> L S [.3] | S [.1] | 'b' [.6]"]
    g = G(
        "\n".join(lines + [f"X{k} -> S [1]" for k in range(MOST_RULES_FOR_SHARED_PAIRS + padding)]),
        start="S",
    )
    assert g._structure.folding.binary.n_symbols == len(g.nonterminals) + n_helpers
    check_against_reference(g, list("baba"))


@pytest.mark.parametrize("n_tags", [62, 63, 64, 200])
def test_more_tags_than_the_context_filter_has_classes(n_tags):
    lines = [f"S -> T{t} S T{(7 * t) % n_tags} [.1] | T{t} [.1]" for t in range(n_tags)]
    g = G("\n".join(lines + [f"T{t} -> 'w{t}'[1]" for t in range(n_tags)]))
    for t in range(n_tags):
        assert g.logprob([f"w{t}", "w1", f"w{7 * t % n_tags}"]) == approx(math.log(0.01))
        assert not g.recognize([f"w{t}", "w1", f"w{(7 * t + 1) % n_tags}"])
