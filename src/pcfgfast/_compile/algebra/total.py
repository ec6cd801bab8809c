"""The total weight of each symbol's finite trees: the least solution of its equations.

Components are solved from the bottom up, each by Newton's method (Etessami and Yannakakis 2009).
Steps are taken relative to the current values, which stay logs, so their range does not matter.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.best import best_trees
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.linear import SparseMatrix
from pcfgfast._model.arrays import Floats, Indices, add_up, exp, ints, log_add_up, log_times

# How far rounding may take a sum of weights, or a spectral radius, from exactly one.
ONE_WITHIN = 1e-12
NEWTON_STEPS = 300  # it gains at least a bit a step


def total_weights(equations: Equations) -> Floats:
    """The logs of the totals: -inf for a symbol without trees, +inf where the sum diverges."""
    logs = np.append(best_trees(equations)[0], 0.0)  # a lower bound; the last entry is for -1
    equations = equations.only(equations.usable)
    for rules, is_cyclic in _bottom_up(equations):
        symbols, parent = np.unique(equations.parent[rules], return_inverse=True)
        log_weights, children = equations.log_weights[rules], []
        for child in equations.left[rules], equations.right[rules]:
            position = np.searchsorted(symbols, child) % len(symbols)
            inner = symbols[position] == child
            log_weights = log_times(log_weights, np.where(inner, 0, logs[child]))
            children.append(ints(np.where(inner, position, -1)))
        if is_cyclic:
            local = Equations(len(symbols), ints(parent), children[0], children[1], log_weights)
            logs[symbols] = _solve_component(local, logs[symbols])
        else:
            logs[symbols] = log_add_up(parent, log_weights, len(symbols))
    return logs[:-1]


def shares(equations: Equations, logs: Floats) -> Floats:
    """Each rule's part of its parent's value."""
    parent_logs = logs[equations.parent]
    log_divisors = np.where(np.isfinite(parent_logs), parent_logs, np.inf)
    return exp(log_times(equations.terms(logs), -log_divisors))


def expected_children(equations: Equations, probabilities: Floats) -> SparseMatrix:
    """Entry (A, B): how many children B a node A has, if rules are used with these odds."""
    rules, children = equations.uses
    return SparseMatrix(
        equations.n_symbols, equations.parent[rules], children, probabilities[rules]
    )


def _bottom_up(equations: Equations) -> Iterator[tuple[Indices, bool]]:
    """The rules of each cyclic component, and of all the other symbols of one level together."""
    component, cyclic = graphs.components(equations.n_symbols, *equations.edges)
    level = graphs.levels(component, *equations.edges).astype(np.int64)
    batch = (level << 32 | np.where(cyclic, component + 1, 0))[equations.parent]
    order = np.argsort(batch, kind="stable")
    bounds = np.flatnonzero(np.diff(batch[order], prepend=-1, append=-1))
    for first, last in pairwise(bounds):
        yield order[first:last], bool(cyclic[equations.parent[order[first]]])


def _solve_component(equations: Equations, logs: Floats) -> Floats:
    n = equations.n_symbols
    diverges = np.full(n, np.inf)
    if np.isinf(logs).any() or np.isinf(equations.log_weights).any():
        return diverges

    # At radius one Newton's method gets only half the digits, so recognise that case exactly.
    # Linear equations have no finite solution there.
    weights = exp(equations.log_weights)
    if np.abs(add_up(equations.parent, weights, n) - 1).max() <= ONE_WITHIN:
        is_linear = not ((equations.left >= 0) & (equations.right >= 0)).any()
        bound = 1 - ONE_WITHIN if is_linear else 1 + ONE_WITHIN
        if expected_children(equations, weights).radius_is_below(bound):
            return np.zeros(n)

    for _ in range(NEWTON_STEPS):
        parts = shares(equations, logs)
        residual = add_up(equations.parent, parts, n) - 1
        noise = 4e-16 * (1 + np.abs(logs).max())
        step = expected_children(equations, parts).solve(np.maximum(residual, 0))
        # Past the point where the radius reaches one, the step turns negative.
        if not step.min() >= -1e-3 * np.abs(step).max() or np.isinf(step).any():
            return logs if residual.max() <= 30 * noise else diverges
        if residual.max() <= noise or step.max() <= noise:
            # A sum that grows without bound also ends up with a tiny relative residual.
            return logs if step.max() < 1e-4 else diverges
        step = expected_children(equations, parts).solve(residual)
        logs = logs + np.log1p(np.maximum(step, -0.5))
        if np.abs(step).max() <= 30 * noise:
            return logs
    raise ArithmeticError("Newton's method did not converge on the grammar's equations")
