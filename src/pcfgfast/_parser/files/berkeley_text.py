"""Reads the files of the Berkeley parser's text dump: `.grammar`, `.lexicon` and `.splits`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pcfgfast._formats.berkeley import GRAMMAR_NAME, LEXICON_LINE, RULE_LINE
from pcfgfast._formats.text import TextDecoder
from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.tree import Tree
from pcfgfast._parser.model.refinement import MOST_SUBSYMBOLS


class SplitRule(NamedTuple):
    labels: tuple[str, ...]  # of the parent and its children
    subsymbols: tuple[int, ...]
    weight: float


def has_dump_name(name: str) -> bool:
    return bool(GRAMMAR_NAME.fullmatch(name))


def read_rules(name: str, tags: set[str]) -> Iterator[SplitRule]:
    """A rule with one of the `tags` may come twice: a phrase of that name is spelled the same."""
    seen = set()
    for number, line in _lines(name):
        if not (match := RULE_LINE.fullmatch(line)):
            raise _unexpected("`NP_3 -> DT_1 NN_0 0.02`", line, name, number)
        fields = match.groups()[: 6 if match[5] else 4]
        subsymbols = tuple(map(int, fields[1::2]))
        if max(subsymbols) >= MOST_SUBSYMBOLS:
            raise FormatError(f"a label may have {MOST_SUBSYMBOLS} subsymbols", name, number)
        if (key := (fields[::2], subsymbols)) in seen and tags.isdisjoint(key[0]):
            raise FormatError("this rule is there twice", name, number)
        seen.add(key)
        yield SplitRule(*key, _probability(match[7], name, number))


def read_lexicon(name: str) -> dict[tuple[str, str], list[float]]:
    """For each tag and word, the probability under each subsymbol."""
    entries: dict[tuple[str, str], list[float]] = {}
    sizes: dict[str, int] = {}
    for number, line in _lines(name):
        if not (match := LEXICON_LINE.fullmatch(line)):
            raise _unexpected("`NN owl [0.001, 0.2]`", line, name, number)
        probabilities = [_probability(text, name, number) for text in match[3].split(",")]
        tag, size = match[1], len(probabilities)
        if size != sizes.setdefault(tag, min(size, MOST_SUBSYMBOLS)):
            problem = f"{size} probabilities, where {tag} has {sizes[tag]} subsymbols"
            raise FormatError(problem, name, number)
        entries[tag, match[2]] = probabilities
    return entries


def read_splits(name: str, depth: int) -> dict[str, list[int]]:
    """For each label's subsymbols, the number of their ancestor after so many rounds."""
    ancestors: dict[str, list[int]] = {}
    for number, line in _lines(name):
        label, *rest = line.split(maxsplit=1)
        try:
            level: list[Tree | str] = [Tree.from_string("".join(rest))]
        except FormatError:
            raise _unexpected("`NP (0 (0 0 1) (1 2 3))`", line, name, number) from None
        for _ in range(depth):
            level = [
                c for node in level for c in (node.children if isinstance(node, Tree) else [node])
            ]
        sizes = [len(node.leaves()) if isinstance(node, Tree) else 1 for node in level]
        numbers = [k for k, size in enumerate(filter(None, sizes)) for _ in range(size)]
        ancestors[label] = max(ancestors.get(label, []), numbers, key=len)  # a tag, or its phrase
    return ancestors


def _lines(name: str) -> Iterator[tuple[int, str]]:
    return ((n, line) for n, line in enumerate(TextDecoder(name).lines(), 1) if line.strip())


def _unexpected(example: str, line: str, name: str, number: int) -> FormatError:
    return FormatError(f"expected a line like {example}, but found {clip(line)!r}", name, number)


def _probability(text: str, name: str, number: int) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1000:  # smoothing and chains of unary rules can pass one
        raise FormatError(f"{clip(text.strip())!r} is no probability", name, number)
    return value
