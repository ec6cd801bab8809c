"""The choice between rows, bounds and lanes, on both sides of each threshold."""

import random

import pytest
from grammars import G
from pytest import approx

from pcfgfast._passes import route as paths


def with_size(n_rules, n_symbols):
    """Unary rules alone keep the folded grammar as it is written."""
    pairs = [(a, b) for b in range(1, n_symbols) for a in range(b)]
    pairs.sort(key=lambda pair: pair[0] > 0)
    inner = ["X0 -> X0 X0 [.1]", *(f"X{a} -> X{b} [.01]" for a, b in pairs[: n_rules - 1])]
    return G("\n".join([*inner, *(f"X{k} -> 'w{k % 3}' [.{k + 1}]" for k in range(n_symbols))]))


@pytest.mark.parametrize(
    ("n_rules", "n_symbols", "expected"),
    [
        (19, 7, paths.Paths()),
        (20, 7, paths.Paths(sum_lanes=paths.SUM_LANES)),
        (149, 20, paths.Paths(sum_lanes=paths.SUM_LANES)),
        (150, 60, paths.Paths(True, paths.BOUND_LANES, paths.SUM_LANES)),
        (150, 61, paths.Paths(True, paths.THIN_BOUND_LANES)),
    ],
)
def test_each_choice_gives_the_plain_answers(on_backend, n_rules, n_symbols, expected):
    g, rng = with_size(n_rules, n_symbols), random.Random(0)
    assert g._engine.backend.paths == expected
    batch = [rng.choices(["w0", "w1", "w2"], k=rng.randint(5, 8)) for _ in range(20)]
    batch += ["zebra", "w1 " * 400, ""]
    plain, options = on_backend("rows", g), {"max_memory": 5e5}
    ours, theirs = (list(h.parse_many(batch, **options)) for h in (g, plain))
    assert [(p.logprob, p.reason) for p in ours] == [(approx(p.logprob), p.reason) for p in theirs]
    assert [bool(p.tree) for p in ours] == [True] * 20 + [False] * 3
    assert "memory limit" in ours[-2].reason
    ours, theirs = (h.expected_counts(batch[:21]) for h in (g, plain))
    assert ours.counts == approx(theirs.counts, rel=1e-11)
