"""Sentences that come with tags, brackets or a whole tree, which their parses must keep."""

import math
import operator
from collections import Counter
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import PcfgError, clip, counted
from pcfgfast._model.tree import Tree
from pcfgfast._model.uncertain import ANY, Choice, Weighted, checked_alternatives

Tags = Iterable[str | Mapping[str, float] | None]
Tag = str | Weighted | None
Brackets = Iterable[tuple[int, int] | tuple[int, int, str | None]]
Bracket = tuple[int, int, str | None]

MOST_LABELS = 6  # on one span; the work there doubles with each


class Constrained(list[str]):
    """The tokens, and what is known about them. One with a `problem` has no parse.

    Where a position has one of the `choices`, or a row of the `matrix`, its token only shows that.
    """

    choices: tuple[tuple[int, Choice], ...] = ()  # by ascending position
    matrix: Floats | None = None  # [position, word of the grammar]
    tags: tuple[Tag, ...] = ()
    brackets: tuple[Bracket, ...] = ()
    tree: Tree | None = None
    problem: str | None = None
    times: float = 1  # how often it counts in a sum


def checked_count(count: float) -> float:
    if not 0 <= count < math.inf:
        raise PcfgError(f"a sentence's count must be finite and not negative, not {count!r}")
    return int(count) if count == int(count) and count < 2**53 else float(count)


def times_of(tokens: list[str]) -> float:
    return tokens.times if isinstance(tokens, Constrained) else 1


def constrained(tokens: list[str], tags: Tags | None, brackets: Brackets | None) -> Constrained:
    result = Constrained(tokens)
    if isinstance(tokens, Constrained):
        vars(result).update(vars(tokens))
    try:
        if tags is not None:
            result.tags = _checked_tags(tags, len(tokens))
        if brackets is not None:
            result.brackets = _checked_brackets([*result.brackets, *brackets], len(tokens))
    except PcfgError as error:
        result.problem = str(error)
    return result


def likeliest(tag: Tag) -> str | None:
    if isinstance(tag, dict):
        return max(tag, key=tag.__getitem__, default=None)
    return tag


def has_uncertain_words(tokens: list[str]) -> bool:
    return isinstance(tokens, Constrained) and (bool(tokens.choices) or tokens.matrix is not None)


def has_more_than_words(tokens: list[str]) -> bool:
    """Apart from how often it counts."""
    if not isinstance(tokens, Constrained):
        return False
    is_given = tokens.tags or tokens.brackets or tokens.tree or tokens.problem
    return bool(is_given) or has_uncertain_words(tokens)


def likeliest_words(tokens: list[str]) -> list[str]:
    """By which straight quotes are told to open or to close."""
    if not (isinstance(tokens, Constrained) and tokens.choices):
        return tokens
    words = list(tokens)
    for k, choice in tokens.choices:
        words[k] = words[k] if choice is ANY else likeliest(choice) or words[k]
    return words


def words_alone(tokens: list[str], before: Sequence[str] = ()) -> list[str]:
    """Without tags, brackets or a tree; and after some plain tokens, unless it is a matrix."""
    if not (isinstance(tokens, Constrained) and has_uncertain_words(tokens)):
        return [*before, *tokens]
    result = Constrained([*before, *tokens] if tokens.choices else tokens)
    result.choices = tuple((len(before) + k, choice) for k, choice in tokens.choices)
    result.matrix = tokens.matrix
    return result


def with_any_words(tokens: list[str], stand_ins: Container[str]) -> list[str]:
    """These tokens stand for `ANY`."""
    if choices := tuple((k, ANY) for k, token in enumerate(tokens) if token in stand_ins):
        tokens = constrained(tokens, None, None)
        tokens.choices = choices
    return tokens


def observed(tree: Tree) -> Constrained:
    result = Constrained(tree.leaves())
    result.tree = tree
    return result


def identity(tokens: list[str]) -> Hashable:
    """Equal for sentences that have the same parses."""
    if not isinstance(tokens, Constrained):
        return tuple(tokens)
    matrix = None if tokens.matrix is None else tokens.matrix.tobytes()
    given = repr(tokens.tags), tokens.brackets, str(tokens.tree), tokens.problem
    return tuple(tokens), repr(tokens.choices), matrix, given


def in_step(
    sentences: Iterable[list[str]],
    tags: Iterable[Tags | None] | None,
    brackets: Iterable[Brackets | None] | None,
) -> Iterator[list[str]]:
    """Each sentence with its own entry of `tags` and of `brackets`."""
    given = {"tags": tags, "brackets": brackets}
    entries = {
        name: repeat(None) if values is None else iter(values) for name, values in given.items()
    }
    for count, tokens in enumerate(sentences):
        current = {}
        for name, remaining in entries.items():
            try:
                current[name] = next(remaining)
            except StopIteration:
                raise PcfgError(f"{name} ends after {counted(count, 'sentence')}") from None
        yield constrained(tokens, **current)  # type: ignore[arg-type]
    for name, remaining in entries.items():
        if given[name] is None:
            continue
        for _ in remaining:
            raise PcfgError(f"{name} has more entries than there are sentences")


def _checked_tags(tags: Tags, n_words: int) -> tuple[Tag, ...]:
    if isinstance(tags, Mapping):
        raise TypeError("tags has an entry for each word, so a mapping of tags goes in a list")
    checked: list[Any] = tags.split() if isinstance(tags, str) else list(tags)
    for position, tag in enumerate(checked):
        if tag is None or isinstance(tag, str):
            continue
        if type(tag) is not dict and not isinstance(tag, Mapping):
            raise TypeError(
                f"a tag is a str, a mapping of tags to weights, or None, not {clip(repr(tag))}"
            )
        checked[position] = checked_alternatives(tag, "tag", position)
    if len(checked) != n_words:
        raise PcfgError(f"{counted(len(checked), 'tag')} for {counted(n_words, 'word')}")
    return tuple(checked)


def _checked_brackets(brackets: Iterable[Sequence[object]], n_words: int) -> tuple[Bracket, ...]:
    distinct: dict[Bracket, None] = {}
    for bracket in brackets:
        try:
            i, j, label = bracket if len(bracket) == 3 else (*bracket, None)
            i, j = operator.index(i), operator.index(j)  # type: ignore[arg-type]
            if not isinstance(label, str | None):
                raise TypeError
        except (TypeError, ValueError):
            raise TypeError(
                f"a bracket is (i, j) or (i, j, label), not {clip(repr(bracket))}"
            ) from None
        if not 0 <= i < j <= n_words:
            raise PcfgError(f"the bracket ({i}, {j}) needs 0 <= i < j <= {n_words}")
        distinct[i, j, label] = None
    labelled = Counter((i, j) for i, j, label in distinct if label is not None)
    for span, count in labelled.most_common(1):
        if count > MOST_LABELS:
            raise PcfgError(f"the bracket {span} has {count} labels; the limit is {MOST_LABELS}")
    return tuple(b for b in distinct if b[2] is not None or b[:2] not in labelled)
