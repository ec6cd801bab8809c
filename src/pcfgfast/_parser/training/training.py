"""Takes some grammars through their rounds, and puts a model together; with raw text, again."""

import operator
import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from threading import Event

import numpy as np

from pcfgfast._formats.text import Path
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.sentences import Sentence, check_many
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.threads import count_threads, map_in_order
from pcfgfast._parser.model.model import PRUNING_ROUND, Model
from pcfgfast._parser.model.refinement import MOST_SUBSYMBOLS, Refinement
from pcfgfast._parser.tokenizer.learning import learn_habits
from pcfgfast._parser.tokenizer.tokenizer import Habits, Tokenizer
from pcfgfast._parser.training import self_training
from pcfgfast._parser.training.checkpoint import Checkpoint, Generation, State
from pcfgfast._parser.training.encoding import EncodedTrees, Encoder
from pcfgfast._parser.training.learner import Learner
from pcfgfast._parser.training.progress import Callback, Clock, Observer, step_work, training_work
from pcfgfast._parser.training.raw_sample import sample_of
from pcfgfast._parser.training.window_training import effort_for, train_window

MOST_ROUNDS = MOST_SUBSYMBOLS.bit_length() - 1
PARSING_WORK = 0.5  # of a word, against that of training on it


@dataclass(frozen=True)
class RawReader:
    """Running text cannot be cut before the treebank is read. `read` can make tokenizers then."""

    read: Callable[[Callable[[], Tokenizer]], Iterable[Sentence]]


Raw = Iterable[Sentence] | RawReader


class Training:
    """One call of `train_parser`. Making it reads all input, and refuses what is wrong."""

    def __init__(
        self,
        trees: Iterable[Tree],
        raw: Raw | None,
        rounds: int,
        grammars: int,
        seed: int,
        n_jobs: int,
        checkpoint: Path | None,
        callback: Callback | None,
    ) -> None:
        rounds, grammars, seed = map(operator.index, (rounds, grammars, seed))
        _check(trees, raw, rounds, grammars, seed, callback)
        self._rounds, self._n_grammars, self._seed = rounds, grammars, seed
        self._n_threads, self._callback = count_threads(n_jobs), callback
        self._encoder = Encoder().with_trees(trees)
        self._treebank = treebank = self._encoder.finish()
        self._habits: Habits = learn_habits(treebank.sentences)
        if isinstance(raw, RawReader):
            raw = raw.read(partial(Tokenizer, self._habits, treebank.lexicon.ids))
        self._raw = None if raw is None else sample_of(raw, seed)
        # More rounds would have made other teachers.
        options = {"grammars": grammars, "seed": seed, "rounds": rounds if self._raw else None}
        digest = self._raw.digest if self._raw else None
        self._store = None
        if checkpoint is not None:
            self._store = Checkpoint(checkpoint, treebank, digest, options)

    def model(self) -> Model:
        generation = self._store.generation() if self._store else Generation(0, None)
        clock = self._begin(generation.number)
        while True:
            model = self._train(generation, clock)
            if not self._raw or generation.number == self_training.GENERATIONS:
                return model
            generation = Generation(generation.number + 1, model)

    def _begin(self, generation: int) -> Clock:
        done = self._store.rounds(self._rounds) if self._store else 0
        whole = training_work(range(1, self._rounds + 1), self._n_grammars)
        work = training_work(range(done + 1, self._rounds + 1), self._n_grammars)
        total = work * (1 + self._raw_size * (generation > 0))
        if self._raw:
            later = self_training.GENERATIONS - generation
            total += later * whole * (1 + self._raw_size)
            total += (later + (generation > 0)) * whole * PARSING_WORK * self._raw_size
        observer = self._callback if isinstance(self._callback, Observer) else Observer()
        n_trees = len(self._treebank.sentences)
        observer.begin(n_trees, self._raw, generation * self._rounds + done, int(total))
        return Clock(total, observer)

    @property
    def _raw_size(self) -> float:
        """Against the treebank's."""
        return (
            _n_words(self._raw.sentences) / _n_words(self._treebank.sentences) if self._raw else 0
        )

    def _train(self, generation: Generation, clock: Clock) -> Model:
        trees = self._trees_of(generation, clock)
        size = 1 + self._raw_size * (generation.number > 0)

        def advance(work: int) -> None:
            clock.advance(work * size)

        state = self._store.take_state(trees) if self._store else None
        unsplit = Refinement.unsplit(trees.base, trees.base_counts)
        state = state or State(0, (unsplit,) * self._n_grammars, None)
        while state.rounds < self._rounds:
            state, loglik = _next_round(trees, state, self._seed, self._n_threads, advance)
            if self._store:
                self._store.save(generation, trees, state)
            if self._callback:
                n_subsymbols = int(state.counts[0].shape.sizes.sum())
                record = {"round": state.rounds, "subsymbols": n_subsymbols, "loglik": loglik}
                record |= {"generation": generation.number} if self._raw else {}
                self._callback(record | clock.times())
        return _finish(trees, state, self._habits, self._seed, advance)

    def _trees_of(self, generation: Generation, clock: Clock) -> EncodedTrees:
        if not (self._raw and (teacher := generation.teacher)):
            return self._treebank
        raw = self_training.respelled(teacher, self._raw.sentences)
        if generation.number == 1:
            teacher = self_training.first_teacher(teacher, self._treebank.sentences, raw)
        whole = training_work(range(1, self._rounds + 1), self._n_grammars)
        of_word = whole * PARSING_WORK / _n_words(self._treebank.sentences)
        trees = self_training.parsed_by(
            teacher, raw, self._n_threads, lambda n_words: clock.advance(n_words * of_word)
        )
        return self._encoder.with_trees(trees).finish()


