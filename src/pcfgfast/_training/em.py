"""Inside-outside EM."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pcfgfast._engine.batch import MAX_MEMORY
from pcfgfast._model.errors import PcfgError, counted
from pcfgfast._model.sentences import Sentence, check_many
from pcfgfast.grammar import Grammar


@dataclass(frozen=True)
class TrainResult:
    grammar: Grammar
    loglik: list[float]  # for each iteration, of the grammar that it began with
    converged: bool
    skipped: int  # sentences without a parse

    def __repr__(self) -> str:
        state = "converged" if self.converged else "stopped"
        return (
            f"<TrainResult: {state} after {counted(len(self.loglik), 'iteration')}, "
            f"loglik={self.loglik[-1]:.6g}, skipped={self.skipped}>"
        )


def train(
    g: Grammar,
    sentences: Iterable[Sentence],
    *,
    max_iter: int = 100,
    tol: float = 1e-6,
    n_jobs: int = -1,
    max_memory: float = MAX_MEMORY,
) -> TrainResult:
    """Fit the grammar's weights to sentences by inside-outside EM.

    It stops when the log likelihood gains less than `tol`, relatively, or after `max_iter`
    iterations. Weights that sum to more than one are scaled down first.
    """
    return deque(iterate(g, sentences, max_iter, tol, n_jobs, max_memory), maxlen=1)[0]


def iterate(
    g: Grammar,
    sentences: Iterable[Sentence],
    max_iter: int,
    tol: float,
    n_jobs: int,
    max_memory: float,
    advance: Callable[[int], None] | None = None,
) -> Iterator[TrainResult]:
    check_many(sentences)
    if max_iter < 1 or not tol >= 0:
        raise PcfgError(f"max_iter must be at least 1 and tol at least 0, not {max_iter} and {tol}")
    if isinstance(sentences, Iterator):
        sentences = list(sentences)
    table, loglik = g._table, list[float]()
    too_heavy = (table.totals(g.weights) > 1 + 1e-9)[table.lhs]
    current = g.with_weights(np.where(too_heavy, table.normalized(g.weights), g.weights))
    learnt = g.weights
    for _ in range(max_iter):
        tally = current._engine.count(sentences, n_jobs, max_memory, advance)
        if tally.skipped == tally.sentences:
            why = f"none of them has a parse; the first: {tally.first_reason}"
            raise PcfgError(
                f"cannot train on these sentences: {why if tally.skipped else 'there are none'}"
            )
        counts = current._engine.rule_counts(tally)
        used = (table.totals(counts) > 0)[table.lhs]
        learnt = np.where(used, table.normalized(counts), learnt)
        current = g.with_weights(learnt)
        converged = bool(loglik) and tally.loglik - loglik[-1] <= tol * abs(loglik[-1]) and tol > 0
        loglik.append(tally.loglik)
        yield TrainResult(current, list(loglik), converged, tally.skipped)
        if converged:
            return
