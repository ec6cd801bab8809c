"""From a symbol down to those that can begin it, through any amount of left recursion."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.closure import closure, multiply
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import total_weights
from pcfgfast._compile.binary import BinaryGrammar
from pcfgfast._model.arrays import Floats, Indices, ints, log_add_up, log_times, merged_pairs
from pcfgfast._model.errors import DivergenceError, LimitError, list_some
from pcfgfast._model.table import RuleTable

MAX_LEFT_CYCLE = 5000


class LeftCorners:
    """A step from A to B weighs w(A -> B C) mass(C), w(A -> B), or w(A -> E B) empty(E).

    A symbol's mass is the weight of all its finite trees. Everything here is logs.
    """

    def __init__(self, binary: BinaryGrammar, rule_logs: Floats, empty: Floats) -> None:
        n, start = binary.n_symbols, binary.table.start
        equations = binary.equations(rule_logs).useful(start)
        self.masses = finite_masses(equations, start, binary.table)
        # A symbol without a word in any tree begins nothing, and its cycles need not converge.
        usable = equations.only(equations.usable)
        has_words = usable.above(
            graphs.mark(n, binary.parent[equations.usable & (binary.word >= 0)])
        )
        children = ints(binary.left, binary.right)
        siblings = np.append(self.masses, 0)[binary.right], empty[binary.left]
        logs = log_times(np.tile(equations.log_weights, 2), np.concatenate(siblings))
        used = (children >= 0) & (logs > -np.inf) & has_words[children]
        above, below, logs = merged_pairs(
            np.tile(binary.parent, 2)[used], children[used], logs[used]
        )

        component, cyclic = graphs.components(n, above, below)
        level, leaves = graphs.levels(component, above, below), component[above] != component[below]
        self._levels = []  # from the top: the steps that arrive there, and its cycles' closures
        for height in range(int(level.max()), -1, -1):
            arriving = np.flatnonzero(leaves & (level[below] == height))
            targets, target = np.unique(below[arriving], return_inverse=True)
            cycles = []
            for number in np.unique(component[cyclic & (level == height)]):
                inner = ~leaves & (component[above] == number)
                members = np.flatnonzero(component == number)
                cycles.append(
                    (members, _close(binary, members, above[inner], below[inner], logs[inner]))
                )
            self._levels.append((above[arriving], logs[arriving], targets, target, cycles))

    def spread(self, logs: Floats) -> Floats:
        """The sum over all chains of steps, of what each symbol starts with."""
        result = logs.copy()
        for sources, weights, targets, target, cycles in self._levels:
            arriving = log_add_up(target, result[sources] + weights, len(targets))
            result[targets] = np.logaddexp(result[targets], arriving)
            for members, chains in cycles:
                entered = np.flatnonzero(result[members] > -np.inf)
                if len(entered):
                    entry_logs = result[members[entered]]
                    sums = multiply(entry_logs[None, None] - entry_logs.max(), chains[:, entered])
                    result[members] = sums[0, 0] + entry_logs.max()
        return result


def finite_masses(useful: Equations, start: int, table: RuleTable) -> Floats:
    masses = total_weights(useful)
    if masses[start] == np.inf:
        raise DivergenceError(
            f"the total weight of the trees of {table.nonterminals[table.start]} is infinite, "
            "so prefixes have no probability; normalise the grammar"
        )
    return masses


def _close(
    binary: BinaryGrammar, members: Indices, above: Indices, below: Indices, logs: Floats
) -> Floats:
    if len(members) > MAX_LEFT_CYCLE:
        raise LimitError(
            f"{len(members):,} symbols ({_names(binary, members)}) can all begin each other; "
            f"the limit for prefixes is {MAX_LEFT_CYCLE:,}"
        )
    steps = np.full((1, len(members), len(members)), -np.inf)
    steps[0, np.searchsorted(members, above), np.searchsorted(members, below)] = logs
    return close_corners(binary, members, steps)


def close_corners(binary: BinaryGrammar, members: Indices, steps: Floats) -> Floats:
    chains = closure(steps, best=False)
    if np.isposinf(chains).any():
        names = _names(binary, members)
        raise DivergenceError(f"the left recursion of {names} has an infinite weight")
    return chains


def _names(binary: BinaryGrammar, members: Indices) -> str:
    return list_some(binary.names(graphs.mark(binary.n_symbols, members)))
