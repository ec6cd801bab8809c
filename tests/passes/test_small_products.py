"""The dense pass's own matrix products against BLAS."""

import random

import pytest
from pytest import approx
from routes import on_route

import pcfgfast as pf
from pcfgfast._passes.dense import loops


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-12), ("float32", 1e-5)])
@pytest.mark.parametrize("phrases", [3, 4, 5, 7, 8, 9, 12, 13, 16, 17, 20, 21, 25, 30, 33, 41, 47])
def test_every_width_of_strip_and_block(phrases, dtype, tolerance):
    g = on_route("dense", pf.Grammar.random(phrases, 7, list("abc"), seed=phrases))
    sentences = [random.Random(n).choices("abc", k=n) for n in range(1, 11)]
    usual, found = loops.limit_small_products(0), []
    try:
        for entries in 0, phrases**3 - 1, phrases**3, 10**9:
            loops.limit_small_products(entries)
            found.append(g.expected_counts(sentences, n_jobs=1, dtype=dtype).counts)
    finally:
        loops.limit_small_products(usual)
    assert all(abs(counts / found[0] - 1).max() < tolerance for counts in found[1:])
    assert found[0].sum() == approx(2 * sum(map(len, sentences)))


@pytest.mark.parametrize("n_words", [100, 101])
def test_thin_products_of_any_size(n_words):
    g = on_route("dense", pf.Grammar.random(3, 101, list("abc"), seed=0))
    sentences, usual = [random.Random(0).choices("abc", k=n_words)], loops.limit_small_products(1)
    try:
        counts = g.expected_counts(sentences, dtype="float32").counts
    finally:
        loops.limit_small_products(usual)
    assert counts == approx(g.expected_counts(sentences).counts, rel=1e-4)
