import itertools
import math

import numpy as np
import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, FAR_APART, RIGHT_CHAIN, G, grammars, ln
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import pcfgfast as pf


def by_intersection(g, prefix):
    """The total mass of the grammar's product with an automaton for `prefix` and then anything."""
    n = len(prefix)

    def paths(rhs, i):
        if not rhs:
            return [(i, [])]
        if isinstance(rhs[0], pf.Terminal):
            return paths(rhs[1:], min(i + 1, n)) if i == n or prefix[i] == rhs[0].word else []
        return [
            (j, [f"{rhs[0]} {i} {k}", *rest])
            for k in range(i, n + 1)
            for j, rest in paths(rhs[1:], k)
        ]

    rules = [pf.Rule("top", [f"{g.start} 0 {n}"])] + [
        pf.Rule(f"{rule.lhs} {i} {j}", [*children, pf.Terminal(f"{r}")], rule.weight)
        for r, rule in enumerate(g.rules)
        for i in range(n + 1)
        for j, children in paths(rule.rhs, i)
    ]
    return pf.check(pf.Grammar(rules)).total_mass


@settings(max_examples=80)
@given(grammars(), st.lists(st.sampled_from("ab"), min_size=1, max_size=3))
def test_against_the_product_with_an_automaton(g, words):
    assume(0 < pf.check(g).total_mass < math.inf)
    masses = [by_intersection(g, words[:k]) for k in range(len(words) + 1)]
    assert np.exp(g.prefix_logprobs(words)) == approx(masses[1:], rel=1e-7, abs=0)
    expected = {words[-1]: masses[-1], None: math.exp(g.logprob(words[:-1]))}
    following = g.next_word(words[:-1])
    for word, mass in expected.items():
        assert following.get(word, 0) * masses[-2] == approx(mass, rel=1e-7, abs=0)


def test_against_enumeration_of_a_finite_language():
    g = G("S -> A A B [.7] | B [.2] \n A -> 'a' [.5] | [.3] | B 'a' [.4] \n B -> 'b' [.6] | [.4]")
    sentences = ["".join(s) for n in range(6) for s in itertools.product("ab", repeat=n)]
    weights = dict(zip(sentences, np.exp(g.logprob_many(map(list, sentences))), strict=True))
    for s in sentences[1:]:
        expected = sum(w for other, w in weights.items() if other.startswith(s))
        assert g.prefix_logprobs(list(s))[-1] == approx(ln(expected))


def test_known_answers():
    assert RIGHT_CHAIN.prefix_logprobs(["a"] * 1500) == approx(np.arange(1500) * math.log(0.5))
    assert FAR_APART.prefix_logprobs([*"a" * 40, "y"])[-1] == approx(-2694.71770598)
    assert EMPTY_CYCLE.next_word([]) == approx({"a": 1 - 0.21370035215, None: 0.21370035215})
    assert G("S -> S S [.6] | 'w' [.4]").prefix_logprobs("w") == approx([math.log(2 / 3)])
    assert G("S -> S S [.5] | 'w' [.5]").prefix_logprobs("w w") == approx([0, math.log(0.5)])


def test_a_mirrored_grammar():
    rules = "S -> A S [.1] | B S [.1] | C S [.1] | 'a' [.7]"
    g = G(rules + "".join(f"\n {x} -> {y} S [.2] | 'b' [.8]" for x, y in ("AB", "BA", "CC")))
    assert g._structure.sparse_layout.mirrored
    assert math.exp(g.prefix_logprobs("b a a")[-1]) == approx(by_intersection(g, list("baa")))


def test_impossible_prefixes():
    assert ASTRONOMERS.prefix_logprobs("stars zebra saw").tolist()[1:] == [-math.inf] * 2
    assert ASTRONOMERS.next_word("with") == ASTRONOMERS.next_word("zebra") == {}
    assert ASTRONOMERS.prefix_logprobs("").shape == (0,)
    with pytest.raises(pf.DivergenceError, match="normalise"):
        G("S -> S S | 'a'").prefix_logprobs("a")


def test_the_surprisal_table(run):
    RIGHT_CHAIN.save("g.pcfg")
    output = run("score", "g.pcfg", "--surprisal", input="a a\n\nb a\n").stdout
    header, *rows = (line.split("\t") for line in output.splitlines())
    assert header == ["sentence", "position", "word", "prefix_logprob", "surprisal"]
    assert [row[0] + row[1] + row[2] for row in rows] == ["11a", "12a", "31b", "32a"]
    assert [float(row[4]) for row in rows] == approx([0, 1, math.inf, math.nan], nan_ok=True)
