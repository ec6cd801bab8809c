"""Weights for a `Folding`, and the way back from its rules to the user's."""

from collections import deque

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.best import best_trees, unfold
from pcfgfast._compile.algebra.closure import closure, multiply
from pcfgfast._compile.algebra.linear import SparseMatrix
from pcfgfast._compile.algebra.total import ONE_WITHIN, expected_children, shares, total_weights
from pcfgfast._compile.folding import Cycles, Folding
from pcfgfast._model.arrays import (
    Bools,
    Floats,
    Indices,
    add_up,
    exp,
    group_by,
    largest,
    log,
    log_add_up,
    log_times,
)
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import DivergenceError, list_some


class FoldedWeights:
    """`empty` has the log weight of each symbol's empty trees.

    With `best` these are for the best derivation, otherwise for the sum of all.
    """

    best = False
    problem = (
        "the total weight of {} is infinite: unary or empty rules form a cycle of weight 1 or more"
    )

    def __init__(self, folding: Folding, weights: Floats) -> None:
        self.folding = folding
        binary, links = folding.binary, folding.links
        self.rule_logs = binary.log_weights(weights)
        self.empty = np.full(binary.n_symbols, -np.inf)
        if folding.has_empty_rules:
            self.empty_equations = binary.equations(self.rule_logs, with_words=False)
            self.empty = self._solve_empty()
        self.link_logs = log_times(
            self.rule_logs[links.rule], np.append(self.empty, 0)[links.empty]
        )
        self.chains = [self._close(cycles) for cycles in folding.cycles]
        self.diverges = np.zeros(binary.n_symbols, bool)
        self.has_infinities = any(np.isposinf(logs).any() for logs in (self.empty, *self.chains))
        if self.has_infinities:
            self._set_divergence_aside()

    @property
    def finite_link_logs(self) -> Floats:
        return np.where(self.diverges[self.folding.links.parent], -np.inf, self.link_logs)

    @property
    def logs_with_links(self) -> Floats:
        """One for each folded rule, and then each link as it is, which a bracket's span needs."""
        direct, exits = self.rule_logs[self.folding.direct], self.link_logs[self.folding.exits]
        chains = (logs.ravel() for logs in self.chains)
        return np.concatenate([direct, exits, *chains, self.finite_link_logs])

    def divergence(self, symbols: Bools) -> DivergenceError:
        return DivergenceError(self.problem.format(list_some(self.folding.binary.names(symbols))))

    def _solve_empty(self) -> Floats:
        return total_weights(self.empty_equations)

    def _close(self, cycles: Cycles) -> Floats:
        count, size = cycles.members.shape
        combine = largest if self.best else log_add_up
        steps = combine(cycles.cells, self.link_logs[cycles.links], count * size * size)
        return closure(steps.reshape(count, size, size), best=self.best)

    def _set_divergence_aside(self) -> None:
        """Raise if some sentence's weight is infinite. Otherwise mark the symbols whose is."""
        binary = self.folding.binary
        equations = binary.equations(self.rule_logs)
        usable = equations.only(equations.usable)
        with_a_word = binary.parent[equations.usable & (binary.word >= 0)]
        yields_words = usable.above(graphs.mark(binary.n_symbols, with_a_word))
        culprits = np.isposinf(self.empty)
        for cycles, chains in zip(self.folding.cycles, self.chains, strict=True):
            loops = np.isposinf(np.diagonal(chains, axis1=1, axis2=2))
            culprits[cycles.members] |= loops & yields_words[cycles.members]
        if (reached := culprits & usable.reachable(binary.table.start)).any():
            raise self.divergence(reached)
        self.diverges = usable.above(culprits)
        for logs in self.empty, self.link_logs, *self.chains:
            logs[np.isposinf(logs)] = -np.inf


