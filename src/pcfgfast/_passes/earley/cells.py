"""`Cells` with only the spans in which Earley's algorithm has found something."""

import numpy as np

from pcfgfast._compile.folded_weights import FoldedWeights
from pcfgfast._model.arrays import Floats, Indices, Ints, ints, largest, log_add_up
from pcfgfast._passes.cells import Cells
from pcfgfast._passes.contract import Request
from pcfgfast._passes.table import Spans, Table

Entries = tuple[Indices, Indices, Floats]  # cells, symbols and logs


def sparse_cells(
    weights: FoldedWeights, request: Request, found: tuple[Ints, Floats], has_outside: bool
) -> Cells | None:
    """From `loops.constituents`. None if they would pass the memory limit."""
    (symbols, begins, ends), (inside, outside) = found[0].T.astype(np.int64), found[1].T
    n, n_symbols = request.text.length(0), len(weights.folding.base)
    keys, cells = np.unique(begins * (n + 1) + ends, return_inverse=True)
    rows, brackets = keys // (n + 1), request.brackets_of(0)
    spans = Spans(n, rows, keys % (n + 1))
    first_cell = np.asarray(spans.first_cell)

    def table(entries: Entries, is_outside: bool) -> Table | None:
        cells, symbols, logs = _round_cycles(weights, entries, upwards=not is_outside)
        vectors, vector = np.unique(rows[cells] * n_symbols + symbols, return_inverse=True)
        firsts = np.append(0, np.cumsum(np.diff(first_cell)[vectors // n_symbols]))
        if (1 + has_outside) * (4 * n * n_symbols + 8 * firsts[-1]) > request.max_memory:
            return None
        stored = np.full(firsts[-1], -np.inf)
        stored[firsts[vector] + cells - first_cell[rows[cells]]] = logs
        row_firsts = firsts[np.searchsorted(vectors, np.arange(n + 1, dtype=np.int64) * n_symbols)]
        slots = np.full((n, n_symbols), -1, np.int32)
        slots.ravel()[vectors] = firsts[:-1] - row_firsts[vectors // n_symbols]
        values, columns = (slots, row_firsts, stored, None), ints(np.arange(n_symbols))
        return Table(values, columns, brackets, is_outside=is_outside, spans=spans)

    below = table((cells, symbols, inside), False)
    above = table((cells, symbols, outside), True) if below and has_outside else None
    return Cells(brackets, below, above) if below and (above or not has_outside) else None


def _round_cycles(weights: FoldedWeights, entries: Entries, *, upwards: bool) -> Entries:
    """From folded symbols to binary ones. On a unary cycle, the pass finds only the topmost node
    and the base, so the chains give the inside values of those between, or the outside values."""
    (cells, symbols, logs), folding = entries, weights.folding
    if not folding.cycles:
        return entries
    n_symbols = len(folding.base)
    is_plain = np.append(folding.base < n_symbols, np.zeros(folding.n_symbols - n_symbols, bool))
    plain = is_plain[symbols]
    keys, terms = [cells[plain] * n_symbols + symbols[plain]], [logs[plain]]
    for cycles, chains in zip(folding.cycles, weights.chains, strict=True):
        place = np.full(folding.n_symbols, -1)
        sources = (folding.base[cycles.members] if upwards else cycles.members).ravel()
        place[sources] = np.arange(len(sources))
        own = np.flatnonzero(place[symbols] >= 0)
        cycle, member = np.divmod(place[symbols[own]], cycles.members.shape[1])
        steps = chains[cycle, :, member] if upwards else chains[cycle, member]
        keys.append((cells[own, None] * n_symbols + cycles.members[cycle]).ravel())
        terms.append((logs[own, None] + steps).ravel())
    distinct, group = np.unique(np.concatenate(keys), return_inverse=True)
    combine = largest if weights.best else log_add_up
    return *np.divmod(distinct, n_symbols), combine(group, np.concatenate(terms), len(distinct))
