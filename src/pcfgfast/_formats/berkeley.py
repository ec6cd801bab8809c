"""The files of the Berkeley parser's text dump: `.grammar`, `.lexicon` and `.splits`."""

import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from pcfgfast._formats.atomic import COMPRESSORS
from pcfgfast._formats.text import TextDecoder
from pcfgfast._model.errors import FormatError, PcfgError, clip
from pcfgfast._model.tree import Tree

MOST_SUBSYMBOLS = 256

_NAME = re.compile(r"(?s)(.*)\.grammar(\.gz|\.bz2|\.xz)?")
_SYMBOL = r"(\S+)_(\d{1,9})"
_RULE = re.compile(rf"\s*{_SYMBOL}\s+->\s+{_SYMBOL}(?:\s+{_SYMBOL})?\s+([\d.][^\s_]*)\s*", re.A)
_ENTRY = re.compile(r"\s*(\S+)\s+(\S+)\s+\[([^][]*)\]\s*", re.A)


class SplitRule(NamedTuple):
    labels: tuple[str, ...]  # of the parent and its children
    subsymbols: tuple[int, ...]
    weight: float


def sibling(name: str, ending: str) -> str | None:
    """The file that goes with a `.grammar` file, compressed or not."""
    match = _NAME.fullmatch(name)
    names = [f"{match[1]}.{ending}{suffix}" for suffix in ("", *COMPRESSORS)] if match else []
    return next(filter(os.path.isfile, names), None)


def has_dump_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def looks_like_dump(name: str) -> bool:
    """Whether it has such a file's name and first rule, and such a lexicon beside it."""
    lexicon = sibling(name, "lexicon")
    if not lexicon or not os.path.isfile(name):
        return False
    try:
        return bool(_RULE.fullmatch(_first_line(name)) and _ENTRY.fullmatch(_first_line(lexicon)))
    except PcfgError:
        return False


def is_dump(name: str, lines: list[str]) -> bool:
    """Whether these are the lines of one, wherever its lexicon is."""
    if not lines or not _RULE.fullmatch(lines[0]):
        return False
    stays = (line for line in lines if line.startswith("ROOT_0 -> ROOT_0 1"))
    return any(stays) or looks_like_dump(name)


def read_rules(name: str) -> Iterator[SplitRule]:
    seen = set()
    for number, line in _lines(name):
        if not (match := _RULE.fullmatch(line)):
            raise _unexpected("`NP_3 -> DT_1 NN_0 0.02`", line, name, number)
        fields = match.groups()[: 6 if match[5] else 4]
        subsymbols = tuple(map(int, fields[1::2]))
        if max(subsymbols) >= MOST_SUBSYMBOLS:
            raise FormatError(f"a label may have {MOST_SUBSYMBOLS} subsymbols", name, number)
        if (key := (fields[::2], subsymbols)) in seen:
            raise FormatError("this rule is there twice", name, number)
        seen.add(key)
        yield SplitRule(*key, _probability(match[7], name, number))


def read_lexicon(name: str) -> dict[tuple[str, str], list[float]]:
    """For each tag and word, the probability under each subsymbol."""
    entries: dict[tuple[str, str], list[float]] = {}
    sizes: dict[str, int] = {}
    for number, line in _lines(name):
        if not (match := _ENTRY.fullmatch(line)):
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
    ancestors = {}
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
        ancestors[label] = [k for k, size in enumerate(filter(None, sizes)) for _ in range(size)]
    return ancestors


def _lines(name: str) -> Iterator[tuple[int, str]]:
    return ((n, line) for n, line in enumerate(TextDecoder(name).lines(), 1) if line.strip())


def _first_line(name: str) -> str:
    decoder = TextDecoder(name)
    decoder.warned = True
    with open(name, "rb") as file:
        return next((line for lines in decoder.blocks(file) for line in lines if line.strip()), "")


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
