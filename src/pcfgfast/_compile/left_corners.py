"""From a symbol down to those that can begin it, through any amount of left recursion."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.closure import closure
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import total_weights
from pcfgfast._compile.binary import BinaryGrammar
from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._model.arrays import Floats, Indices, Ints, group_by, ints, log_times, merged_pairs
from pcfgfast._model.errors import DivergenceError, LimitError, list_some
from pcfgfast._model.table import RuleTable

MAX_LEFT_CYCLE = 5000


class LeftCorners:
    """A step from A to B weighs w(A -> B C) mass(C), w(A -> B), or w(A -> E B) empty(E).

    A symbol's mass is the weight of all its finite trees. Everything here is logs.

    The steps make a graph without cycles, whose edges lead from `sources` to higher `targets`.
    Each symbol is a node of it. One on a cycle has another node as its `entry`, with an edge to
    each symbol of the cycle for all the chains of steps between them.
    """

    def __init__(self, weights: SummedWeights) -> None:
        binary, n = weights.folding.binary, weights.folding.binary.n_symbols
        useful = binary.equations(weights.rule_logs).useful(binary.table.start)
        self.masses = finite_masses(useful, binary.table.start, binary.table)
        above, below, logs = self._steps(weights)

        component, cyclic = graphs.components(n, above, below)
        on_cycles = np.flatnonzero(cyclic)
        heights = np.append(2 * component, 2 * component[on_cycles] + 1)
        nodes = ints(np.argsort(np.argsort(-heights, kind="stable")))
        self.n_nodes, self.node, self.entry = len(nodes), nodes[:n], nodes[:n].copy()
        self.entry[on_cycles] = nodes[n:]

        leaves = component[above] != component[below]
        edges = [(self.node[above[leaves]], self.entry[below[leaves]], logs[leaves])]
        member_starts, all_members = group_by(component[on_cycles], on_cycles, n)
        step_starts, steps = group_by(component[above[~leaves]], np.flatnonzero(~leaves), n)
        for c in np.unique(component[on_cycles]):
            members = all_members[member_starts[c] : member_starts[c + 1]]
            inner = steps[step_starts[c] : step_starts[c + 1]]
            chains = _close(binary, members, above[inner], below[inner], logs[inner])
            tops, bottoms = np.meshgrid(self.entry[members], self.node[members], indexing="ij")
            edges.append((tops.ravel(), bottoms.ravel(), chains.ravel()))
        self.sources, self.targets, self.logs = map(np.concatenate, zip(*edges, strict=True))

    def _steps(self, weights: SummedWeights) -> tuple[Ints, Ints, Floats]:
        binary, rule_logs, empty = weights.folding.binary, weights.rule_logs, weights.empty
        is_useful = (self.masses > -np.inf)[binary.parent]
        to_left = np.flatnonzero(is_useful & (binary.left >= 0))
        to_right = np.flatnonzero(is_useful & (binary.right >= 0) & (empty > -np.inf)[binary.left])
        rules = np.append(to_left, to_right)
        siblings = np.append(self.masses, 0)[binary.right[to_left]], empty[binary.left[to_right]]
        above, below, logs = merged_pairs(
            binary.parent[rules],
            ints(binary.left[to_left], binary.right[to_right]),
            log_times(rule_logs[rules], np.concatenate(siblings)),
        )
        # A symbol without a word in any tree begins nothing, and its cycles need not converge.
        used = logs > -np.inf
        used &= graphs.reach(weights.word_masses > -np.inf, below[used], above[used])[below]
        return above[used], below[used], logs[used]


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
