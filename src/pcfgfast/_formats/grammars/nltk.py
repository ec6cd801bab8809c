"""NLTK's format, `VP -> V NP [0.7] | 'ran' [0.3]`, and `.pcfg`, which extends it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pcfgfast._compile.reach import is_mostly_lost
from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars import typed
from pcfgfast._formats.grammars.source import NUMBER, Reading, Source
from pcfgfast._formats.grammars.typed.rules import uses_quotes
from pcfgfast._formats.grammars.typed.symbols import EMPTY
from pcfgfast._model.arrays import Floats
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.rules import Terminal
from pcfgfast._model.table import RuleTable, TableBuilder

Alternative = tuple[int | None, list[str | Terminal], float | None]  # line, lhs and rhs, weight

NLTK_LABEL = re.compile(r"[\w/][\w/^<>-]*")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.reading = source, Reading()
        self.versioned = False
        self.rules = list(self._rule_lines())
        self.defined = {lhs for _, lhs, _ in self.rules}
        self.known: dict[str, str | Terminal] = {}  # by spelling, to spare most lines the tokenizer

    def read(self) -> Reading:
        source, builder, first = self.source, self.reading.builder, None
        for source.line, symbols, weight in self._alternatives():
            first = first or (source.line, weight)
            if (weight is None) != (first[1] is None):
                raise syntax.mixed_weights(source, str(symbols[0]), *first)
            numbers = [
                builder.nonterminal(s) if isinstance(s, str) else builder.terminal(s.word)
                for s in symbols
            ]
            source.add(builder, tuple(numbers), 1.0 if weight is None else weight)
        return self.reading

    def _rule_lines(self) -> Iterator[tuple[int | None, str, str]]:
        source, lhs = self.source, None
        lines = (line.strip() for line in source)
        for line in lines:
            number, sides = source.line, syntax.split_rule(line)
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

    def _alternatives(self) -> Iterator[Alternative]:
        source, known = self.source, self.known
        for source.line, spelling, rhs in self.rules:
            lhs = syntax.unescape(spelling) if self.versioned else spelling
            *chunks, last = rhs.split() or [""]
            if last[:1] == "[" and last[-1] == "]" and NUMBER.fullmatch(last, 1, len(last) - 1):
                try:
                    yield source.line, [lhs, *(known[c] for c in chunks)], source.number(last[1:-1])
                    continue
                except KeyError:
                    pass
            yield from self._tokenized(lhs, rhs)

    def _tokenized(self, lhs: str, rhs: str) -> Iterator[Alternative]:
        source = self.source
        symbols: list[str | Terminal] = [lhs]
        weight = None
        for kind, value, spelling in syntax.tokenize(rhs, self.defined, self.versioned, source):
            if kind == "bar":
                yield source.line, symbols, weight
                symbols, weight = [lhs], None
            elif weight is not None:
                raise source.error(f"{clip(spelling)} follows the weight; is a `|` missing?")
            elif kind == "weight":
                weight = source.number(value.strip())
            elif self.versioned or spelling in self.defined or (value and spelling != "ε"):
                symbols.append(value if kind == "label" else Terminal(value))
                if spelling != "#":
                    self.known[spelling] = symbols[-1]
        yield source.line, symbols, weight


def read(sources: Sequence[Source], trust: typed.Trust = typed.Trust.NLTK) -> Reading:
    """A file in NLTK's own syntax is read straight off. Any other has its conventions settled."""
    if any(
        syntax.directive(x)[:1] == ["pcfgfast"] for x in sources[0].lines if x.lstrip()[:1] == "%"
    ):
        if len(sources) > 1:
            raise FormatError("a file with `%pcfgfast` is a whole grammar", sources[0].name)
        return _Reader(sources[0]).read()
    if len(sources) == 1 and _may_be_plain(sources[0]):
        with suppress(FormatError):
            if _is_plain((reading := _Reader(sources[0]).read()).builder):
                return reading
    return typed.read(sources, trust)


def _may_be_plain(source: Source) -> bool:
    """It has quotes, and no comment that could hold a weight."""
    rules = [line for line in source if line.lstrip()[0] not in "#%"]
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
    return all(s[0].isalnum() or (s[0].isascii() and s[0] != "[") for s in builder.labels())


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
