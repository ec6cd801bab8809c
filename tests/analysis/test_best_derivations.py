import heapq
import math
from itertools import count, islice

import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, G, grammars
from hypothesis import assume, given, settings
from pytest import approx

import pcfgfast as pf


def plain_weights(g, most_steps=3000):
    """Best first over leftmost derivations, which is right for weights of up to one."""
    order = count()
    heap = [(-1.0, next(order), (g.start,))]
    for _ in range(most_steps):
        if not heap:
            return
        cost, _, waiting = heapq.heappop(heap)
        if not waiting:
            yield -cost
        for rule in g.rules if waiting else ():
            if rule.lhs == waiting[0] and rule.weight:
                below = tuple(s for s in rule.rhs if isinstance(s, str))
                heapq.heappush(heap, (cost * rule.weight, next(order), below + waiting[1:]))


@settings(max_examples=80)
@given(grammars())
def test_against_plain_search(g):
    assume(g.weights.max() <= 1)
    expected = list(islice(plain_weights(g), 60))
    parses = list(islice(pf.best_derivations(g), 60))
    scores = [parse.logprob for parse in parses]
    assert scores[: len(expected)] == approx(list(map(math.log, expected)))
    assert scores == sorted(scores, reverse=True)
    assert scores == approx([g.tree_logprob(parse.tree) for parse in parses])
    assert len({parse.tree for parse in parses}) == len(parses)
    assert (parses[0].tree if parses else None) == pf.best_derivation(g).tree


def test_a_finite_language_comes_whole():
    digits = " | ".join(f"'{k}' [{k + 1}]" for k in range(10))
    g = G(f"S -> D D D [.5] | D '!' D [.3] | D [.2] \n D -> {digits}", normalize=True)
    parses = list(pf.best_derivations(g))
    assert len({parse.tree for parse in parses}) == len(parses) == 1110
    assert math.fsum(math.exp(parse.logprob) for parse in parses) == approx(1)


@pytest.mark.parametrize(
    ("text", "trees"),
    [
        ("S -> S [1] | 'a' [1]", ["(S a)", "(S (S a))", "(S (S (S a)))"]),
        ("S -> A [9] | 'b' [5] \n A -> 'a' [2] | S [.1]", ["(S (A a))", "(S (A (S (A a))))"]),
        ("S -> 'a' S", []),
    ],
)
def test_odd_weights(text, trees):
    assert [str(p) for p in islice(pf.best_derivations(G(text)), len(trees) or 1)] == trees


def test_no_best_tree_is_an_error_at_once():
    with pytest.raises(pf.DivergenceError, match="no best tree"):
        pf.best_derivations(G("S -> S 'a' [2] | 'a' [1]"))


@pytest.mark.parametrize("g", [ASTRONOMERS, EMPTY_CYCLE, G("S -> 'a' S 'b' S 'c' [.3] | [.7]")])
def test_the_command(run, g):
    g.save("g.pcfg")
    parses = list(islice(pf.best_derivations(g), 150))
    call = "generate", "g.pcfg", "--best", "-n", 150
    assert run(*call, "--trees").stdout.splitlines() == list(map(str, parses))
    lines = run(*call, "--probabilities", "--separator", "").stdout.splitlines()
    weights, words = zip(*(line.split("\t") for line in lines), strict=True)
    assert list(words) == ["".join(parse.tree.leaves()) for parse in parses]
    assert list(map(float, weights)) == approx([math.exp(parse.logprob) for parse in parses])


def test_the_command_says_when_it_runs_out(run):
    G("S -> 'a' [.4] | 'b' [.6]").save("g.pcfg")
    result = run("generate", "g.pcfg", "--best")
    assert (result.stdout, result.stderr) == ("b\na\n", "the grammar has only 2 trees\n")
    assert "no --seed" in run("generate", "g.pcfg", "--best", "--seed", 1, status=2).stderr
