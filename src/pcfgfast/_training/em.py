"""Inside-outside EM and its variants: the loop over restarts and iterations."""

from __future__ import annotations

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
    """Fit a grammar's weights to sentences by inside-outside EM.

    Each iteration computes the rules' expected counts in the sentences (the E-step) and turns them
    into new weights (the M-step). The rules stay as they are, unless you ask for `new_words`.

    A sentence without a parse is skipped. A nonterminal that gets neither counts nor pseudocounts
    keeps its weights. A nonterminal whose weights sum to more than one is normalised before the
    first iteration, because the likelihood could otherwise fall.

    Parameters
    ----------
    g : Grammar
        The grammar to start from. It is not changed.
    sentences : iterable of sentences, or mapping
        The training corpus. A sentence is usually a list of words or a string; `Grammar` describes
        the other forms. A `Tree` counts as the only parse of its words. A mapping, such as a
        `Counter`, gives each sentence its count. The corpus is read once, and need not fit in
        memory.
    max_iter : int, default=100
        The largest number of iterations in each run.
    tol : float, default=1e-6
        A run stops when an iteration changes the log likelihood by no more than this fraction of
        it. With 0, the likelihood never stops a run.
    n_jobs : int, default=-1
        The number of threads; -1 means all cores. The result does not depend on it.
    method : {"em", "vb", "online"}, default="em"
        `"em"` is batch EM. `"vb"` is variational Bayes, whose weights sum to less than one.
        `"online"` is stepwise EM, which updates the weights after each minibatch.
    prior : float, array-like or path, default=0.0
        Pseudocounts that are added to the expected counts in each M-step. Give one number for all
        rules, one for each of `g.rules`, or a file in Johnson's format that lists any of the rules.
        Only a file may have negative pseudocounts.
    batch_size : int, default=1000
        The number of sentences in a minibatch of stepwise EM. They are taken in the corpus's order.
    decay : float, default=0.7
        Step k of stepwise EM, counted from 0, has the size `(k + 2) ** -decay`. It must be from 0.5
        to 1.
    prune : float, default=0.0
        After each iteration, weights below this become zero. Each nonterminal keeps its best rule,
        and its remaining weights are scaled up to their former sum.
    restarts : int, default=0
        The number of further runs. Each starts from the weights of `g` times random, exponentially
        distributed factors, normalised. The best of all runs is returned.
    seed : int, optional
        The seed for the restarts. By default it is that of the checkpoint, or else a random one.
    heldout : iterable of sentences, optional
        Sentences that are scored after each iteration. The grammar that does best on them is
        returned, in place of the last one.
    patience : int, default=3
        With `heldout`, a run stops after this many iterations without a better grammar.
    tags : iterable, optional
        For each sentence, its tags as `Grammar.parse` takes them, or None. Only the parses with
        these tags are counted.
    brackets : iterable, optional
        For each sentence, its brackets as `Grammar.parse` takes them, or None. Only the parses that
        agree with these brackets are counted.
    checkpoint : str or path, optional
        A file in which training saves its state after each iteration, and once a minute within one.
        If the file exists, the same call resumes from it.
    callback : callable, optional
        It is called after each iteration, with the `TrainResult` of the current run so far.
    log : str or path, optional
        A file that gets a line of JSON for each iteration, with the keys of `TrainResult.history`.
    plot : str or path, optional
        A `.png`, `.svg` or `.pdf` file for the learning curve, which is redrawn at most every 30
        seconds and at the end. It needs matplotlib.
    client : distributed.Client, optional
        A Dask client. Its cluster then does the E-step, in place of local threads.
    max_memory : float, default=2 GiB
        The most bytes that one sentence's chart may take. A sentence that needs more is skipped.
    dtype : {"float64", "float32"}, default="float64"
        The precision of the E-step. `"float32"` is faster and less precise, but the same sentences
        have a parse.
    new_words : int, default=0
        If it is positive, each unknown word that occurs at least this often in `sentences` gets
        rules of its own before training, and known words may get new tags. The grammar must have
        classes of unknown words, as from `induce(trees, rare=1)`.
    anchor : float, default=0
        Keeps the result close to `g`, by adding to the prior the expected counts of this many
        sentences drawn from `g`. For a treebank grammar, start with the number of its trees.
    progress : callable, optional
        It is called as `progress(done, total)`, with numbers of sentences, during each pass over
        the training or the held-out sentences.

    Returns
    -------
    TrainResult
        The trained grammar, and the history of the run that produced it.

    Raises
    ------
    PcfgError
        If an option is out of range, if no training sentence or no held-out sentence has a parse,
        or if the checkpoint comes from a call with other inputs or options.

    See Also
    --------
    induce : Read a grammar's rules and weights off a treebank.
    Grammar.expected_counts : The E-step alone.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> S S [0.5] | 'a' [0.25] | 'b' [0.25]")
    >>> result = pf.train(g, ["a a b", "a"])
    >>> result.grammar.weights.round(3).tolist()
    [0.333, 0.5, 0.167]
    >>> [round(loglik, 2) for loglik in result.loglik]
    [-6.24, -5.38, -5.38]

    A prior keeps some weight for a word that the corpus lacks:

    >>> pf.train(g, ["a a", "a"], prior=1).grammar.weights.round(3).tolist()
    [0.286, 0.571, 0.143]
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
