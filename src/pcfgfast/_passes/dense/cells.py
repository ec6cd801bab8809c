"""`Cells` that the dense pass has filled. `gaps.py` adds the complete outside values."""

import numpy as np

from pcfgfast._model.arrays import Floats, exp, ints
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.contract import Request
from pcfgfast._passes.dense.grammar import DenseGrammar
from pcfgfast._passes.dense.logs import log_product
from pcfgfast._passes.dense.solver import Solver, Values, chart_bytes
from pcfgfast._passes.table import Table

LARGEST_LOG = 300  # of a mantissa; then no product that underflows could have shown


def fill_cells(g: DenseGrammar, request: Request, filling: Filling) -> Cells:
    n, brackets = request.text.length(0), request.brackets_of(0)
    n_tables = {Filling.POSTERIORS: 2, Filling.ALL_OUTSIDE: 4}.get(filling, 1)
    needed = chart_bytes(g.layout.shape, n, filling is Filling.POSTERIORS)
    needed += 8 * n * n * n_tables * (len(g.layout.labels) + g.layout.shape.phrases)
    if needed > request.max_memory:
        raise LimitError(too_big(n, needed, request.max_memory))
    scores = g.scores(g.terms(request, 0), request.brackets.get(0))
    inside, *outsides = Solver(g.weights, [scores], stop=request.stop).logs(filling)
    if not outsides:
        rows = _rows(g, inside, -np.inf)
        if g.layout.symbols.root is not None:
            _add_root(g, rows, inside)
        return Cells(brackets, as_table(rows, brackets))
    tags, phrases = outsides[0]
    outside = g.tag_chains.passed_down(tags), g.phrase_chains.passed_down(phrases)
    total = float(np.logaddexp.reduce(scores.roots + (inside[1][0, -1] if n > 1 else inside[0][0])))
    return _for_posteriors(g, inside, outside, total, brackets)


def _for_posteriors(
    g: DenseGrammar, inside: Values, outside: Values, total: float, brackets: SpanBrackets
) -> Cells:
    """As mantissas if they fit, which spares the queries an exponential for every term."""
    n, scales = len(inside[0]), None
    at_root = [total, -total if total > -np.inf else total]
    if total > -np.inf:
        words = inside[0].max(axis=1)
        ends = np.append(0, np.cumsum(words + (total - words.sum()) / n))
        by_word, by_span = np.diff(ends)[:, None], (ends[1:] - ends[:-1, None])[:, :, None]
        scaled = (
            inside[0] - by_word,
            inside[1] - by_span,
            outside[0] + by_word,
            outside[1] + by_span,
        )
        if max(part.max() for part in scaled) < LARGEST_LOG:
            parts, scales, at_root = list(map(exp, scaled)), ends, [1, 1]
            inside, outside = (parts[0], parts[1]), (parts[2], parts[3])
    below, above = (_rows(g, part, -np.inf if scales is None else 0) for part in (inside, outside))
    if (root := g.layout.symbols.root) is not None:
        below[0, root, 0], above[0, root, 0] = at_root
    return Cells(
        brackets,
        as_table(below, brackets, scales),
        as_table(above, brackets, None if scales is None else -scales, is_outside=True),
    )


def _rows(g: DenseGrammar, values: Values, nothing: float) -> Floats:
    """[i, symbol, n - j]"""
    (tags, phrases), symbols, n = values, g.layout.symbols, len(values[0])
    rows, starts = np.full((n, len(g.layout.labels), n), nothing, np.float64), np.arange(n)[:, None]
    rows[:, symbols.phrases] = phrases[:, ::-1].transpose(0, 2, 1)
    rows[starts, symbols.tags, n - 1 - starts] = tags
    return rows


def _add_root(g: DenseGrammar, rows: Floats, inside: Values) -> None:
    def under_root(values: Floats, n_words: int) -> Floats:
        roots = g.logs[g.layout.roots(n_words)]
        best: Floats = (values + roots).max(axis=1)
        return best if g.folded.best else log_product(values, roots[:, None])[:, 0]

    (tags, phrases), root, n = inside, g.layout.symbols.root, len(rows)
    rows[:, root] = under_root(phrases.reshape(n * n, -1), 2).reshape(n, n)[:, ::-1]
    rows[np.arange(n), root, n - 1 - np.arange(n)] = under_root(tags, 1)


def as_table(
    rows: Floats, brackets: SpanBrackets, scales: Floats | None = None, *, is_outside: bool = False
) -> Table:
    """The topmost node satisfies a bracket without a label, so its layers are all alike."""
    n, n_symbols, _ = rows.shape
    symbols, layers = ints(np.arange(n_symbols)), None
    if brackets.spans:
        bracketed = np.array([rows[i, :, n - j] for i, j in brackets.spans])
        layers = np.repeat(bracketed, np.diff(brackets.first_layers()), axis=0)
        if is_outside:
            layers.fill(-np.inf if scales is None else 0)
    starts = np.arange(n + 1, dtype=np.int64) * n_symbols * n
    values = np.tile(symbols * n, (n, 1)), starts, rows.ravel(), layers
    return Table(values, symbols, brackets, is_outside=is_outside, scales=scales)
