"""How far training has got, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import counted
from pcfgfast._parallel.sums import PartialSum
from pcfgfast._training.settings import Settings
from pcfgfast.grammar import Grammar

Record = dict[str, Any]  # about one iteration: a line of the log


@dataclass(frozen=True)
class TrainResult:
    """The grammar that `train` found, and the history of its run.

    After restarts, all attributes describe the best run.

    Attributes
    ----------
    grammar : Grammar
        The grammar after the last iteration. With held-out sentences, it is the grammar after the
        iteration that did best on them. It is never the starting grammar, even if that did better.
    loglik : list of float
        For each iteration, the log likelihood of the parsed training sentences under the grammar
        that the iteration began with. So the last entry is from before the last update.
    converged : bool
        Whether the last change in the log likelihood was within `tol`.
    skipped : int
        The number of training sentences without a parse in the last iteration.
    history : list of dict
        A record for each iteration, with these keys:

        - `restart` numbers the run from 0, and `iteration` counts from 1.
        - `loglik`, `perplexity` and `skipped` describe the training sentences before the
          iteration. Perplexity is per word of the parsed sentences.
        - `heldout_loglik`, `heldout_perplexity` and `heldout_skipped` describe the held-out
          sentences, if there are any, after the iteration.
        - `start_heldout_loglik`, `start_heldout_perplexity` and `start_heldout_skipped` describe
          them under the grammar that the run began with. Only the first record has these.
        - `seconds` is the time that the iteration took.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> S S [0.5] | 'a' [0.25] | 'b' [0.25]")
    >>> result = pf.train(g, ["a a b", "a", "a c"])
    >>> result.converged, result.skipped
    (True, 1)
    >>> [round(record["perplexity"], 2) for record in result.history]
    [4.76, 3.83, 3.83]
    """

    grammar: Grammar
    loglik: list[float]
    converged: bool
    skipped: int
    history: list[Record]

    def __repr__(self) -> str:
        state = "converged" if self.converged else "stopped"
        return (
            f"<TrainResult: {state} after {counted(len(self.loglik), 'iteration')}, "
            f"loglik={self.loglik[-1]:.6g}, skipped={self.skipped}>"
        )


@dataclass
class Run:
    """The climb from one starting point."""

    weights: Floats
    average: Floats | None = None  # stepwise EM's counts per sentence
    best: Floats | None = None  # the weights that did best on held-out sentences
    history: list[Record] = field(default_factory=list)

    def converged(self, tol: float) -> bool:
        if len(self.history) < 2 or not tol:
            return False
        before, after = (record["loglik"] for record in self.history[-2:])
        return bool(abs(after - before) <= tol * abs(before))

    def finished(self, settings: Settings) -> bool:
        return (
            len(self.history) >= settings.max_iter
            or self.converged(settings.tol)
            or (self.best is not None and self.since_best() >= settings.patience)
        )

    def since_best(self) -> int:
        return len(self.history) - int(max(self.history, key=_merit)["iteration"])

    def merit(self) -> tuple[int, float]:
        return _merit(self.history[-1]) if self.best is None else max(map(_merit, self.history))

    def result(self, g: Grammar, tol: float) -> TrainResult:
        return TrainResult(
            g.with_weights(self.weights if self.best is None else self.best),
            [record["loglik"] for record in self.history],
            self.converged(tol),
            self.history[-1]["skipped"],
            [dict(record) for record in self.history],
        )


@dataclass
class Unfinished:
    """How far an iteration has got."""

    restart: int
    seconds: float = 0.0
    figures: Record = field(default_factory=dict)  # of the passes that are over
    weights: Floats | None = None  # the new ones, once the training sentences have had a pass
    average: Floats | None = None  # stepwise EM's, after its steps so far
    n_steps: int = 0
    partial: PartialSum[Tally] = field(default_factory=PartialSum)  # of the current pass


def _merit(record: Record) -> tuple[int, float]:
    """Losing a sentence raises the likelihood of the rest, so it must not count as a gain."""
    prefix = "heldout_" if "heldout_loglik" in record else ""
    return -record[f"{prefix}skipped"], record[f"{prefix}loglik"]
