"""Inside-outside EM and its variants: the loop over restarts and iterations."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing

from numpy.typing import ArrayLike

from pcfgfast._engine.runner import Runner
from pcfgfast._formats.atomic import check_distinct
from pcfgfast._formats.text import Path
from pcfgfast._model.constraints import Brackets, Tags
from pcfgfast._model.limits import MAX_MEMORY
from pcfgfast._model.sentences import Sentence, many_with, with_counts
from pcfgfast._parallel.cluster import Client
from pcfgfast._training.checkpoint import Checkpoint, choose_seed
from pcfgfast._training.corpus import StoredSentences
from pcfgfast._training.observer import Observer
from pcfgfast._training.priors import pseudocounts
from pcfgfast._training.reports import LearningCurve, Log, open_reports
from pcfgfast._training.settings import Settings
from pcfgfast._training.state import Run, TrainResult
from pcfgfast._training.trainer import Trainer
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
) -> TrainResult:
    """Fit the grammar's weights to sentences, which are read once and need not fit in memory.

    It stops when the log likelihood changes by less than `tol`, relatively, or after `max_iter`
    iterations. Weights that sum to more than one are scaled down first.

    `method` is "em"; "vb", for variational Bayes; or "online", for stepwise EM on minibatches of
    `batch_size` sentences, where step k has the size (k + 2) ** -`decay`. `prior` is added to the
    counts: one number, one per rule, or the pseudocounts of a file in Johnson's format. Weights
    below `prune` become zero after each iteration.

    `restarts` more runs begin from weights drawn with `seed`, and the best run is returned. With
    `heldout` sentences, the grammar that does best on them is returned, and a run stops after
    `patience` iterations without a better one. `tags` and `brackets` have one entry per sentence.

    After each iteration the `checkpoint` is saved, from which the same call resumes; the `log`
    gets a line of JSON; and `callback` gets the result of the current run so far. `plot` names a
    picture of the learning curve. With a Dask `client`, its cluster does the counting.
    """
    check_grammar(g)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    check_distinct(checkpoint=checkpoint, log=log, plot=plot)
    seed = choose_seed(seed, checkpoint)
    settings = Settings(max_iter, tol, method, batch_size, decay, prune, restarts, seed, patience)
    prior, runner = pseudocounts(g, prior), Runner(n_jobs, client, max_memory)
    reports = open_reports(log, plot)
    observer = callback if isinstance(callback, Observer) else Observer()
    with ExitStack() as stack:

        def stored(each: Iterable[Sentence]) -> StoredSentences:
            return stack.enter_context(closing(StoredSentences(each, g._table)))

        corpus = stored(many_with(with_counts(sentences, g._table), tags, brackets, g._table))
        held = None if heldout is None else stored(heldout)
        trainer = Trainer(g, corpus, held, prior, settings, runner, observer.advance)
        return _fit(trainer, checkpoint, reports, callback, observer)


def _fit(
    trainer: Trainer,
    checkpoint: Path | None,
    reports: Sequence[Log | LearningCurve],
    callback: Callback | None,
    observer: Observer,
) -> TrainResult:
    settings = trainer.settings
    store = None if checkpoint is None else Checkpoint(checkpoint, trainer)
    # Finished runs are kept too, so that a larger max_iter can carry each of them on.
    runs = store.load() if store else []
    observer.begin(trainer.sentences_per_iteration, sum(len(run.history) for run in runs))
    for restart in range(settings.restarts + 1):
        if restart == len(runs):
            runs.append(trainer.start(restart))
        run = runs[restart]
        while not run.finished(settings):
            trainer.iterate(run, restart)
            if store:
                store.save(runs)
            for report in reports:
                report.update(runs)
            if callback:
                callback(run.result(trainer.g, settings.tol))
    for report in reports:
        report.update(runs, final=True)
    return max(runs, key=Run.merit).result(trainer.g, settings.tol)
