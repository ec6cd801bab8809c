"""Tells the text formats apart by their content."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from pcfgfast._formats.grammars import bubs, discodop, eisner
from pcfgfast._formats.grammars.johnson import arrow_position
from pcfgfast._formats.grammars.nltk_syntax import QUOTED, split_rule
from pcfgfast._formats.grammars.rows import (
    GIVE_LEXICON,
    ROOT,
    holds_words,
    is_wordlike,
    split_symbols,
)
from pcfgfast._formats.grammars.source import NUMBER, Source
from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.grammars.typed.columns import is_table_of_counts
from pcfgfast._formats.grammars.typed.rules import AMOUNT, count_up
from pcfgfast._formats.grammars.typed.symbols import EMPTY
from pcfgfast._formats.grammars.typed.weights import USUAL_MARKS
from pcfgfast._model.errors import FormatError, clip, list_some
from pcfgfast._model.sentences import split_words

_EISNER_LAYOUT = re.compile(r" *\S+\t+\S+\t+\S+ +\S")
_ALTERNATIVES_OR_WEIGHT = re.compile(r"\s\|\s|\[[\s\d.eE/+-]+\]|\s[(<]?\d*\.\d+[)>]?\s*$")
_MARKED_NUMBER = re.compile(r"[^\s>]\s*(?:[#;:,@]\s*\d[\d./]*|\s\d+[/,]\d+|\s\d+%)\s*$")


def detect(source: Source, has_lexicon: bool, has_start: bool) -> str:
    """The format's name. A file that fits none gets the reader whose message will help most."""
    line = next(_rule_lines(source), "").strip()
    if not line:
        return "bitpar" if has_lexicon else "nltk"
    fields = split_words(line)
    arrow = arrow_position(fields)
    if arrow == 1:
        return _with_arrows(source, fields, has_lexicon)
    if _is_number(fields[0]):
        if not has_lexicon and _is_typed_weight_first(source, fields):
            return "nltk"
        if arrow:
            return "johnson"
        if has_lexicon:
            return "bitpar" if has_start else _bitpar_or_discodop(source)
        return "nltk" if split_rule(line) else _eisner_or_bitpar(source)
    if bubs.START.search(line) or bubs.DIVIDER in source.lines:
        return "bubs"
    if discodop.has_yield_function(fields) and _is_number(fields[-1]) and not split_rule(line):
        return "discodop"
    return "bitpar" if has_lexicon and line[0] != "%" and not split_rule(line) else "nltk"


def _rule_lines(source: Source) -> Iterator[str]:
    return (line for line in source.lines if line.lstrip()[:1] not in "#")


def _is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text.replace(",", ".")))  # the reader explains a decimal comma


def _is_typed_weight_first(source: Source, first: list[str]) -> bool:
    """Of a file that begins with a number: whether it has what the row formats never have."""
    rows = [split_words(line) for line in _rule_lines(source)]
    if is_table_of_counts(" ".join(first)) or all(re.fullmatch(r"\d+\.", row[0]) for row in rows):
        return True
    arrow = arrow_position(first)
    if arrow == 3 and not _is_number(first[1]):
        return True
    if not arrow:
        has_two_numbers = all(_is_number(row[-1]) for row in rows)
        if has_two_numbers and count_up([row[0] for row in rows]):
            return True
        return 2 * sum(any(map(CLEAR_ARROW.search, row[1:3])) for row in rows) > len(rows)
    rules = [(row[k - 1], row[k + 1 :]) for row in rows if (k := arrow_position(row))]
    _, undefined = split_symbols([lhs, *rhs] for lhs, rhs in rules)
    is_weight = cache(re.compile(rf"[\[(<]?{AMOUNT}[\])>]?").fullmatch)
    last_words = [rhs[-1] for _, rhs in rules if len(rhs) > 1 and rhs[-1] in undefined]
    if (
        2 * sum(bool(QUOTED.match(symbol)) for symbol in undefined) > len(undefined)
        or 2 * sum(map(bool, map(is_weight, last_words))) > len(rows)
        or any(is_weight(b) for _, rhs in rules if "|" in rhs for a, b in pairwise(rhs) if a == "|")
    ):
        return True
    if first[arrow] == "-->" or arrow > 2:
        return False
    if len(rules) < len(rows) or not all(NUMBER.fullmatch(row[0]) for row in rows):
        return any(
            arrow_position(row) != 1 or is_weight(row[-1])
            for row in rows
            if not NUMBER.fullmatch(row[0])
        )
    phrases = {lhs for lhs, rhs in rules if not undefined.issuperset(rhs) or len(rhs) > 1}
    if any(not rhs or (lhs in phrases and EMPTY.fullmatch(" ".join(rhs))) for lhs, rhs in rules):
        return True
    totals = Counter[str]()
    weights = [source.number(row[0]) for row in rows]
    for (lhs, _), weight in zip(rules, weights, strict=True):
        totals[lhs] += weight  # type: ignore[assignment]
    are_probabilities = max(weights) <= 1 and any(0 < weight < 1 for weight in weights)
    is_numbered = len(rows) > 3 and count_up([row[0] for row in rows])
    return is_numbered or (are_probabilities and not all(map(eisner.is_about_one, totals.values())))


