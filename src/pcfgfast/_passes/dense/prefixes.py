"""The `PrefixChart` for full grammars: the recurrences of `_queries/prefixes.py`, as matrices.

Its symbols are the kernels' phrases and then their tags, so none of them has a link or is empty.
"""

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.left_corners import close_corners, finite_masses
from pcfgfast._model.arrays import Floats, absent, ints, log_times
from pcfgfast._passes.contract import Request
from pcfgfast._passes.dense.blas import one_blas_thread
from pcfgfast._passes.dense.grammar import DenseGrammar
from pcfgfast._passes.dense.logs import Factor, log_product


class PrefixGrammar:
    """What all the prefix charts of one weighting share."""

    def __init__(self, g: DenseGrammar) -> None:
        layout, binary = g.layout, g.folded.folding.binary
        self.n_phrases = n = layout.shape.phrases
        self.n_symbols = size = n + layout.shape.tags
        columns_of = {False: slice(n), True: slice(n, None)}
        rules = np.empty((n, size, size))
        for (left, right), block in layout.shape.blocks(g.weights.logs).items():
            rules[:, columns_of[left], columns_of[right]] = block
        self.roots = np.append(g.logs[layout.roots(2)], g.logs[layout.roots(1)])
        self.empty = float(g.folded.empty[binary.table.start])

        self.tag_chains, self.tag_column = g.tag_chains, layout.tag_column
        _, lexical = binary.by_word
        words = np.full((len(binary.table.terminals), size - n), -np.inf)  # [word, tag]
        columns = layout.tag_column[binary.parent[lexical]]
        words[binary.word[lexical], columns] = g.folded.rule_logs[lexical]

        with one_blas_thread():
            words = g.tag_chains.closed(words)
            tag_masses = log_product(np.zeros((1, len(words))), words)[0]
            equations = _mass_equations(rules, tag_masses, self.roots)
            masses = finite_masses(equations.useful(n), n, binary.table)
            self.log_mass = float(np.logaddexp(masses[n], self.empty))
            masses = np.append(masses[:n], tag_masses)
            steps = log_product(rules.reshape(-1, size), masses[:, None]).reshape(n, size)
            is_useful = masses > -np.inf
            steps = np.where(is_useful[:n, None] & is_useful, steps, -np.inf)
            chains = close_corners(binary, layout.symbols.phrases, steps[None, :, :n])[0]
            self.corners = Factor(np.hstack([chains, log_product(chains, steps[:, n:])]))
        self.by_word = Factor(words.T)
        self.to_right = Factor(rules.reshape(-1, size))  # [(parent, left), right]
        self.inner = Factor(rules[:, :n, :n].reshape(n, -1).T)  # [(left, right), parent]
        self.as_first = Factor(rules[:, n:, :n].transpose(1, 2, 0).reshape(size - n, -1))
        self.as_last = Factor(rules[:, :, n:].transpose(2, 1, 0).reshape(size - n, -1))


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


class DensePrefixes:
    is_lean, is_crowded = True, False

    def __init__(self, g: PrefixGrammar) -> None:
        self._g, self._n = g, 0
        self._inside = np.full((1, 1, g.n_phrases), -np.inf)  # [i, j], with room to grow
        self._terms: list[Floats] = []  # of each word
        self._as_first: list[Factor] = []  # what each word makes of the phrase after it
        with one_blas_thread():
            self._forward = [self._spread(g.roots)]

    @property
    def log_mass(self) -> float:
        return self._g.log_mass

    @property
    def n_bytes(self) -> float:
        return self._bytes_for(len(self._inside) - 1)

    def excess(self, request: Request) -> float:
        needed = self._bytes_for(request.text.length(0))
        return needed if needed > request.max_memory else 0

    def read(self, request: Request, position: int) -> float:
        g, j, n = self._g, self._n + 1, self._g.n_phrases
        if j == len(self._inside):
            room = max(request.text.length(0), j + j // 4) + 1 - j
            self._inside = np.pad(
                self._inside, [(0, room), (0, room), (0, 0)], constant_values=-np.inf
            )
        inside, word = self._inside, request.text.part(position, position + 1)
        with one_blas_thread():
            terms = g.tag_chains.closed(word.as_matrix(0, g.tag_column, g.n_symbols - n))
            log_weight = _dot(self._forward[-1][n:], terms[0])
            last = g.as_last.after(terms).reshape(g.n_symbols, n)
            if j > 1:
                inside[j - 2, j] = log_product(self._terms[-1], last[n:])
                inside[: j - 2, j] = log_product(inside[: j - 2, j - 1], last[:n])
            for i in range(j - 3, -1, -1):
                pairs = log_product(inside[i, i + 2 : j - 1].T, inside[i + 2 : j - 1, j])
                first = self._as_first[i].after(inside[None, i + 1, j])
                inside[i, j] = _plus(
                    inside[i, j], _plus(first, g.inner.after(pairs.reshape(1, -1)))
                )
            self._terms.append(terms)
            self._as_first.append(Factor(g.as_first.after(terms).reshape(n, n)))
            forward = np.array(self._forward)[:, :n]
            lefts = log_product(forward.T, inside[:j, j]), log_times(forward[-1, :, None], terms)
            self._forward.append(self._spread(g.to_right.after(np.hstack(lefts).reshape(1, -1))[0]))
        self._n = j
        return log_weight

    def keep_words(self, n: int) -> None:
        self._n = n
        del self._terms[n:], self._as_first[n:], self._forward[n + 1 :]

    def with_each_word(self) -> Floats:
        with one_blas_thread():
            logs: Floats = self._g.by_word.after(self._forward[-1][None, self._g.n_phrases :])[0]
        return logs

    def total(self) -> float:
        roots, n = self._g.roots, self._g.n_phrases
        if self._n > 1:
            return _dot(roots[:n], self._inside[0, self._n])
        return _dot(roots[n:], self._terms[0][0]) if self._n else self._g.empty

    def _spread(self, waiting: Floats) -> Floats:
        n = self._g.n_phrases
        forward: Floats = self._g.corners.after(waiting[None, :n])[0]
        forward[n:] = _plus(forward[n:], waiting[n:])
        return forward

    def _bytes_for(self, n_words: int) -> float:
        return 8 * (n_words + 1) * self._g.n_phrases * (n_words + 1 + 2 * self._g.n_phrases)


def _plus(a: Floats, b: Floats) -> Floats:
    with np.errstate(under="ignore"):
        return np.logaddexp(a, b)


def _dot(a: Floats, b: Floats) -> float:
    with np.errstate(under="ignore"):
        return float(np.logaddexp.reduce(a + b))
