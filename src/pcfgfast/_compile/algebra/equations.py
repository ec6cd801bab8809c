"""The equations x[A] = sum over A's rules of w x[left] x[right], and their structure.

Their least solution is the weight of all finite trees of each symbol; with max in place of the
sum it is the weight of the best one. `total.py` and `best.py` solve them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.knuth import settle
from pcfgfast._model.arrays import Bools, Floats, Indices, Ints, group_by, ints, log_times
from pcfgfast._model.caching import cached_property


@dataclass(frozen=True, eq=False)
class Equations:
    n_symbols: int
    parent: Ints
    left: Ints  # -1 where there is no such child
    right: Ints
    log_weights: Floats

    def only(self, rules: Indices | Bools) -> Equations:
        parts = self.parent, self.left, self.right, self.log_weights
        return Equations(self.n_symbols, *(part[rules] for part in parts))  # type: ignore[arg-type]

    def terms(self, logs: Floats) -> Floats:
        """Each rule's log weight times its children's values."""
        padded = np.append(logs, 0.0)
        return log_times(self.log_weights, log_times(padded[self.left], padded[self.right]))

    @cached_property
    def uses(self) -> tuple[Indices, Ints]:
        """(rule, child) for every child of every rule."""
        children = ints(self.left, self.right)
        present = np.flatnonzero(children >= 0)
        return present % max(len(self.parent), 1), children[present]

    @cached_property
    def edges(self) -> tuple[Ints, Ints]:
        """(parent, child) for every child of every rule."""
        return self.parent[self.uses[0]], self.uses[1]

    @cached_property
    def knuth(self) -> tuple[Floats, Ints]:
        """Each symbol's best log weight and its rule, unless weights above one make better ones."""
        rules, children = self.uses
        by_child = group_by(children, rules, self.n_symbols)
        return settle(self.parent, self.left, self.right, self.log_weights, *by_child)

    @property
    def productive(self) -> Bools:
        """Which symbols have a finite tree."""
        return self.knuth[1] >= 0

    @cached_property
    def usable(self) -> Bools:
        """Which rules occur in a finite tree of positive weight."""
        return self.terms(np.where(self.productive, 0, -np.inf)) > -np.inf

    def reachable(self, start: int) -> Bools:
        return graphs.reach(graphs.mark(self.n_symbols, start), *self.edges)

    def above(self, symbols: Bools) -> Bools:
        """The symbols that can reach one of the marked ones."""
        return graphs.reach(symbols, *self.edges[::-1])

    def useful(self, start: int) -> Equations:
        """The same equations with zero for each rule that no finite tree of `start` has."""
        useful = self.usable & self.only(self.usable).reachable(start)[self.parent]
        return replace(self, log_weights=np.where(useful, self.log_weights, -np.inf))
