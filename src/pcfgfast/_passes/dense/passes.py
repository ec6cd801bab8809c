"""The pass for full grammars."""

from collections.abc import Iterator

import numpy as np

from pcfgfast._model.arrays import Floats
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.cells import Cells, Filling, fill_word_by_word
from pcfgfast._passes.contract import Pass, Request
from pcfgfast._passes.dense.cells import fill_cells
from pcfgfast._passes.dense.forward import DenseForward
from pcfgfast._passes.dense.gaps import Gaps
from pcfgfast._passes.dense.grammar import DenseGrammar, can_obey
from pcfgfast._passes.dense.layout import DenseLayout
from pcfgfast._passes.dense.prefixes import ColumnGrammar, DensePrefix
from pcfgfast._passes.dense.solver import Nodes, Posteriors, Solver, chart_bytes
from pcfgfast._passes.forward import PrefixTable
from pcfgfast._passes.text import Text

GROUP_BYTES = 32 * 2**20  # of the sentences whose prefixes are worked out in step


class DensePass(Pass):
    """It settles every sentence whose brackets it obeys."""

    @cached_property
    def _layout(self) -> DenseLayout:
        return self.weighting.structure.layout(DenseLayout)

    @cached_property
    def _for_sums(self) -> DenseGrammar:
        return DenseGrammar(self._layout, self.weighting.summed)

    @cached_property
    def _for_best(self) -> DenseGrammar:
        return DenseGrammar(self._layout, self.weighting.best)

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self.weighting.summed)

    @cached_property
    def _forward(self) -> DenseForward:
        with one_blas_thread():
            return DenseForward(self._for_sums, self.weighting.summed)

    @cached_property
    def _no_words(self) -> DensePrefix:
        return DensePrefix.without_words(ColumnGrammar(self._for_sums, self._forward))

    def obeys(self, brackets: SpanBrackets) -> bool:
        return can_obey(self._layout, brackets, labels=True)

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        g = self._for_best if answers.is_best else self._for_sums
        for s in sentences:
            needed = chart_bytes(g.layout.shape, request.text.length(s), answers.wants_counts)
            if needed > request.max_memory:
                answers.refuse(s, needed)
        sentences = [s for s in sentences if s not in answers.refused]
        with one_blas_thread():
            terms = [g.terms(request, s) for s in sentences]
            scores = list(map(g.scores, terms, map(request.brackets.get, sentences)))
            solver = Solver(
                g.weights, scores, request.max_memory, request.stop, request.allows_float32
            )
            trees: dict[int, Nodes] = {}
            if answers.is_best:
                totals, trees = solver.best()
            elif answers.wants_counts:
                posteriors = solver.posteriors(np.asarray(answers.repeats)[sentences])
                totals = posteriors.totals
                _hand_over_counts(g, posteriors, sentences, terms, answers)
            else:
                totals = solver.totals()
        for k, (s, total) in enumerate(zip(sentences, totals.tolist(), strict=True)):
            if answers.wants_trees and k in trees:
                answers.settle(s, total, _steps(g, trees[k], terms[k], request.text, s))
            else:
                answers.settle(s, total)

    def cells(self, request: Request, filling: Filling) -> Cells | None:
        if not can_obey(self._layout, request.brackets_of(0), labels=False):
            return None
        g = self._for_best if filling.is_best else self._for_sums
        with one_blas_thread():
            cells = fill_cells(g, request, filling)
            return self._gaps.added_to(cells, request) if filling is Filling.ALL_OUTSIDE else cells

    def word_gaps(self, request: Request) -> Floats:
        """The kernels divide by the total, so a sentence without a parse takes the slow way."""
        g, n, tags = self._for_sums, request.text.length(0), self.weighting.summed.tags
        needed = chart_bytes(g.layout.shape, n, True) + 16 * n * n * g.layout.shape.phrases
        if needed > request.max_memory:
            raise LimitError(too_big(n, needed, request.max_memory))
        terms = g.terms(request, 0)
        is_unknown = (terms == -np.inf).all(axis=1)
        terms[is_unknown] = 0  # which its own row does not depend on
        with one_blas_thread():
            solver = Solver(g.weights, [g.scores(terms, None)], stop=request.stop)
            _, (outside, _) = solver.logs(Filling.WORD_GAPS)
            gaps: Floats = g.tag_chains.passed_down(outside)[:, g.layout.tag_column[tags]]
        if not (gaps > -np.inf).any():
            cells = self.cells(request, Filling.ALL_OUTSIDE)
            assert cells
            return cells.word_gaps(tags)
        gaps[is_unknown.sum() > is_unknown] = -np.inf
        return gaps

    def fill_prefixes(self, tables: list[PrefixTable]) -> None:
        """A sentence that the kernels cannot hold, or cannot vouch for, goes word by word."""
        fitting = [table for table in tables if self._bytes_of(table) <= table.request.max_memory]
        with one_blas_thread():
            for group in self._in_groups(fitting):
                g, request = self._for_sums, group[0].request
                scores = [g.scores(g.terms(table.request, 0), None) for table in group]
                solver = Solver(g.weights, scores, request.max_memory, request.stop)
                self._forward.fill(group, solver.inside_bounds())
        for table in tables:
            if not table.is_filled:
                fill_word_by_word(self._no_words, table)

    def prefix_chart(self) -> DensePrefix:
        return self._no_words

    def _bytes_of(self, table: PrefixTable) -> int:
        n, shape = table.request.text.length(0), self._layout.shape
        return chart_bytes(shape, n, False) + 16 * n * n * shape.phrases

    def _in_groups(self, tables: list[PrefixTable]) -> Iterator[list[PrefixTable]]:
        group: list[PrefixTable] = []
        n_bytes = 0
        for table in tables:
            n_bytes += self._bytes_of(table)
            if group and n_bytes > min(GROUP_BYTES, table.request.max_memory):
                yield group
                group, n_bytes = [], self._bytes_of(table)
            group.append(table)
        if group:
            yield group


