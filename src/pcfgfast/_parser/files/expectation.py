"""What a grammar that comes without its treebank expects of its own trees."""

import numpy as np

from pcfgfast._model.arrays import Indices
from pcfgfast._parser.model.base import Chain, Kind
from pcfgfast._parser.model.refinement import Refinement

DEPTH = 60  # of the trees that count
INVERSION_STEPS = 10


def normalized(counts: Refinement) -> Refinement:
    result = Refinement(counts.shape, counts.shape.zeros())
    for rows, counted, totals in zip(
        result.rows(), counts.rows(), counts.by_subsymbol(), strict=True
    ):
        rows.values[:] = counted.values / np.maximum(totals, 1e-300)
    return result


def expected_counts(weights: Refinement) -> Refinement:
    """Of each weight, in one tree. A step and the rule below it together must be a probability."""
    shape, firsts = weights.shape, _first_subsymbols(weights)
    below = np.minimum(np.concatenate(weights.by_subsymbol()), 1)
    below[: firsts[shape.base.n_categories]] = below[firsts[shape.base.first_tag] :] = 1
    children = np.zeros((firsts[-1], firsts[-1]))
    proper = Refinement(shape, shape.zeros())
    for symbol, (rows, weighted) in enumerate(zip(proper.rows(), weights.rows(), strict=True)):
        rows.values[:] = weighted.values
        if symbol < shape.base.n_categories:
            rows.values[:] *= below[_children(weights, firsts, symbol)[0]]
    proper = normalized(proper)
    for symbol, rows in zip(range(shape.base.first_tag), proper.rows(), strict=False):
        parents = np.arange(firsts[symbol], firsts[symbol + 1])
        for child in _children(weights, firsts, symbol):
            np.add.at(children, (parents, child), rows.values)

    level = np.eye(1, firsts[-1])[0]
    uses = level.copy()
    for _ in range(2 * DEPTH):
        level = np.einsum("p,pc->c", level, children)  # BLAS would make the bits depend on threads
        uses += (level := level / max(level.sum() / 100, 1))
    for symbol, rows in enumerate(proper.rows()):
        rows.values[:] *= uses[firsts[symbol] : firsts[symbol + 1]]
    return proper


def inner_labels(weights: Refinement, counts: Refinement) -> tuple[Chain, ...]:
    """The steps' chains, with the label that most often stands in the middle, if one does.

    The steps' weights are those of single unary rules, U, plus those of two in a row, U U.
    """
    base, firsts, n = (
        weights.shape.base,
        _first_subsymbols(weights),
        weights.shape.base.n_categories,
    )
    closed = np.zeros((firsts[n], firsts[n]))
    for symbol, rows in zip(range(n), weights.rows(), strict=False):
        is_unary = np.array([bool(base.chains[rule]) for rule in rows.rules], bool)
        children = _children(weights, firsts, symbol)[0][is_unary] - firsts[n]
        closed[np.arange(firsts[symbol], firsts[symbol + 1]), children] = rows.values[is_unary]
    single = closed
    for _ in range(INVERSION_STEPS):
        single = np.maximum(closed - single @ single, 0)

    uses, chains = counts.by_subsymbol(), list(base.chains)
    is_phrase = [category.kind == Kind.PHRASE for category in base.categories]
    for step in filter(chains.__getitem__, range(len(chains))):
        top, bottom = base.parent[step], base.left[step] - n
        first = uses[top] @ single[firsts[top] : firsts[top + 1]]
        last = slice(firsts[bottom], firsts[bottom + 1])
        through = np.add.reduceat(first * single[:, last].sum(axis=1), firsts[:n]) * is_phrase
        if through.max() > first[last].sum():
            chains[step] += (base.categories[through.argmax()].label,)
    return tuple(chains)


def _first_subsymbols(weights: Refinement) -> Indices:
    return np.append(0, np.cumsum(weights.shape.symbol_sizes))


def _children(weights: Refinement, firsts: Indices, symbol: int) -> list[Indices]:
    """For each child, its subsymbol by [row, subsymbol of the parent]."""
    shape, base = weights.shape, weights.shape.base
    its_rows = slice(*shape.row_starts[base.rule_starts[symbol : symbol + 2]])
    rules, columns = shape.row_rules[its_rows], np.arange(shape.symbol_sizes[symbol])
    lefts = (firsts[base.left[rules]] + shape.lefts[its_rows])[:, None]
    children = [lefts + base.stays[rules, None] * columns]
    if symbol >= base.n_categories:
        children.append((firsts[base.right[rules]] + shape.rights[its_rows])[:, None] + 0 * columns)
    return children
