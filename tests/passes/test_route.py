"""The choice between the sparse passes, on both sides of each threshold."""

import random

import pytest
from grammars import G
from pytest import approx
from routes import on_route, passes_of


def with_size(n_rules, n_symbols):
    """Unary rules alone keep the folded grammar as it is written."""
    pairs = [(a, b) for b in range(1, n_symbols) for a in range(b)]
    pairs.sort(key=lambda pair: pair[0] > 0)
    inner = ["X0 -> X0 X0 [.1]", *(f"X{a} -> X{b} [.01]" for a, b in pairs[: n_rules - 1])]
    return G("\n".join([*inner, *(f"X{k} -> 'w{k % 3}' [.{k + 1}]" for k in range(n_symbols))]))


@pytest.mark.parametrize(
    ("n_rules", "n_symbols", "for_best", "for_sums"),
    [
        (19, 7, "RowPass", "RowPass"),
        (20, 7, "RowPass", "SumLanes"),
        (149, 20, "RowPass", "SumLanes"),
        (150, 60, "BoundLanes", "SumLanes"),
        (150, 61, "BoundLanes", "RowPass"),
    ],
)
def test_each_choice_gives_the_plain_answers(n_rules, n_symbols, for_best, for_sums):
    g, rng = on_route(None, with_size(n_rules, n_symbols)), random.Random(0)
    batch = [rng.choices(["w0", "w1", "w2"], k=rng.randint(5, 8)) for _ in range(20)]
    batch += ["zebra", "w1 " * 400, ""]
    plain, options = on_route("rows", g), {"max_memory": 5e5}
    ours, theirs = (list(h.parse_many(batch, **options)) for h in (g, plain))
    assert [(p.logprob, p.reason) for p in ours] == [(approx(p.logprob), p.reason) for p in theirs]
    assert [bool(p.tree) for p in ours] == [True] * 20 + [False] * 3
    assert "memory limit" in ours[-2].reason
    assert passes_of(g)[for_best] >= 16
    ours, theirs = (h.expected_counts(batch[:21]) for h in (g, plain))
    assert ours.counts == approx(theirs.counts, rel=1e-11)
    assert passes_of(g)[for_sums] >= 16


@pytest.mark.parametrize(
    ("n_symbols", "question", "name", "fewest", "longest"),
    [
        (60, "parse_many", "BoundLanes", 3, 96),
        (61, "parse_many", "BoundLanes", 8, 30),
        (60, "logprob_many", "SumLanes", 2, 64),
    ],
)
def test_fewest_sentences_and_longest_length_for_lanes(n_symbols, question, name, fewest, longest):
    g = on_route(None, with_size(150, n_symbols))

    def in_lanes(*lengths):
        rng = random.Random(0)
        list(getattr(g, question)([rng.choices(g.terminals, k=n) for n in lengths], n_jobs=1))
        return passes_of(g)[name]

    assert in_lanes(*[4] * (fewest - 1)) == 0
    assert in_lanes(*[4] * fewest) == in_lanes(30, *[4] * fewest) == fewest
    for n in longest, longest + 1:
        g._engine.router.offered.clear()
        in_lanes(*[n] * fewest)
        assert ((name, 0) in g._engine.router.offered) == (n == longest)
