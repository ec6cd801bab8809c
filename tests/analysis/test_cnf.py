import pytest
from grammars import EMPTY_CYCLE, G, grammars, strings
from hypothesis import assume, given
from pytest import approx

import pcfgfast as pf


def convert(g):
    cnf = pf.to_cnf(g)
    used = {symbol for rule in cnf.rules for symbol in rule.rhs}
    for rule in cnf.rules:
        shape = [type(symbol) for symbol in rule.rhs]
        is_empty_start = not shape and rule.lhs == cnf.start and cnf.start not in used
        assert shape in ([str, str], [pf.Terminal]) or is_empty_start
    report = pf.check(cnf)
    assert not report.unreachable and not report.unproductive
    assert cnf.logprob_many(strings(4)) == approx(g.logprob_many(strings(4)), abs=1e-9)
    return cnf


@given(grammars())
def test_every_string_keeps_its_weight(g):
    assume(pf.check(g).total_mass > 0)
    convert(g)


@given(grammars(proper=True))
def test_a_proper_consistent_grammar_stays_proper(g):
    assume(pf.check(g).consistent)
    report = pf.check(convert(g))
    assert report.proper and report.consistent


def test_a_critical_grammar_with_empty_rules_stays_proper():
    assert pf.check(convert(G("S -> S S [.5] | 'a' [.3] | [.2]"))).proper


def test_new_names_avoid_the_users():
    g = G(
        "START1 -> X1 'a' W1 START1 [.5] | [.5] \n X1 -> 'b' [1] \n W1 -> 'b' [1] \n X2 -> 'a' [1]"
    )
    assert set(convert(g).nonterminals) & set(g.nonterminals) == {"START1", "X1", "W1"}


def test_the_smallest_languages():
    assert convert(G("S -> [.5] | 'a' X [1]")).rules == [pf.Rule("S", (), 0.5)]
    with pytest.raises(pf.GrammarError, match="language is empty"):
        pf.to_cnf(G("S -> S 'a'"))
    with pytest.raises(pf.DivergenceError):
        pf.to_cnf(G("S -> S | 'a'"))


def test_a_treebank_grammar(craft, dev200):
    cnf = pf.to_cnf(craft("flat"))
    assert pf.check(cnf).proper
    assert cnf.logprob_many(dev200[:10]) == approx(craft("flat").logprob_many(dev200[:10]))


def test_command(run):
    EMPTY_CYCLE.save("g.pcfg")
    run("convert", "g.pcfg", "--cnf", "-o", "cnf.pcfg")
    expected = pf.to_cnf(EMPTY_CYCLE)
    assert pf.Grammar.load("cnf.pcfg") == G(run("convert", "g.pcfg", "--cnf").stdout) == expected
