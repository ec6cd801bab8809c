"""Trains the window network on a treebank."""

from __future__ import annotations  # or numpy.random would load with the package

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pcfgfast._model.arrays import ints
from pcfgfast._parser.model.tables import BaseRules
from pcfgfast._parser.model.window import OUTSIDE, FeatureNumbers, Heads, Window, features_of
from pcfgfast._parser.training import loops
from pcfgfast._parser.training.encoding import EncodedTrees

STAGES = 16  # of a pass; the rates fall after each
# The uses in a million words that get a feature a row, at each offset. Far off, rare ones mislead.
FEWEST_USES = 4000, 4000, 4000, 2000, 1000, 200, 40, 10, 10, 40, 200, 1000, 2000, 4000, 4000, 4000
INPUT_RATE, OUTPUT_RATE = 0.4, 0.01
FIRST_INPUTS, FIRST_OUTPUTS = 0.02, 0.1  # the spread of the random weights
HEAD_WEIGHTS = 1.0, 0.45, 0.45, 0.45, 0.45, 0.45  # the last five tell much the same


class Effort(NamedTuple):
    units: int
    passes: int
    dropout: float  # the share of the features that each step does not see


def effort_for(n_grammars: int) -> Effort:
    """So that the network takes no longer than the grammars."""
    return Effort(64, 3, 0.15) if n_grammars == 1 else Effort(128, 4, 0.25)


def train_window(
    trees: EncodedTrees,
    effort: Effort,
    rng: np.random.Generator,
    advance: Callable[[], None],
) -> Window:
    """`advance` is called after each pass."""
    heads, base = Heads(trees.base), BaseRules(trees.base)
    window = _untrained(Counter(chain.from_iterable(trees.sentences)), heads, effort.units, rng)
    features = FeatureNumbers(window.features).of(chain.from_iterable(trees.sentences))
    offsets = np.cumsum([0, *map(len, trees.sentences)], dtype=np.int64)
    trainer = loops.NetworkTrainer(window, heads, int(rng.integers(2**63)), effort.dropout)
    for number in range(effort.passes):
        stages = np.array_split(rng.permutation(len(trees.sentences)).astype(np.int64), STAGES)
        for stage, chosen in enumerate(stages):
            left = 1 - (number + stage / STAGES) / effort.passes
            rates = INPUT_RATE * left, OUTPUT_RATE * left
            trainer.learn(base, trees.rules, trees.starts, features, offsets, chosen, *rates)
        advance()

    weights = np.repeat(np.array(HEAD_WEIGHTS, np.float32), np.diff(heads.starts))
    window.outputs[:, : len(weights)] *= weights
    # Half the bits are enough for a file, and a parser must be the same after it has been saved.
    inputs = ((1 - effort.dropout) * window.inputs).astype(np.float16).astype(np.float32)
    return replace(window, inputs=inputs)


def _untrained(words: Counter[str], heads: Heads, units: int, rng: np.random.Generator) -> Window:
    uses = Counter[str]()
    for word, count in words.items():
        for feature in features_of(word):
            uses[feature] += count
    limits = [max(2, fewest * words.total() / 1e6) for fewest in FEWEST_USES]
    features = sorted((f for f in uses if uses[f] >= min(limits)), key=lambda f: (-uses[f], f))
    counts = np.array([uses[feature] for feature in features])
    starts = ints([0], np.cumsum([1 + (counts >= fewest).sum() for fewest in limits]))
    inputs = FIRST_INPUTS * (2 * rng.random((starts[-1], units), np.float32) - 1)
    outputs = FIRST_OUTPUTS * (2 * rng.random((units, heads.n_scores), np.float32) - 1)
    return Window((OUTSIDE, *features), starts, inputs, outputs)
