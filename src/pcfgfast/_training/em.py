"""Inside-outside EM and its variants: the loop over restarts and iterations."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing

from numpy.typing import ArrayLike, DTypeLike

from pcfgfast._engine.runner import Runner
from pcfgfast._formats.atomic import check_distinct
from pcfgfast._formats.text import Path
from pcfgfast._model.constraints import Brackets, Tags
from pcfgfast._model.limits import MAX_MEMORY
from pcfgfast._model.sentences import Sentence, many_with, with_counts
from pcfgfast._parallel.cluster import Client
from pcfgfast._training.checkpoint import Checkpoint, choose_seed
from pcfgfast._training.corpus import StoredChunks, StoredSentences
from pcfgfast._training.new_words import with_new_words
from pcfgfast._training.observer import Observer
from pcfgfast._training.priors import anchor_counts, pseudocounts
from pcfgfast._training.reports import LearningCurve, Log, open_reports
from pcfgfast._training.settings import Settings
from pcfgfast._training.state import Run, TrainResult, Unfinished
from pcfgfast._training.trainer import START, Progress, Trainer
from pcfgfast.grammar import Grammar, check_grammar

Callback = Callable[[TrainResult], object]


def train(
    g: Grammar,
    sentences: Iterable[Sentence],
    *,
    max_iter: int = 100,
    tol: float = 1e-6,
    n_jobs: int = -1,
    method: str = "em",
    prior: ArrayLike | Path = 0.0,
    batch_size: int = 1000,
    decay: float = 0.7,
    prune: float = 0.0,
    restarts: int = 0,
    seed: int | None = None,
    heldout: Iterable[Sentence] | None = None,
    patience: int = 3,
    tags: Iterable[Tags | None] | None = None,
    brackets: Iterable[Brackets | None] | None = None,
    checkpoint: Path | None = None,
    callback: Callback | None = None,
    log: Path | None = None,
    plot: Path | None = None,
    client: Client | None = None,
    max_memory: float = MAX_MEMORY,
    dtype: DTypeLike = "float64",
    new_words: int = 0,
    anchor: float = 0,
    progress: Progress | None = None,
) -> TrainResult:
    """Fit the grammar's weights to sentences, which are read once and need not fit in memory.

    It stops when the log likelihood changes by less than `tol`, relatively, or after `max_iter`
    iterations. Weights that sum to more than one are scaled down first.

    `method` is "em"; "vb", for variational Bayes; or "online", for stepwise EM on minibatches of
    `batch_size` sentences, where step k has the size (k + 2) ** -`decay`. `prior` is added to the
    counts: one number, one per rule, or the pseudocounts of a file in Johnson's format. Weights
    below `prune` become zero after each iteration.

    To adapt a grammar to other text, `anchor` adds to the prior the expected counts of so many
    sentences drawn from the starting grammar. With `new_words`, an unknown word that is seen at
    least so many times first gets rules of its own, from those of its class, and a known word may
    also take its class's tags.

    `restarts` more runs begin from weights drawn with `seed`, and the best run is returned. With
    `heldout` sentences, the grammar that does best on them is returned, and a run stops after
    `patience` iterations without a better one. `tags` and `brackets` have one entry per sentence.

    After each iteration the `checkpoint` is saved, from which the same call resumes; the `log`
    gets a line of JSON; and `callback` gets the result of the current run so far. Inside a pass,
    the checkpoint is saved once a minute, and `progress(done, total)` is told of the sentences so
    far. `plot` names a picture of the learning curve.

    `n_jobs` threads do the counting, or the cluster of a Dask `client`. `max_memory` and `dtype`
    are as for `Grammar.expected_counts`.
    """
    check_grammar(g)
    for name, function in ("callback", callback), ("progress", progress):
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    check_distinct(checkpoint=checkpoint, log=log, plot=plot)
    seed = choose_seed(seed, checkpoint)
    settings = Settings(
        max_iter, tol, method, batch_size, decay, prune, restarts, seed, patience, new_words, anchor
    )
    prior, runner = pseudocounts(g, prior), Runner(n_jobs, client, max_memory, dtype)
    reports = open_reports(log, plot)
    with ExitStack() as stack:

        def stored(each: Iterable[Sentence]) -> StoredSentences:
            return stack.enter_context(closing(StoredSentences(each, g._table)))

        def chunks(text: StoredSentences) -> StoredChunks:
            return stack.enter_context(closing(StoredChunks(text, start._engine)))

        text = stored(many_with(with_counts(sentences, g._table), tags, brackets, g._table))
        held = None if heldout is None else stored(heldout)
        start, whole_prior = with_new_words(g, prior, text, new_words) if new_words else (g, prior)
        if anchor:
            whole_prior = whole_prior + anchor_counts(start, anchor)
        held_chunks = None if held is None else chunks(held)
        trainer = Trainer(start, text, chunks(text), held_chunks, whole_prior, settings, runner)
        store = None if checkpoint is None else Checkpoint(checkpoint, trainer, g, prior)
        fit = _Fit(trainer, store, reports, callback, progress)
        if isinstance(callback, Observer):
            n_done = sum(len(run.history) for run in fit.runs)
            callback.begin(len(start.weights) - len(g.weights), n_done, fit.state is not None)
        return fit.result()


class _Fit:
    def __init__(
        self,
        trainer: Trainer,
        store: Checkpoint | None,
        reports: Sequence[Log | LearningCurve],
        callback: Callback | None,
        progress: Progress | None,
    ) -> None:
        self.trainer, self.store, self.reports = trainer, store, reports
        self.callback, self.progress = callback, progress
        # Finished runs are kept too, so that a larger max_iter can carry each of them on.
        self.runs, self.state = store.load() if store else ([], None)
        for restart, run in enumerate(self.runs):
            if f"{START}loglik" not in run.history[0]:  # as in a checkpoint of version 1
                run.history[0] |= trainer.figures_of_start(Unfinished(restart), lambda *_: None)

    def result(self) -> TrainResult:
        trainer, settings, runs = self.trainer, self.trainer.settings, self.runs
        for restart in range(settings.restarts + 1):
            if restart == len(runs):
                runs.append(trainer.start(restart))
            while not runs[restart].finished(settings):
                self._iterate(runs[restart], restart)
        for report in self.reports:
            report.update(runs, final=True)
        return max(runs, key=Run.merit).result(trainer.g, settings.tol)

    def _iterate(self, run: Run, restart: int) -> None:
        if self.state is None or self.state.restart != restart:
            self.state = Unfinished(restart)
        self.trainer.iterate(run, self.state, self._advance)
        self.state = None
        if self.store:
            self.store.save(self.runs)
        for report in self.reports:
            report.update(self.runs)
        if self.callback:
            self.callback(run.result(self.trainer.g, self.trainer.settings.tol))

    def _advance(self, done: int, total: int) -> None:
        if self.store and self.state and self.store.is_due:
            self.store.save(self.runs, self.state)
        if self.progress:
            self.progress(done, total)
