"""NLTK's format, `VP -> V NP [0.7] | 'ran' [0.3]`, and `.pcfg`, which extends it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pcfgfast._compile.reach import is_mostly_lost
from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars import typed
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed.rules import uses_quotes
from pcfgfast._formats.grammars.typed.symbols import EMPTY
from pcfgfast._model.arrays import Floats
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import FormatError, GrammarError, clip
from pcfgfast._model.table import RuleTable, TableBuilder

NLTK_LABEL = re.compile(r"[\w/][\w/^<>-]*")
_COMMENT_WITH_ARROW = re.compile(r"\s*(#|//|%|;|--)\s*(--?>|→|::=)\s*[^\s'\"]")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.reading = source, Reading()
        self.versioned = False
        self.defined: set[str] = set()
        self.rules = list(self._rule_lines())
        # By their spellings, which spares most lines the tokenizer.
        self.left_sides: dict[str, int] = {}
        self.known: dict[str, int] = {}

    def read(self) -> Reading:
        source, builder, first = self.source, self.reading.builder, None
        left_sides, number_of, add = self.left_sides, self.known.__getitem__, builder.add
        for line, lhs, rhs in self.rules:
            try:
                *chunks, last = rhs.split()
                if last[0] == "[" and last[-1] == "]" and (weight := float(last[1:-1])) > 0:
                    add((left_sides[lhs], *map(number_of, chunks)), weight)
                    continue
            except (KeyError, ValueError, GrammarError):
                pass
            source.line = line
            for symbols, given_weight in self._tokenized(lhs, rhs):
                first = first or (line, given_weight)
                if (given_weight is None) != (first[1] is None):
                    raise syntax.mixed_weights(source, self._label(lhs), *first)
                source.add(builder, symbols, 1.0 if given_weight is None else given_weight)
                if given_weight is not None:
                    left_sides[lhs] = symbols[0]
        return self.reading

    def _rule_lines(self) -> Iterator[tuple[int | None, str, str]]:
        source, lhs, defined = self.source, None, self.defined
        lines = map(str.strip, source)
        for line in lines:
            number, (head, arrow, rest) = source.line, line.partition(" -> ")
            if head in defined and arrow and line[-1] == "]" and line[0] not in "#%":
                lhs = head
                yield number, head, rest
                continue
            sides = syntax.split_rule(line)
            if line[0] == "#" and not (sides and syntax.NUMBER_SIGN.fullmatch(sides[0])):
                continue
            if self._is_continued(line):
                parts = [line]
                while self._is_continued(parts[-1]):
                    parts[-1:] = parts[-1][:-1], next(lines, "")
                line = " ".join(parts).strip()
                sides = syntax.split_rule(line)
            if line.startswith("%") and (not sides or line.split()[0] == "%start"):
                self._directive(line)
            elif sides:
                lhs = sides[0]
                if syntax.QUOTED.fullmatch(lhs) and not lhs.startswith("''"):
                    raise source.error(f"the left side of a rule cannot be the word {clip(lhs)}")
                defined.add(lhs)
                yield number, *sides
            elif lhs and line.startswith("|"):
                yield number, lhs, line[1:]
            elif line:
                raise source.expected("a rule such as `S -> NP 'runs' [0.5]`", line)

    def _is_continued(self, line: str) -> bool:
        backslashes = len(line) - len(line.rstrip("\\"))
        return bool(backslashes % 2 if self.versioned else backslashes)  # two are an escape

    def _directive(self, line: str) -> None:
        name, *arguments = syntax.directive(line) or [""]
        if name == "pcfgfast" and len(arguments) == 1:
            if arguments[0] != str(syntax.VERSION):
                raise self.source.error(
                    f"this file has format version {clip(arguments[0])}, and this pcfgfast reads "
                    f"version {syntax.VERSION}: upgrade pcfgfast"
                )
            self.versioned = self.reading.is_exact = True
        elif name == "conventions" and self.versioned:
            place = self.source.name, self.source.line
            self.reading.builder.conventions = Conventions.from_text(" ".join(arguments), *place)
        else:
            start = syntax.start_of(line, self.source)
            self.reading.start = syntax.unescape(start) if self.versioned else start

    def _label(self, spelling: str) -> str:
        return syntax.unescape(spelling) if self.versioned else spelling

    def _tokenized(self, lhs: str, rhs: str) -> Iterator[tuple[tuple[int, ...], float | None]]:
        source, builder = self.source, self.reading.builder
        symbols, weight = [builder.nonterminal(self._label(lhs))], None
        for kind, value, spelling in syntax.tokenize(rhs, self.defined, self.versioned, source):
            if kind == "bar":
                yield tuple(symbols), weight
                symbols, weight = symbols[:1], None
            elif weight is not None:
                raise source.error(f"{clip(spelling)} follows the weight; is a `|` missing?")
            elif kind == "weight":
                weight = source.number(value.strip())
            elif self.versioned or spelling in self.defined or (value and spelling != "ε"):
                symbols.append(
                    (builder.nonterminal if kind == "label" else builder.terminal)(value)
                )
                if spelling != "#":
                    self.known[spelling] = symbols[-1]
        yield tuple(symbols), weight


def read(sources: Sequence[Source], trust: typed.Trust = typed.Trust.NLTK) -> Reading:
    """A file in NLTK's own syntax is read straight off. Any other has its conventions settled."""
    if is_versioned(sources[0]):
        if len(sources) > 1:
            raise FormatError("a file with `%pcfgfast` is a whole grammar", sources[0].name)
        return _Reader(sources[0]).read()
    if len(sources) == 1 and _may_be_plain(sources[0]):
        with suppress(FormatError):
            if _is_plain((reading := _Reader(sources[0]).read()).builder):
                return reading
    return typed.read(sources, trust)


