"""Tells the words of a rule from its nonterminals, and from the signs for the empty rule."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed import bnf
from pcfgfast._formats.grammars.typed.rules import Alternative, Part, Trust
from pcfgfast._model.errors import clip
from pcfgfast._model.rules import Terminal

EMPTY = re.compile(
    r"[εɛϵ𝜀𝜖𝛆∊∈λΛ∅]|(?i:<?(?:epsilon|eps|lambda)>?|<(?:empty|e)>|\\epsilon|%empty)|EMPTY"
)
FEW_WORDS = 8

_PLAIN_SPELLING = re.compile(r"[\w^$-]+|'[\w.-]+'")
_SIGN_OR_NUMBER = re.compile(r"[^\w…]|-?\d*\.?\d+")
_CATEGORY = re.compile(r"[A-Z][^a-z]*")
_TAG_OF_SIGNS = re.compile(r"(NN\w{0,2}|SYM|FW|JJ|LS)([_^].*)?")  # in the Penn Treebank
_NOUN = re.compile(r"(?i)n|noun|name|letter|var\w*")
_GREEK = {*"αβγδθκμπσω", "alpha", "beta", "gamma", "delta", "theta", "kappa", "sigma", "omega"}


class _Rule(NamedTuple):
    source: Source
    alternative: Alternative
    rhs: list[str | Terminal]


def add_rules(parts: list[Part], defined: Collection[str], trust: Trust, reading: Reading) -> None:
    has_quotes = any(part.has_quotes for part in parts)
    rules: list[_Rule] = []
    bare: list[_Rule] = []
    for part in parts:
        part_rules = list(_rules(part, defined))
        _check_weights(part)
        rules += part_rules
        undefined = {
            s for rule in part_rules for s in rule.rhs if isinstance(s, str) and s not in defined
        }
        are_tags = not part.has_bare_weights and all(map(_CATEGORY.fullmatch, undefined))
        lacks_words = has_quotes and not any(map(str.islower, undefined))
        if not (part.has_quotes or are_tags or lacks_words):
            bare += part_rules
    _find_empty_rules(rules, bare, defined, trust, reading)
    terminal = cache(Terminal)
    for _, alternative, rhs in bare:
        is_own_tag = rhs == [alternative.lhs] and not alternative.lhs[0].isalnum()  # `, -> ,`
        rhs[:] = [
            terminal(s) if isinstance(s, str) and (is_own_tag or s not in defined) else s
            for s in rhs
        ]
    reading.has_bare_words = bool(bare)
    reading.notes.append("words without quotes" if bare else "words in quotes")
    if any(part.is_bnf for part in parts):
        rules = [_as_in_bnf(rule, defined) for rule in rules]
        reading.start = reading.start and reading.start.replace(bnf.BLANK_IN_NAME, " ")
    builder = reading.builder
    for source, (line, lhs, _, weight), rhs in rules:
        source.line = line
        numbers = [
            builder.nonterminal(s) if isinstance(s, str) else builder.terminal(s.word)
            for s in (lhs, *rhs)
        ]
        source.add(builder, tuple(numbers), 1.0 if weight is None else weight)


def _as_in_bnf(rule: _Rule, defined: Collection[str]) -> _Rule:
    """Names get their blanks back. Letters or a lone sign are a word, even if unquoted."""

    def symbol(given: str | Terminal) -> str | Terminal:
        text = given if isinstance(given, str) else given.word
        if bnf.is_name(text):
            return type(given)(text.replace(bnf.BLANK_IN_NAME, " "))
        is_word = text.isalnum() or (len(rule.rhs) == 1 and _SIGN_OR_NUMBER.fullmatch(text))
        return Terminal(text) if is_word and text not in defined else given

    lhs = rule.alternative.lhs.replace(bnf.BLANK_IN_NAME, " ")
    return _Rule(rule.source, rule.alternative._replace(lhs=lhs), list(map(symbol, rule.rhs)))


def _rules(part: Part, defined: Collection[str]) -> Iterator[_Rule]:
    known: dict[str, str | Terminal] = {}  # plain spellings, which mean the same wherever they are
    for alternative in part.alternatives:
        chunks = alternative.text.split()
        try:
            rhs = list(map(known.__getitem__, chunks))
        except KeyError:
            rhs = list(_symbols(part, alternative, defined))
            if len(rhs) == len(chunks) and all(map(_PLAIN_SPELLING.fullmatch, chunks)):
                known.update(zip(chunks, rhs, strict=True))
        yield _Rule(part.source, alternative, rhs)


def _symbols(
    part: Part, alternative: Alternative, defined: Collection[str]
) -> Iterator[str | Terminal]:
    source, source.line = part.source, alternative.number
    if not part.has_quotes:
        for symbol in alternative.text.split():
            syntax.refuse_second_arrow(symbol, source)
            if alternative.weight is not None and re.fullmatch(r"\[[\d.]+\]", symbol):
                raise source.error(f"more follows the weight {symbol}; is a `|` missing?")
            if symbol not in ('""', "''") or symbol in defined:
                yield symbol
        return
    for kind, value, spelling in syntax.tokenize(
        alternative.text, defined, False, source, comments=False
    ):
        if kind == "weight":
            source.number(value.strip())
            raise source.error(f"more follows the weight {clip(spelling)}; is a `|` missing?")
        if kind != "word":
            yield value
        elif value:
            yield Terminal(value)


def _check_weights(part: Part) -> None:
    for alternative in part.alternatives[1:]:
        first = part.alternatives[0]
        if (alternative.weight is None) != (first.weight is None):
            part.source.line = alternative.number
            raise syntax.mixed_weights(part.source, alternative.lhs, first.number, first.weight)


def _find_empty_rules(
    rules: list[_Rule], bare: list[_Rule], defined: Collection[str], trust: Trust, reading: Reading
) -> None:
    """Where words have no quotes, `epsilon` may be one."""
    words: dict[str, set[str]] = defaultdict(set)
    phrases = set()
    for _, alternative, rhs in bare:
        if len(rhs) == 1 and rhs[0] not in defined:
            words[alternative.lhs].add(str(rhs[0]))
        else:
            phrases.add(alternative.lhs)
    for source, (line, lhs, _, _), rhs in rules:
        source.line = line
        if len(rhs) != 1 or not isinstance(sign := rhs[0], str) or sign in defined:
            rhs[:] = [symbol for symbol in rhs if symbol != "ε" or symbol in defined]
        elif sign == "ε" or (trust != Trust.NLTK and EMPTY.fullmatch(sign)):
            if trust == Trust.EVIDENCE and sign in words[lhs]:
                if _is_word(sign, lhs, words[lhs], lhs in phrases):
                    continue
                if sign != "ε" and lhs not in phrases:
                    source.warn(
                        f"{sign!r} was read as the empty rule: if it is a word, set `format` "
                        "(--format) to nltk, and if not, to typed"
                    )
            rhs.clear()
            reading.notes.append(f"`{sign}` as the empty rule")


def _is_word(sign: str, lhs: str, words: set[str], is_phrase: bool) -> bool:
    """Judged by its left side, and by the `words` of that."""
    if not _GREEK.isdisjoint(words) or _TAG_OF_SIGNS.fullmatch(lhs):
        return not is_phrase or len(words) > FEW_WORDS or sign != "ε"
    is_noun = not is_phrase and bool(_NOUN.fullmatch(lhs))
    if sign == "ε":
        return is_noun and len(words) > FEW_WORDS
    return is_noun or len(words) > FEW_WORDS or (len(words) == 1 and not is_phrase)
