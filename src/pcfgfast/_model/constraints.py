"""Sentences that come with tags, brackets or a whole tree, which their parses must keep."""

import math
import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import repeat

from pcfgfast._model.errors import PcfgError, clip, counted
from pcfgfast._model.tree import Tree

Tags = Iterable[str | None]
Brackets = Iterable[tuple[int, int] | tuple[int, int, str | None]]
Bracket = tuple[int, int, str | None]

MOST_LABELS = 6  # on one span; the work there doubles with each


class Constrained(list[str]):
    """The tokens, and what is known about them. One with a `problem` has no parse."""

    tags: tuple[str | None, ...] = ()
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


def observed(tree: Tree) -> Constrained:
    result = Constrained(tree.leaves())
    result.tree = tree
    return result


def identity(tokens: list[str]) -> Hashable:
    """Equal for sentences that have the same parses. Its repr is the same in every run."""
    if not isinstance(tokens, Constrained):
        return tuple(tokens)
    return tuple(tokens), tokens.tags, tokens.brackets, str(tokens.tree), tokens.problem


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


def _checked_tags(tags: Tags, n_words: int) -> tuple[str | None, ...]:
    checked = tuple(tags.split() if isinstance(tags, str) else tags)
    for tag in checked:
        if not isinstance(tag, str | None):
            raise TypeError(f"a tag is a str or None, not {clip(repr(tag))}")
    if len(checked) != n_words:
        raise PcfgError(f"{counted(len(checked), 'tag')} for {counted(n_words, 'word')}")
    return checked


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
