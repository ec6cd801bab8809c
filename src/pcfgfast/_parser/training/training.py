"""Takes some grammars through their rounds, and puts a model together."""

import operator
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from pcfgfast._formats.text import Path
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.threads import count_threads, map_in_order
from pcfgfast._parser.model.model import PRUNING_ROUND, Model
from pcfgfast._parser.model.refinement import MOST_SUBSYMBOLS, Refinement
from pcfgfast._parser.tokenizer.learning import learn_habits
from pcfgfast._parser.training.checkpoint import Checkpoint, State
from pcfgfast._parser.training.encoding import EncodedTrees, encode
from pcfgfast._parser.training.learner import Learner
from pcfgfast._parser.training.progress import Callback, Clock, Observer, step_work
from pcfgfast._parser.training.window_training import effort_for, train_window

MOST_ROUNDS = MOST_SUBSYMBOLS.bit_length() - 1


def train_model(
    trees: Iterable[Tree],
    rounds: int,
    grammars: int,
    seed: int,
    n_jobs: int,
    checkpoint: Path | None,
    callback: Callback | None,
) -> Model:
    rounds, grammars, seed = map(operator.index, (rounds, grammars, seed))
    _check(trees, rounds, grammars, seed, callback)
    n_threads, encoded = count_threads(n_jobs), encode(trees)
    store = None if checkpoint is None else Checkpoint(checkpoint, encoded, grammars, seed)
    unsplit = Refinement.unsplit(encoded.base, encoded.base_counts)
    state = (store and store.load(rounds)) or State(0, (unsplit,) * grammars, None)

    observer = callback if isinstance(callback, Observer) else Observer()
    clock = Clock(range(state.rounds + 1, rounds + 1), grammars, observer)
    observer.begin(len(encoded.sentences), state.rounds, clock.work)
    while state.rounds < rounds:
        state, loglik = _next_round(encoded, state, seed, n_threads, clock)
        if store:
            store.save(state)
        if callback:
            size = int(state.counts[0].shape.sizes.sum())
            callback({"round": state.rounds, "subsymbols": size, "loglik": loglik} | clock.times())
    return _finish(encoded, state, seed, n_threads, clock)


def _check(trees: object, rounds: int, grammars: int, seed: int, callback: object) -> None:
    if isinstance(trees, Tree | str | bytes) or not isinstance(trees, Iterable):
        raise TypeError(
            f"expected an iterable of trees, not a bare {type(trees).__name__}: write [tree] for "
            "one tree, or pcfgfast.read_trees(path) for a file or a folder"
        )
    if not 0 <= rounds <= MOST_ROUNDS:
        raise PcfgError(f"rounds must be from 0 to {MOST_ROUNDS}, not {rounds}")
    if grammars < 1:
        raise PcfgError(f"grammars must be at least 1, not {grammars}")
    if seed < 0:
        raise PcfgError(f"seed must be at least 0, not {seed}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")


def _next_round(
    trees: EncodedTrees, state: State, seed: int, n_threads: int, clock: Clock
) -> tuple[State, float]:
    """Also return the trees' mean log likelihood under the grammars."""
    number, n_grammars = state.rounds + 1, len(state.counts)

    def learn(grammar: int, stop: Event | None) -> tuple[Refinement, float]:
        learner = Learner(trees, state.counts[grammar], -(-n_threads // n_grammars), stop)
        for _ in learner.round(np.random.default_rng([seed, grammar, number])):
            clock.advance(step_work(number))
        return learner.counts, learner.loglik

    with closing(map_in_order(learn, range(n_grammars), min(n_threads, n_grammars))) as results:
        counts, logliks = zip(*results, strict=True)
    coarse = counts[0] if number == PRUNING_ROUND else state.coarse
    return State(number, counts, coarse), sum(logliks) / n_grammars


def _finish(trees: EncodedTrees, state: State, seed: int, n_threads: int, clock: Clock) -> Model:
    def weights_of(counts: Refinement) -> Refinement:
        return Learner(trees, counts, 1, None).weights

    effort = effort_for(len(state.counts))
    advance = partial(clock.advance, effort.units)
    jobs: list[Callable[[Event | None], Any]] = [
        partial(train_window, trees, effort, np.random.default_rng(seed), advance),
        lambda _: learn_habits(trees.sentences),
    ]
    with closing(map_in_order(lambda job, stop: job(stop), jobs, n_threads)) as results:
        window, habits = results
    coarse = weights_of(state.coarse) if state.coarse and state.rounds > PRUNING_ROUND else None
    finest = tuple(map(weights_of, state.counts))
    return Model(trees.base, trees.lexicon, trees.base_counts, coarse, finest, window, habits)
