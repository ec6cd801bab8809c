"""Span potentials and float32 in `pcfgfast.dense`, against the plain recurrence."""

from threading import get_ident

import numpy as np
import pytest
from pytest import approx

import pcfgfast as pf
from pcfgfast import dense
from pcfgfast._passes.dense import loops
from pcfgfast._passes.dense import potentials as potentials_module

LENGTHS = [6, 2, 5]


def plain(terms, rules, roots, spans, add=np.logaddexp):
    """One sentence, in logs."""
    n, nt = len(terms), len(roots)
    chart = {(i, i + 1): np.append(np.full(nt, -np.inf), terms[i]) for i in range(n)}
    for i, j in sorted(zip(*np.triu_indices(n + 1, 2), strict=True), key=lambda s: s[1] - s[0]):
        ways = [rules + chart[i, k][:, None] + chart[k, j] for k in range(i + 1, j)]
        with np.errstate(under="ignore"):
            phrases = add.reduce(np.stack(ways, 1).reshape(nt, -1), 1) + spans[i, j]
        chart[i, j] = np.append(phrases, np.full(terms.shape[1], -np.inf))
    with np.errstate(under="ignore"):
        return add.reduce(chart[0, n][:nt] + roots)


def each_plain(terms, rules, roots, spans, **how):
    return [plain(terms[b, :n], rules, roots, spans[b], **how) for b, n in enumerate(LENGTHS)]


def random_spans(seed, labels, spread, holes):
    rng = np.random.default_rng(seed)
    spans = rng.normal(size=(3, 7, 7, *labels)) * spread
    spans[rng.random(spans.shape) < holes] = -np.inf
    return spans


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("spread", "holes"), [(1, 0), (1, 0.3), (60, 0.1), (2000, 0)])
@pytest.mark.parametrize("labels", [(), (3,)])
@pytest.mark.parametrize("seed", range(4))
def test_against_the_recurrence(potentials, seed, labels, spread, holes, dtype):
    given = [
        a.astype(dtype) for a in (*potentials(seed), random_spans(seed, labels, spread, holes))
    ]
    exact = [array.astype(np.float64) for array in given]
    spans = exact[3]
    totals, found, best = (
        f(*given[:3], LENGTHS, spans=given[3])
        for f in (dense.log_partition, dense.marginals, dense.viterbi)
    )
    tolerance = 1e-6 if dtype is np.float32 else 1e-12
    assert totals.dtype == found.spans.dtype == found.rules.dtype == dtype
    assert totals == approx(each_plain(*exact), rel=tolerance, abs=10 * tolerance)
    assert best.scores == approx(each_plain(*exact, add=np.maximum), rel=tolerance)
    for b, nodes in enumerate(best.spans):
        wide = [(i, j, symbol)[: spans.ndim - 1] for i, j, symbol in nodes if j > i + 1]
        assert all(spans[b][place] > -np.inf for place in wide)

    # The marginals are the slope in any direction.
    has_tree, (i, j) = totals > -np.inf, np.triu_indices(7, 2)
    directions = [np.random.default_rng(9).normal(size=array.shape) for array in exact]
    higher, lower = (
        np.array(each_plain(*(a + step * d for a, d in zip(exact, directions, strict=True))))
        for step in (1e-5, -1e-5)
    )
    by_span = np.atleast_3d(directions[3][:, i, j]) * found.spans[:, j - i - 2, i]
    slope = by_span.sum() + sum((d * m).sum() for d, m in zip(directions, found[:3], strict=False))
    assert slope == approx((higher[has_tree] - lower[has_tree]).sum() / 2e-5, abs=1e-4)
    assert not found.spans[:, j - i - 2, i][spans[:, i, j] == -np.inf].any()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("far", [-1e9, -1e13, -1e30, 1e11, 1e13, 1e30])
def test_far_potentials(potentials, far, dtype):
    parts, spans = [array.astype(dtype) for array in potentials(0)], np.zeros((3, 7, 7), dtype)
    spans[:, 0, 2] = far
    expected = each_plain(*(array.astype(np.float64) for array in (*parts, spans)))
    assert dense.log_partition(*parts, LENGTHS, spans=spans) == approx(expected, rel=1e-6)


def test_what_is_ignored_may_be_nan(potentials):
    parts, spans = potentials(0), np.tril(np.full((3, 7, 7), np.nan), 1)
    spans[1, :, 3:] = np.nan
    with_spans, without = (dense.marginals(*parts, LENGTHS, spans=s) for s in (spans, None))
    assert all(map(np.array_equal, with_spans, without))
    spans[1, 0, 2] = np.nan
    with pytest.raises(pf.PcfgError, match=r"spans\[1, 0, 2\] is nan"):
        dense.log_partition(*parts, LENGTHS, spans=spans)


@pytest.mark.parametrize("spread", [1, 30, 300])
@pytest.mark.parametrize("shared", [False, True])
def test_float32_loses_no_mass(potentials, shared, spread):
    parts = [(a * spread).astype(np.float32) for a in potentials(1, shared, b=30, nt=9, t=11)]
    parts[0][3, 2] = -np.inf
    rough, exact = dense.marginals(*parts), dense.marginals(*(a.astype(np.float64) for a in parts))
    for ours, theirs in zip(rough, exact, strict=True):
        assert np.abs(ours - theirs).sum() < 1e-5 * theirs.sum()
    assert dense.log_partition(*(a.astype(np.float16) for a in parts)).dtype == np.float32


@pytest.mark.parametrize("many_rules", [75, 76])
def test_the_chunks_of_a_large_grammar(potentials, monkeypatch, many_rules):
    parts = [array.astype(np.float32) for array in potentials(0, b=10)]
    expected = dense.marginals(*parts)
    monkeypatch.setattr(potentials_module, "MANY_RULES", many_rules)
    one, two = (dense.marginals(*parts, n_jobs=n) for n in (1, 2))
    assert np.array_equal(one.rules, two.rules) and one.rules == approx(expected.rules, abs=1e-5)
    assert np.array_equal(one.rules, expected.rules) == (many_rules == 76)


def test_a_total_without_digits_gives_a_warning_and_no_marginals():
    terms, rules, roots = np.ones((2, 3, 1), "f"), np.zeros((1, 2, 2), "f"), np.zeros(1, "f")
    spans = np.zeros((2, 4, 4), "f")
    spans[1] = np.finfo("f").min
    with pytest.warns(UserWarning, match="sentence 1 has the log total .* mask with -inf"):
        found = dense.marginals(terms, rules, roots, spans=spans)
    assert found.terms.ravel() == approx([1, 1, 1, 0, 0, 0]) and found.rules.sum() == approx(2)


def test_shared_floats_are_made_before_the_threads_start(potentials, monkeypatch):
    makers, pack = [], loops.packed_floats
    monkeypatch.setattr(loops, "packed_floats", lambda a: makers.append(get_ident()) or pack(a))
    dense.marginals(*(array.astype(np.float32) for array in potentials(0, b=10)), n_jobs=2)
    assert makers == [get_ident()]
