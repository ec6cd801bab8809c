"""One iteration of each training method."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from pcfgfast._engine.engine import Engine
from pcfgfast._engine.runner import Runner, Task, chunks_of_sum
from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import PcfgError
from pcfgfast._parallel.chunks import Chunk, slices
from pcfgfast._parallel.sums import PartialSum
from pcfgfast._training import updates
from pcfgfast._training.corpus import StoredChunks, StoredSentences
from pcfgfast._training.settings import Settings
from pcfgfast._training.state import Record, Run, Unfinished
from pcfgfast.grammar import Grammar

Progress = Callable[[int, int], object]
START = "start_heldout_"  # the prefix of the figures of the grammar that a run begins with


@dataclass
class Trainer:
    """An iteration's state is whole, and can be saved, whenever it calls `progress`."""

    g: Grammar
    sentences: StoredSentences
    corpus: StoredChunks  # the same
    heldout: StoredChunks | None
    prior: Floats
    settings: Settings
    runner: Runner
    _latest: Engine | None = field(default=None, init=False)
    _began: float = field(default=0.0, init=False)  # the iteration, as if it had never stopped

    def start(self, restart: int) -> Run:
        if not restart:
            return Run(self.g.weights)
        return Run(updates.shaken(self.g._table, self.g.weights, self.settings.seed, restart))

    def figures_of_start(self, state: Unfinished, progress: Progress) -> Record:
        if self.heldout is None:
            return {}
        weights = updates.scaled_down(self.g._table, self.start(state.restart).weights)
        return _figures(
            self._pass(Engine.likelihood, weights, self.heldout, state, progress), START
        )

    def iterate(self, run: Run, state: Unfinished, progress: Progress) -> None:
        """Go on from the state. The run changes only at the end."""
        self._began, is_online = time.monotonic() - state.seconds, self.settings.method == "online"
        if not (run.history or state.figures):
            state.figures = self.figures_of_start(state, progress)
        if state.weights is None:
            old = run.weights if run.history else updates.scaled_down(self.g._table, run.weights)
            task = Engine.likelihood if is_online else Engine.tally
            total = _not_empty(
                self._pass(task, old, self.corpus, state, progress), "train on these"
            )
            state.figures = _figures(total) | state.figures
            if is_online:
                # Starting from the weights keeps alive the rules that the first minibatch lacks.
                state.weights, state.average = old, old if run.average is None else run.average
            else:
                state.weights = self._update(self._engine(old).rule_counts(total), run.weights)
        if is_online:
            self._stepwise(state, len(run.history), progress)
        weights = state.weights
        if self.settings.prune:
            weights = updates.pruned(self.g._table, weights, self.settings.prune)
        record = {"restart": state.restart, "iteration": len(run.history) + 1, **state.figures}
        if self.heldout is not None:
            total = self._pass(Engine.likelihood, weights, self.heldout, state, progress)
            record |= _figures(_not_empty(total, "use the held-out"), "heldout_")
        run.weights, run.average = weights, state.average
        run.history.append({**record, "seconds": time.monotonic() - self._began})
        if self.heldout is not None and not run.since_best():
            run.best = run.weights

    def _stepwise(self, state: Unfinished, n_iterations: int, progress: Progress) -> None:
        """Stepwise EM: after each minibatch, move a running average towards its counts."""
        assert state.weights is not None and state.average is not None
        n_sentences = len(self.sentences)
        size = min(self.settings.batch_size, n_sentences)
        n_earlier = n_iterations * -(-n_sentences // size)
        for minibatch in slices(islice(self.sentences, state.n_steps * size, None), size):
            entries = list(minibatch)  # one that has a count weighs more, but is still one
            engine, first = self._engine(state.weights), state.n_steps * size
            places = range(first, first + len(entries))
            chunks = chunks_of_sum(engine, entries)
            tally = self._sum(Engine.tally, engine, chunks, state, places, n_sentences, progress)
            rate = (n_earlier + state.n_steps + 2) ** -self.settings.decay / size  # of a sentence
            kept = (1 - rate * len(entries)) * state.average
            state.average = kept + rate * engine.rule_counts(tally)
            state.weights = self._update(n_sentences * state.average, state.weights)
            state.n_steps += 1

    def _update(self, counts: Floats, old: Floats) -> Floats:
        rule = updates.mean_field if self.settings.method == "vb" else updates.relative_frequencies
        return rule(self.g._table, np.maximum(counts + self.prior, 0), old)

    def _pass(
        self,
        task: Task[Tally],
        weights: Floats,
        corpus: StoredChunks,
        state: Unfinished,
        progress: Progress,
    ) -> Tally:
        n = corpus.n_sentences
        return self._sum(task, self._engine(weights), corpus, state, range(n), n, progress)

    def _sum(
        self,
        task: Task[Tally],
        engine: Engine,
        chunks: Iterable[Chunk[list[str]]],
        state: Unfinished,
        places: range,
        n_sentences: int,
        progress: Progress,
    ) -> Tally:
        """The chunks have the sentences at these places of a pass."""
        done = places.start + state.partial.n_items

        def advance(count: int) -> None:
            nonlocal done
            done, state.seconds = done + count, time.monotonic() - self._began
            progress(done, n_sentences)

        total = self.runner.sum_chunks(engine, task, chunks, state.partial, advance)
        if done < places.stop:  # sentences that count zero times are in no chunk
            advance(places.stop - done)
        state.partial = PartialSum()
        return total

    def _engine(self, weights: Floats) -> Engine:
        """Passes with the same weights share an engine."""
        if self._latest is None or self._latest.weights is not weights:
            self._latest = Engine(self.g._structure, weights)
        return self._latest


def _not_empty(total: Tally, purpose: str) -> Tally:
    if total.skipped == total.sentences:
        why = f"none of them has a parse; the first: {total.first_reason}"
        raise PcfgError(
            f"cannot {purpose} sentences: {why if total.sentences else 'there are none'}"
        )
    return total


def _figures(total: Tally, prefix: str = "") -> Record:
    return {
        f"{prefix}loglik": total.loglik,
        f"{prefix}perplexity": total.perplexity,
        f"{prefix}skipped": total.skipped,
    }