def _n_words(sentences: list[list[str]]) -> int:
    return sum(map(len, sentences))


def _check(
    trees: object, raw: Raw | None, rounds: int, grammars: int, seed: int, callback: object
) -> None:
    if isinstance(trees, Tree | str | bytes) or not isinstance(trees, Iterable):
        raise TypeError(
            f"expected an iterable of trees, not a bare {type(trees).__name__}: write [tree] for "
            "one tree, or pcfgfast.read_trees(path) for a file or a folder"
        )
    if isinstance(raw, Iterable | os.PathLike):
        check_many(raw)
    elif not (raw is None or isinstance(raw, RawReader)):
        raise TypeError(f"`raw` is an iterable of sentences, not {type(raw).__name__}")
    if not 0 <= rounds <= MOST_ROUNDS:
        raise PcfgError(f"rounds must be from 0 to {MOST_ROUNDS}, not {rounds}")
    if grammars < 1:
        raise PcfgError(f"grammars must be at least 1, not {grammars}")
    if seed < 0:
        raise PcfgError(f"seed must be at least 0, not {seed}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")


def _next_round(
    trees: EncodedTrees, state: State, seed: int, n_threads: int, advance: Callable[[int], None]
) -> tuple[State, float]:
    """Also return the trees' mean log likelihood under the grammars."""
    number, n_grammars = state.rounds + 1, len(state.counts)

    def learn(grammar: int, stop: Event | None) -> tuple[Refinement, float]:
        learner = Learner(trees, state.counts[grammar], -(-n_threads // n_grammars), stop)
        for _ in learner.round(np.random.default_rng([seed, grammar, number])):
            advance(step_work(number))
        return learner.counts, learner.loglik

    with closing(map_in_order(learn, range(n_grammars), min(n_threads, n_grammars))) as results:
        counts, logliks = zip(*results, strict=True)
    coarse = counts[0] if number == PRUNING_ROUND else state.coarse
    return State(number, counts, coarse), sum(logliks) / n_grammars


def _finish(
    trees: EncodedTrees, state: State, habits: Habits, seed: int, advance: Callable[[int], None]
) -> Model:
    def weights_of(counts: Refinement) -> Refinement:
        return Learner(trees, counts, 1, None).weights

    effort, rng = effort_for(len(state.counts)), np.random.default_rng(seed)
    window = train_window(trees, effort, rng, partial(advance, effort.units))
    coarse = weights_of(state.coarse) if state.coarse and state.rounds > PRUNING_ROUND else None
    finest = tuple(map(weights_of, state.counts))
    return Model(trees.base, trees.lexicon, trees.base_counts, coarse, finest, window, habits)
