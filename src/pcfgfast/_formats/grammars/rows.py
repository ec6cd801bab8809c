"""What the formats share that write one rule per line, and no quotes around words."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

from pcfgfast._formats.grammars.source import NUMBER, Source
from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.table import TableBuilder
from pcfgfast._model.tree_notation import NO_BREAK_SPACES

Row = tuple[int | None, list[str], float]  # line, both sides, weight
Entry = tuple[str, str, float]  # tag, word, weight

ROOT = "ROOT"
GIVE_LEXICON = "give `lexicon` (--lexicon)"


def split_symbols(rules: Iterable[list[str]]) -> tuple[set[str], set[str]]:
    """The symbols that have rules, and the others."""
    sides = list(rules)
    defined = {symbols[0] for symbols in sides if symbols}
    return defined, set(chain.from_iterable(sides)) - defined


def is_wordlike(symbol: str) -> bool:
    """Tags begin with a capital or are punctuation."""
    return symbol[0].isalnum() and not symbol[0].isupper()


def holds_words(defined: set[str], undefined: set[str]) -> bool:
    """Whether the symbols without rules are spelled like words, and unlike the nonterminals."""
    return any(map(is_wordlike, undefined)) and not all(map(is_wordlike, defined))


def with_plain_blanks(source: Source) -> Source:
    """A no-break space may stand within a word, but beside a left side it is a blank."""
    if all(map(str.isascii, source.lines)):
        return source
    heads = {f for line in source.lines for f in line.split()[:2] if not NUMBER.fullmatch(f)}

    def parted(chunk: re.Match[str]) -> str:
        return chunk[0] if heads.isdisjoint(parts := chunk[0].split()) else " ".join(parts)

    has_one = re.compile(f"[{NO_BREAK_SPACES}]").search
    lines = [re.sub(r"[^ \t]+", parted, line) if has_one(line) else line for line in source.lines]
    return replace(source, lines=lines)


def root_among(builder: TableBuilder) -> str | None:
    """Some formats start from ROOT. A file without one starts from its first rule."""
    return ROOT if ROOT in builder.labels() else None


def with_words(source: Source, rows: Iterable[Row]) -> TableBuilder:
    """The rules of a file in which every symbol without rules is a word."""
    builder, rows = TableBuilder(), list(rows)
    defined = {symbols[0] for _, symbols, _ in rows}
    number = cache(lambda s: builder.nonterminal(s) if s in defined else builder.terminal(s))
    for source.line, symbols, weight in rows:
        source.add(builder, tuple(map(number, symbols)), weight)
    return builder


def with_lexicon(
    source: Source,
    rows: Iterable[Row],
    lexicon: Source | None,
    entries: Callable[[Source], Iterator[Entry]],
) -> TableBuilder:
    """The rules of a file and its lexicon, which may be missing if the file holds the words."""
    if lexicon is None:
        rows = list(rows)
        if rows and not holds_words(*split_symbols(symbols for _, symbols, _ in rows)):
            message = f"this format keeps its words in a second file: {GIVE_LEXICON}"
            raise FormatError(message, source.name)
        return with_words(source, rows)
    builder = TableBuilder()
    add_rows(source, builder, rows)
    in_rules = set(builder.labels())
    if not in_rules:
        raise FormatError("this file has no rules", source.name)
    if not any(lexicon):
        raise FormatError("this lexicon has no words", lexicon.name)
    fits, swapped = False, None
    for tag, word, weight in entries(lexicon):
        lexicon.add(builder, (builder.nonterminal(tag), builder.terminal(word)), weight)
        fits = fits or tag in in_rules
        if not fits and not swapped and word in in_rules:
            swapped = lexicon.error(
                f"the rules use none of this lexicon's tags, but they use its word {clip(word)!r}: "
                "are words and tags in the wrong order?"
            )
    if swapped and not fits:
        raise swapped
    return builder


def add_rows(source: Source, builder: TableBuilder, rows: Iterable[Row]) -> None:
    """Add rules whose symbols are all nonterminals."""
    number = cache(builder.nonterminal)
    for source.line, symbols, weight in rows:
        source.add(builder, tuple(map(number, symbols)), weight)