def _hand_over_counts(
    g: DenseGrammar,
    posteriors: Posteriors,
    sentences: list[int],
    terms: list[Floats],
    answers: Answers,
) -> None:
    """From the closed rules and terms to those that they stand for, and to the links."""
    layout, first_link = g.layout, len(g.folded.folding.parent)
    link_counts = answers.rule_counts[first_link : layout.missing]
    uses = posteriors.rule_counts(g.weights).reshape(-1, layout.shape.phrases)
    if g.phrase_chains:
        uses = g.phrase_chains.opened(uses, g.unclosed_rules(), link_counts)
    answers.add_counts(layout.rules, uses.ravel(), layout.missing)
    for k, tags in posteriors.tags.items():
        uses = g.tag_chains.opened(tags, terms[k], link_counts)
        answers.set_term_counts(sentences[k], layout.tag_column, uses)
    if posteriors.roots:
        roots = np.concatenate([layout.roots(len(terms[k])) for k in posteriors.roots])
        answers.add_counts(roots, np.concatenate([*posteriors.roots.values()]), layout.missing)


def _steps(g: DenseGrammar, nodes: Nodes, terms: Floats, text: Text, s: int) -> list[int]:
    """The folded rules and links of a tree."""
    layout, first_link = g.layout, len(g.folded.folding.parent)
    top = int(layout.roots(len(terms))[nodes[0, 2]])
    steps = [] if top == layout.no_rule else [top]
    for i, j, symbol, place in nodes.tolist():
        links: list[int] = []
        if j == i + 1:
            links, symbol = g.tag_chains.best_way(symbol, terms[i])
            rule = text.rule_at(s, i, layout.symbols.tags[symbol])
        else:
            rules = layout.rules[place - symbol :]
            if g.phrase_chains:
                unclosed = g.logs[rules[: layout.shape.phrases]]
                links, symbol = g.phrase_chains.best_way(symbol, unclosed)
            rule = int(rules[symbol])
        steps += [*(first_link + link for link in links), rule]
    return steps
