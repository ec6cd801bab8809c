"""The forward weights of `../forward.pxd` for a full grammar, where they are matrix products.

Its symbols are the kernels' phrases and then their tags, so none of them has a link or is empty.
"""

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._compile.left_corners import close_corners, finite_masses
from pcfgfast._model.arrays import Floats, absent, ints
from pcfgfast._passes.contract import Request
from pcfgfast._passes.dense.grammar import DenseGrammar
from pcfgfast._passes.dense.logs import Factor, log_plus, log_product, log_sums
from pcfgfast._passes.dense.solver import Values
from pcfgfast._passes.forward import PrefixTable

LEAST_SEEN = np.log(1e-250)  # of a next tag's probability


class DenseForward:
    """Make and use it within `one_blas_thread`."""

    def __init__(self, g: DenseGrammar, weights: SummedWeights) -> None:
        layout, binary, rules = g.layout, weights.folding.binary, g.closed_rules()
        self.n_phrases = n = layout.shape.phrases
        self.n_symbols = size = n + layout.shape.tags
        self._roots = np.append(g.logs[layout.roots(2)], g.logs[layout.roots(1)])
        self.empty, self._tag_chains = float(weights.empty[binary.table.start]), g.tag_chains
        self._word_masses = weights.word_masses[layout.symbols.tags]
        self._tags_with_words = layout.tag_column[weights.tags]

        tag_masses = g.tag_chains.closed(self._word_masses[None])[0]
        equations = _mass_equations(rules, tag_masses, self._roots)
        masses = finite_masses(equations.useful(n), n, binary.table)
        self.log_mass = float(log_plus(masses[n], self.empty))
        masses = np.append(masses[:n], tag_masses)
        steps = log_product(rules.reshape(-1, size), masses[:, None]).reshape(n, size)
        is_useful = masses > -np.inf
        steps = np.where(is_useful[:n, None] & is_useful, steps, -np.inf)
        chains = close_corners(binary, layout.symbols.phrases, steps[None, :, :n])[0]
        self._corners = Factor(np.hstack([chains, log_product(chains, steps[:, n:])]))
        self._to_right = Factor(rules.reshape(-1, size))  # [(parent, left), right]
        self.first = self._spread(self._roots[None])[0]

    def after(self, columns: list[tuple[Floats, Floats, Floats]]) -> Floats:
        """[sentence, symbol], for sentences of k words each.

        A sentence has its forward weights before each word, the inside values of the k - 1 phrases
        that end with its last word, and that word's terms.
        """
        n = self.n_phrases
        pairs = np.empty((len(columns), n, self.n_symbols))
        for own, (forward, phrases, terms) in zip(pairs, columns, strict=True):
            own[:, :n] = log_product(forward[:-1, :n].T, phrases)
            np.add(forward[-1, :n, None], terms, out=own[:, n:])
        return self._spread(self._to_right.after(pairs.reshape(len(columns), -1)))

    def with_words(self, forward: Floats, terms: Floats) -> Floats:
        """The weight of the prefix that ends with each word, from the forward weights before it."""
        return log_sums(forward[:, self.n_phrases :] + terms)

    def totals(self, inside: Floats, n_words: int) -> Floats:
        """As sentences, of rows of inside values over one word, or over more."""
        n = self.n_phrases
        return log_sums(inside + (self._roots[n:] if n_words == 1 else self._roots[:n]))

    def next_weights(self, forward: Floats, totals: Floats) -> Floats:
        """Rows of `PrefixTable.next_tags`, before they are made `as_shares`."""
        tags = self._tag_chains.passed_down(forward[:, self.n_phrases :]) + self._word_masses
        return np.column_stack([tags[:, self._tags_with_words], totals])

    def fill(self, tables: list[PrefixTable], bounds: list[list[Values]]) -> None:
        """From `Solver.inside_bounds`. A table is left if two bounds make a difference to it."""
        forwards = iter(
            self._in_step([values for own in bounds for values in own], tables[0].request)
        )
        for table, own in zip(tables, bounds, strict=True):
            (logs, weights), *upper = (self._results(next(forwards), *values) for values in own)
            if upper and not _agree(logs, weights, *upper[0]):
                continue
            table.logs[1 : len(logs) + 1], table.is_filled = logs, True
            if table.next_tags is not None:
                table.next_tags[: len(weights)] = as_shares(weights)

    def _in_step(self, sentences: list[Values], request: Request) -> list[Floats]:
        """Each one's forward weights, by position. The rules are read once for them all."""
        forwards = [np.tile(self.first, (len(terms) + 1, 1)) for terms, _ in sentences]
        for k in range(1, max(map(len, forwards))):
            request.check_wanted()
            longer = [s for s, forward in enumerate(forwards) if k < len(forward)]
            columns = [
                (forwards[s][:k], sentences[s][1][: k - 1, k - 1], sentences[s][0][k - 1])
                for s in longer
            ]
            for s, row in zip(longer, self.after(columns), strict=True):
                forwards[s][k] = row
        return forwards

    def _results(self, forward: Floats, terms: Floats, phrases: Floats) -> tuple[Floats, Floats]:
        wide = self.totals(phrases[0, 1:], 2)
        totals = np.concatenate([[self.empty], self.totals(terms[:1], 1), wide])
        logs = np.append(self.with_words(forward[:-1], terms), totals[-1])
        return logs, self.next_weights(forward, totals)

    def _spread(self, waiting: Floats) -> Floats:
        n = self.n_phrases
        forward = self._corners.after(waiting[:, :n])
        forward[:, n:] = log_plus(forward[:, n:], waiting[:, n:])
        return forward


def as_shares(rows: Floats) -> Floats:
    sums = log_sums(rows)
    shares: Floats = rows - np.where(sums > -np.inf, sums, 0)[:, None]
    return shares


def _agree(logs: Floats, weights: Floats, upper_logs: Floats, upper_weights: Floats) -> bool:
    """Up to rounding, in every prefix, and in every next tag that is not too unlikely to see."""
    is_seen = upper_weights > log_sums(weights)[:, None] + LEAST_SEEN
    lower, upper = np.append(logs, weights[is_seen]), np.append(upper_logs, upper_weights[is_seen])
    return np.allclose(lower, upper, rtol=1e-14, atol=1e-13)


def _mass_equations(rules: Floats, tag_masses: Floats, roots: Floats) -> Equations:
    """For the phrases, and then the start. All tags count as one missing child."""
    n, size = len(rules), len(roots)

    def merged(logs: Floats) -> Floats:
        rows = logs.reshape(-1, size)
        both = np.hstack([rows[:, :n], log_product(rows[:, n:], tag_masses[:, None])])
        return both.reshape(*logs.shape[:-1], n + 1)

    logs, children = merged(merged(rules).transpose(0, 2, 1)), ints(np.arange(n), [-1])
    return Equations(
        n + 1,
        ints(np.repeat(np.arange(n), (n + 1) ** 2), np.full(n + 1, n)),
        ints(np.tile(children, n * (n + 1)), children),
        ints(np.tile(np.repeat(children, n + 1), n), absent(n + 1)),
        np.append(logs, merged(roots)),
    )