class SummedWeights(FoldedWeights):
    def rule_counts(self, folded_counts: Floats, n_empty_sentences: float) -> Floats:
        """The counts of the user's rules, given those of the folded rules and the links."""
        folding, links = self.folding, self.folding.links
        binary = folding.binary
        sizes = [len(folding.direct), len(folding.exits), *(c.size for c in self.chains)]
        direct, exits, *chain_counts, link_counts = np.split(folded_counts, np.cumsum(sizes))

        link_counts = link_counts.copy()
        link_counts[folding.exits] += exits
        for cycles, chains, counts in zip(folding.cycles, self.chains, chain_counts, strict=True):
            # A chain from A to B uses the link P -> Q with weight chains[A, P] w chains[Q, B].
            per_weight = log(counts).reshape(chains.shape) - np.where(chains > -np.inf, chains, 0)
            reverse = chains.transpose(0, 2, 1)
            around = multiply(multiply(reverse, per_weight), reverse).ravel()
            link_counts[cycles.links] += exp(around[cycles.cells] + self.link_logs[cycles.links])

        counts = add_up(links.rule, link_counts, len(binary.parent))
        counts[folding.direct] += direct
        if folding.has_empty_rules:
            tops = add_up(links.empty + 1, link_counts, binary.n_symbols + 1)[1:]
            tops[binary.table.start] += n_empty_sentences
            counts += self.empty_nodes(tops)[binary.parent] * self.empty_shares
        return counts[: len(binary.table)]

    @cached_property
    def word_masses(self) -> Floats:
        """The log weight of all the words of each symbol."""
        binary = self.folding.binary
        rules = binary.word >= 0
        return log_add_up(binary.parent[rules], self.rule_logs[rules], binary.n_symbols)

    @cached_property
    def tags(self) -> Indices:
        """The symbols that have a word."""
        return np.flatnonzero(self.word_masses > -np.inf)

    @cached_property
    def empty_shares(self) -> Floats:
        """For each rule, the probability that an empty tree of its parent begins with it."""
        return shares(self.empty_equations, self.empty)

    def empty_nodes(self, tops: Floats) -> Floats:
        """How many nodes of each symbol to expect in empty trees, given how many they start at."""
        used = self.empty_shares > 0
        equations = self.empty_equations.only(used)
        present = graphs.reach(tops > 0, *equations.edges)
        whole = expected_children(equations, self.empty_shares[used])
        keep, number = present[whole.rows], np.cumsum(present) - 1
        children = SparseMatrix(
            int(present.sum()),
            number[whole.rows[keep]],
            number[whole.columns[keep]],
            whole.values[keep],
        )
        if not children.radius_is_below(1 - 1e5 * ONE_WITHIN):
            _, cyclic = graphs.components(len(tops), *equations.edges)
            names = list_some(self.folding.binary.names(cyclic & present))
            raise DivergenceError(f"the expected size of the empty trees of {names} is infinite")
        nodes = np.zeros(len(tops))
        nodes[present] = np.maximum(children.transposed().solve(tops[present]), 0)
        return nodes


class BestWeights(FoldedWeights):
    best = True
    problem = "no tree of {} is the best: unary or empty rules form a cycle of weight above 1"

    def _solve_empty(self) -> Floats:
        logs, self.empty_choice = best_trees(self.empty_equations)
        return logs

    def empty_derivation(self, symbol: int) -> list[int]:
        if symbol < 0:
            return []
        n_user_rules = len(self.folding.binary.table)
        return unfold(self.empty_equations, self.empty_choice, symbol, n_user_rules)

    def expand(self, folded_rule: int) -> tuple[list[int], list[int]]:
        """The user's rules that a folded rule stands for: before its children, and after them."""
        folding, links = self.folding, self.folding.links
        n_user_rules = len(folding.binary.table)
        if folded_rule < len(folding.direct):
            rule = int(folding.direct[folded_rule])
            return ([rule] if rule < n_user_rules else []), []
        if folded_rule >= len(folding.parent):
            path = [folded_rule - len(folding.parent)]
        elif (index := folded_rule - len(folding.direct)) < len(folding.exits):
            path = [int(folding.exits[index])]
        else:
            bottom = folding.chain_bottoms[index - len(folding.exits)]
            path = self._best_chain(int(folding.parent[folded_rule]), int(bottom))
        before: list[int] = []
        after: list[int] = []
        for link in path:
            rule = int(links.rule[link])
            if rule < n_user_rules:
                before.append(rule)
            before += self.empty_derivation(links.empty_before[link])
            after[:0] = self.empty_derivation(links.empty_after[link])
        return before, after

    @cached_property
    def _links_from(self) -> tuple[Indices, Indices]:
        links = self.folding.links
        return group_by(links.parent, np.arange(len(links.parent)), self.folding.binary.n_symbols)

    def _best_chain(self, top: int, bottom: int) -> list[int]:
        rest: dict[int, float] = {}
        for cycles, chains in zip(self.folding.cycles, self.chains, strict=True):
            for cycle, position in np.argwhere(cycles.members == bottom):
                column = chains[cycle, :, position].tolist()
                rest = dict(zip(cycles.members[cycle].tolist(), column, strict=True))
        return self.best_links(top, bottom, rest)

    def best_links(self, top: int, bottom: int, rest: dict[int, float]) -> list[int]:
        """The shortest of the best chains: breadth first along the links that lose nothing.

        `rest` has the score of each symbol's best chain to the bottom.
        """
        starts, outgoing = self._links_from
        paths: dict[int, list[int]] = {top: []}
        queue = deque([top])
        while bottom not in paths:
            symbol = queue.popleft()
            enough = rest[symbol] - ONE_WITHIN * (1 + abs(rest[symbol]))
            for link in outgoing[starts[symbol] : starts[symbol + 1]].tolist():
                child = int(self.folding.links.child[link])
                if child not in paths and self.link_logs[link] + rest.get(child, -np.inf) >= enough:
                    paths[child] = [*paths[symbol], link]
                    queue.append(child)
        return paths[bottom]
