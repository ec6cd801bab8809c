"""One iteration of each training method."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pcfgfast._engine.engine import Engine
from pcfgfast._engine.runner import Runner, Task
from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import PcfgError
from pcfgfast._parallel.chunks import slices
from pcfgfast._parallel.workers import Advance
from pcfgfast._training import updates
from pcfgfast._training.corpus import StoredSentences
from pcfgfast._training.settings import Settings
from pcfgfast._training.state import Record, Run
from pcfgfast.grammar import Grammar


@dataclass
class Trainer:
    g: Grammar
    corpus: StoredSentences
    heldout: StoredSentences | None
    prior: Floats
    settings: Settings
    runner: Runner
    advance: Advance
    _latest: Engine | None = field(default=None, init=False)

    @property
    def sentences_per_iteration(self) -> int:
        passes = 2 if self.settings.method == "online" else 1
        return passes * len(self.corpus) + len(self.heldout or ())

    def start(self, restart: int) -> Run:
        if not restart:
            return Run(self.g.weights)
        return Run(updates.shaken(self.g._table, self.g.weights, self.settings.seed, restart))

    def iterate(self, run: Run, restart: int) -> None:
        began = time.monotonic()
        weights = run.weights if run.history else updates.scaled_down(self.g._table, run.weights)
        if self.settings.method == "online":
            total = self._pass(Engine.likelihood, weights, self.corpus, "train on these")
            self._stepwise(run, weights)
        else:
            total = self._pass(Engine.tally, weights, self.corpus, "train on these")
            run.weights = self._update(self._engine(weights).rule_counts(total), run.weights)
        if self.settings.prune:
            run.weights = updates.pruned(self.g._table, run.weights, self.settings.prune)
        record = {"restart": restart, "iteration": len(run.history) + 1, **_figures(total)}
        if self.heldout is not None:
            total = self._pass(Engine.likelihood, run.weights, self.heldout, "use the held-out")
            record |= _figures(total, "heldout_")
        run.history.append({**record, "seconds": time.monotonic() - began})
        if self.heldout is not None and not run.since_best():
            run.best = run.weights

    def _stepwise(self, run: Run, weights: Floats) -> None:
        """Stepwise EM: after each minibatch, move a running average towards its counts."""
        n_sentences = len(self.corpus)
        size = min(self.settings.batch_size, n_sentences)
        n_done = len(run.history) * -(-n_sentences // size)
        # Starting from the weights keeps the rules alive that the first minibatch does not use.
        average = weights if run.average is None else run.average
        for step, minibatch in enumerate(slices(self.corpus, size), n_done):
            entries = list(minibatch)  # one that has a count weighs more, but is still one
            tally = self._sum(Engine.tally, weights, entries)
            counts = self._engine(weights).rule_counts(tally)
            rate = (step + 2) ** -self.settings.decay / size  # of one sentence
            average = (1 - rate * len(entries)) * average + rate * counts
            weights = self._update(n_sentences * average, weights)
        run.weights, run.average = weights, average

    def _update(self, counts: Floats, old: Floats) -> Floats:
        rule = updates.mean_field if self.settings.method == "vb" else updates.relative_frequencies
        return rule(self.g._table, np.maximum(counts + self.prior, 0), old)

    def _pass(
        self, task: Task[Tally], weights: Floats, corpus: StoredSentences, purpose: str
    ) -> Tally:
        total = self._sum(task, weights, corpus)
        if total.skipped == total.sentences:
            why = f"none of them has a parse; the first: {total.first_reason}"
            raise PcfgError(
                f"cannot {purpose} sentences: {why if total.sentences else 'there are none'}"
            )
        return total

    def _sum(self, task: Task[Tally], weights: Floats, sentences: Iterable[list[str]]) -> Tally:
        return self.runner.sum(self._engine(weights), task, sentences, self.advance)

    def _engine(self, weights: Floats) -> Engine:
        """Passes with the same weights share an engine."""
        if self._latest is None or self._latest.weights is not weights:
            self._latest = Engine(self.g._structure, weights)
        return self._latest


def _figures(total: Tally, prefix: str = "") -> Record:
    return {
        f"{prefix}loglik": total.loglik,
        f"{prefix}perplexity": total.perplexity,
        f"{prefix}skipped": total.skipped,
    }