def _with_arrows(source: Source, first: list[str], has_lexicon: bool) -> str:
    if has_lexicon:
        return "pcfg_tool" if _is_number(first[-1]) else "nltk"
    if first[1] == "-->" and _is_johnson(source):
        return "johnson"
    rules = []
    for line in _rule_lines(source):
        fields = split_words(line)
        if len(fields) < 4 or fields[1] != "->" or "|" in fields or not _is_number(fields[-1]):
            return "nltk"
        rules.append([fields[0], *fields[2:-1]])
    _, undefined = split_symbols(rules)
    has_words = any(is_wordlike(s) or (QUOTED.match(s) and s[:2] != "''") for s in undefined)
    is_marked = len(rules) > 1 and {rule[-1] for rule in rules} in ({m} for m in USUAL_MARKS)
    if not has_words and not is_marked and any(symbol[0].isupper() for symbol in undefined):
        raise _tags_or_words(source, undefined, "pcfg_tool", "nltk")
    return "nltk"


def _is_johnson(source: Source) -> bool:
    """Of a file whose first rule has Johnson's arrow, and no weight before it."""
    plain = True
    for line in _rule_lines(source):
        fields = split_words(line)
        arrow = arrow_position(fields)
        if arrow in (2, 3) and _is_number(fields[0]):
            return not _is_typed_weight_first(source, fields)
        plain = plain and fields[1:2] == ["-->"] and len(fields) > 2
        plain = plain and not QUOTED.search(line) and not _ALTERNATIVES_OR_WEIGHT.search(line)
    return plain and not all(map(_MARKED_NUMBER.search, (x[-80:] for x in _rule_lines(source))))


def _eisner_or_bitpar(source: Source) -> str:
    lines = list(eisner.without_comments(source))
    defined, undefined = split_symbols(split_words(line)[1:] for line in lines)
    if any(map(_EISNER_LAYOUT.match, lines)) and any(map(is_wordlike, undefined)):
        return "eisner"
    if not holds_words(defined, undefined):
        raise _tags_or_words(source, undefined, "bitpar", "eisner")
    commented = any(line.lstrip().startswith("#") for line in source)
    if not commented and any("#" in line for line in source):
        raise FormatError(
            "`#` begins a comment if this is an eisner grammar, and is a symbol if it is a bitpar "
            "grammar: set `format` (--format)",
            source.name,
        )
    return "eisner" if commented or ROOT in defined else "bitpar"


def _tags_or_words(source: Source, undefined: set[str], two_files: str, one: str) -> FormatError:
    examples = list_some([clip(symbol, 20) for symbol in sorted(undefined)]) or "none"
    return FormatError(
        f"the symbols without rules ({examples}) could be tags or words: if this is the rule file "
        f"of a {two_files} grammar, {GIVE_LEXICON}; if they are words, set `format` (--format) to "
        f"{one}",
        source.name,
    )


def _bitpar_or_discodop(source: Source) -> str:
    """They share a layout, and differ in the start symbol."""
    heads = (split_words(line)[:2] for line in source)
    first = next(heads)[-1]
    if first == ROOT or not any(head[1:] == [ROOT] for head in heads):
        return "bitpar"
    if any(re.search("[/x]", split_words(line)[0]) for line in source):  # BitPar has only decimals
        return "discodop"
    raise FormatError(
        f"the start symbol is {clip(first)!r} if this is a bitpar grammar, and {ROOT!r} if it is a "
        "discodop grammar: set `format` (--format) or `start` (--start)",
        source.name,
    )
