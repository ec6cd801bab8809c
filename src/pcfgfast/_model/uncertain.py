"""Words and tags that are not known for sure: weighted alternatives, or any word at all."""

import math
from collections.abc import Mapping
from enum import Enum
from heapq import nlargest
from typing import Any

import numpy as np

from pcfgfast._model.arrays import Floats, frozen
from pcfgfast._model.errors import PcfgError, clip, counted

WEIGHT_RANGE = "a weight must be a finite number that is not negative"


class AnyWord(Enum):
    """`ANY` is a token that stands for every word of the grammar, each with the weight 1.

    Put it in a sentence where a word is missing or masked. A sum, such as `Grammar.logprob`, then
    runs over all words at that position, and a best parse fills in the best one.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string('''
    ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
    ...     V -> 'hoot' [0.75] | 'fly' [0.25]
    ... ''')
    >>> print(g.parse(["owls", pf.ANY]))
    (S owls (V hoot))
    """

    ANY = "ANY"

    def __repr__(self) -> str:
        return "ANY"


ANY = AnyWord.ANY
"""A token that stands for every word of the grammar, each with the weight 1.

Put it in a sentence where a word is missing or masked, as in `g.parse(["owls", pf.ANY])`. A sum
then runs over all words at that position, and a best parse fills in the best one.
"""

Weighted = dict[str, float]  # alternatives, with their weights above zero
Choice = Weighted | AnyWord


def checked_alternatives(weights: Mapping[Any, Any], noun: str, position: int) -> Weighted:
    kept = {}
    for name, weight in weights.items():
        if not isinstance(name, str):
            raise TypeError(f"a {noun} at position {position} is {clip(repr(name))}, not a str")
        number = weight if type(weight) is float else _as_float(weight, name, position)
        if not 0 <= number < math.inf:
            raise PcfgError(
                f"the {noun} {clip(name)!r} at position {position} has the weight {number}: "
                f"{WEIGHT_RANGE}"
            )
        if number:
            kept[name] = number
    return kept


def _as_float(weight: Any, name: str, position: int) -> float:
    try:
        if not isinstance(weight, str | bytes | complex | np.complexfloating):
            return float(weight)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        pass
    raise TypeError(
        f"the weight of {clip(name)!r} at position {position} is {clip(repr(weight))}, not a number"
    )


def check_width(n_weights: int, position: int, terminals: tuple[str, ...]) -> None:
    if n_weights != len(terminals):
        raise PcfgError(
            f"position {position} has {counted(n_weights, 'weight')}, but the grammar has "
            f"{counted(len(terminals), 'word')}: a matrix needs a column for each of its terminals"
        )


def checked_matrix(matrix: Floats, terminals: tuple[str, ...]) -> Floats:
    """A copy, because the caller may fill its array again before this one is parsed."""
    check_width(matrix.shape[1], 0, terminals)
    weights = np.array(matrix, np.float64, order="C")
    if not (is_valid := (weights >= 0) & (weights < math.inf)).all():
        position, word = np.argwhere(~is_valid)[0]
        checked_alternatives({terminals[word]: weights[position, word]}, "word", position)
    return frozen(weights)


def shown(choice: Choice) -> str:
    """A token that stands for it in pictures."""
    if choice is ANY or not choice:
        return "_"
    likeliest = nlargest(3, choice, key=choice.__getitem__)
    return "|".join(likeliest + ["…"] * (len(choice) > 3))