def is_versioned(source: Source) -> bool:
    directives = (line for line in source.lines if "%" in line and line.lstrip()[0] == "%")
    return any(syntax.directive(line)[:1] == ["pcfgfast"] for line in directives)


def _may_be_plain(source: Source) -> bool:
    """It has quotes, and no comment or bare number that could hold a weight."""
    rules = [line for line in source.lines if line.lstrip()[:1] not in "#%"]
    ends_in_number = rules and re.fullmatch(r"[^#]*\s\d[\d.e-]*\s*", rules[0])
    if ends_in_number and not any(line.lstrip()[0].isdigit() for line in rules):
        return False
    if any(_COMMENT_WITH_ARROW.match(line) for line in source.lines if line[-1:] != "]"):
        return False
    comments = (line.partition("#")[::2] for line in rules if "#" in line)
    if any(
        "]" not in rule and note.rstrip()[-1:] != "]" and re.search(r"\d", note)
        for rule, note in comments
    ):
        return False
    return any(map(uses_quotes, rules))


def _is_plain(builder: TableBuilder) -> bool:
    """Any other convention leaves a sign among the labels."""
    undefined = builder.labels_without_rules()
    if not all(
        NLTK_LABEL.fullmatch(s) and s[0].isalpha() and not EMPTY.fullmatch(s) for s in undefined
    ):
        return False
    return all(s[0].isalnum() or (s[0].isascii() and s[0] not in "[<") for s in builder.labels())


def write_pcfg(table: RuleTable, weights: Floats) -> Iterator[str]:
    labels = [syntax.write_label(label) for label in table.nonterminals]
    words = [syntax.write_word(word) for word in table.terminals]
    is_plain_nltk = (
        table.terminals
        and not table.conventions
        and not any(map(_beyond_nltk, table.nonterminals, labels))
        and not any("\\" in word for word in words)
        and ((weights == 0) | ((weights >= 1e-4) & (weights <= 1))).all()
    )
    if not is_plain_nltk:
        yield f"%pcfgfast {syntax.VERSION}"
    if table.conventions:
        yield f"%conventions {table.conventions.to_text()}"
    if table.start != table.lhs[0] or is_mostly_lost(table):
        yield f"%start {labels[table.start]}"
    for (lhs, rhs), weight in zip(table.spelled(labels, words), weights.tolist(), strict=True):
        yield " ".join([lhs, "->", *rhs, f"[{weight!r}]"])


def _beyond_nltk(label: str, spelling: str) -> bool:
    return not NLTK_LABEL.fullmatch(spelling) or bool(EMPTY.fullmatch(label))
