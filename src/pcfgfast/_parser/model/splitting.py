"""Splits and merges subsymbols. All refinements here hold counts."""

from __future__ import annotations  # or numpy.random would load with the package

from collections.abc import Sequence

import numpy as np

from pcfgfast._model.arrays import Floats, Indices, ints
from pcfgfast._parser.model.refinement import Refinement, Rows, Shape

NOISE = 0.5  # each new count is changed by up to this share, so that EM can tell the halves apart
SMALLEST_ROW = 1e-3  # the count below which a row is dropped
MERGED_SHARE = 0.5


def split(counts: Refinement, rng: np.random.Generator) -> Refinement:
    """Subsymbol x becomes 2x and 2x + 1. The start stays whole."""
    old = counts.shape
    sizes = ints([1], 2 * old.sizes[1:])
    parts = []
    for symbol, rows in enumerate(counts.rows()):
        n_lefts, n_rights = (1 + (child > 0) for child in old.child_symbols(rows.rules))
        n_rows, n_columns = n_lefts * n_rights, 1 + (symbol % len(sizes) > 0)
        source = np.repeat(np.arange(len(n_rows)), n_rows)
        copy = np.arange(len(source)) - (np.cumsum(n_rows) - n_rows)[source]
        left, right = np.divmod(copy, n_rights[source])
        shared = (rows.values / (n_rows * n_columns)[:, None]).astype(np.float32)
        values = np.repeat(shared[source], n_columns, axis=1)
        values *= 1 + NOISE * (2 * rng.random(values.shape, np.float32) - 1)
        lefts, rights = 2 * ints(rows.lefts[source]) + left, 2 * ints(rows.rights[source]) + right
        parts.append(in_order(old, sizes, Rows(rows.rules[source], lefts, rights, values)))
    return Refinement.of(old.base, sizes, parts)


def first_shares(counts: Refinement) -> Floats:
    """For each category and k, how often 2k is used, of 2k and 2k + 1."""
    sizes, totals = counts.shape.sizes, counts.by_subsymbol()
    shares = np.zeros((len(sizes), sizes.max() // 2))
    for category in range(1, len(sizes)):
        both = totals[category] + totals[len(sizes) + category] + 1e-30
        shares[category, : len(both) // 2] = both[::2] / (both[::2] + both[1::2])
    return shares


def merge_cheapest(counts: Refinement, losses: Floats) -> Refinement:
    """Undo the splits that gained least."""
    sizes = counts.shape.sizes
    pairs = np.flatnonzero(np.arange(losses.shape[1]) < sizes[:, None] // 2)
    cheapest = pairs[np.argsort(losses.flat[pairs], kind="stable")][
        : int(len(pairs) * MERGED_SHARE)
    ]
    is_new = np.ones((len(sizes), losses.shape[1], 2), np.int64)
    is_new.reshape(-1, 2)[cheapest, 1] = 0
    numbers = is_new.reshape(len(sizes), -1).cumsum(axis=1) - 1
    return merge(counts, [row[:size] for row, size in zip(numbers, sizes, strict=True)])


def merge(counts: Refinement, numbers: Sequence[Indices]) -> Refinement:
    """Give each category's subsymbols new `numbers`, which never fall."""
    old, sizes = counts.shape, ints([new_numbers[-1] + 1 for new_numbers in numbers])
    firsts, flat = np.tile(np.cumsum(old.sizes) - old.sizes, 2), ints(*numbers)
    parts = []
    for symbol, rows in enumerate(counts.rows()):
        left, right = old.child_symbols(rows.rules)
        columns = np.flatnonzero(np.diff(numbers[symbol % len(sizes)], prepend=-1))
        values = np.add.reduceat(rows.values, columns, axis=1)
        lefts, rights = flat[firsts[left] + rows.lefts], flat[firsts[right] + rows.rights]
        parts.append(in_order(old, sizes, Rows(rows.rules, lefts, rights, values)))
    return Refinement.of(old.base, sizes, parts)


def without_rare_rows(counts: Refinement) -> Refinement:
    """Each rule keeps at least its most frequent row."""
    parts = []
    for rows in counts.rows():
        totals = rows.values.sum(axis=1)
        is_first = np.diff(rows.rules, prepend=-1) != 0
        largest = np.maximum.reduceat(totals, np.flatnonzero(is_first))[is_first.cumsum() - 1]
        kept = totals >= np.minimum(largest, SMALLEST_ROW)
        parts.append(Rows(*(array[kept] for array in rows)))
    return Refinement.of(counts.shape.base, counts.shape.sizes, parts)


def in_order(shape: Shape, sizes: Indices, rows: Rows) -> Rows:
    """Sorted by rule, and with equal rows added up. Within a rule they go along the diagonals: the
    outside pass would wait for its last addition if neighbours shared a child."""
    n_rights = sizes[shape.child_symbols(rows.rules)[1] % len(sizes)]
    diagonals = (ints(rows.rights) - rows.lefts) % n_rights
    keys = rows.rules.astype(np.int64) << 16 | diagonals << 8 | rows.lefts
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    values, kept = rows.values[order], order[firsts]
    if len(firsts) < len(order):
        values = np.add.reduceat(values, firsts)
    return Rows(rows.rules[kept], rows.lefts[kept], rows.rights[kept], values)
