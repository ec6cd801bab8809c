"""NLTK's format, `VP -> V NP [0.7] | 'ran' [0.3]`, and `.pcfg`, which extends it."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars.source import NUMBER, Reading, Source
from pcfgfast._model.arrays import Floats
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.rules import Terminal
from pcfgfast._model.table import RuleTable

Alternative = tuple[int | None, list[str | Terminal], float | None]  # line, lhs and rhs, weight

NLTK_LABEL = re.compile(r"[\w/][\w/^<>-]*")
_CATEGORY = re.compile(r"[A-Z][^a-z]*")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.reading = source, Reading()
        self.versioned = False
        self.rules = list(self._rule_lines())
        self.defined = {lhs for _, lhs, _ in self.rules}
        self.known: dict[str, str | Terminal] = {}  # by spelling, to spare most lines the tokenizer

    def read(self) -> Reading:
        alternatives = self._alternatives()
        first = next(alternatives, None)
        if first is None:
            return self.reading
        alternatives, weighted = chain([first], alternatives), first[2] is not None
        quotes = self.versioned or any(syntax.QUOTED.search(rhs) for _, _, rhs in self.rules)
        if not self.versioned and not (weighted and quotes):
            guessed = self._as_on_slides(list(alternatives), quotes)
            alternatives, weighted = iter(guessed), guessed[0][2] is not None
        self._add(alternatives, weighted, first[0])
        return self.reading

    def _rule_lines(self) -> Iterator[tuple[int | None, str, str]]:
        source, lhs = self.source, None
        lines = (line.strip() for line in source)
        for line in lines:
            number, sides = source.line, syntax.split_rule(line)
            if line[0] == "#" and not (sides and re.fullmatch(r"#([|^]\S+)?", sides[0])):
                continue
            while self._is_continued(line):
                line = f"{line[:-1]} {next(lines, '')}".strip()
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
        name, *arguments = re.sub(r"(?<=\S)\s+#\s.*", "", line[1:]).split() or [""]
        if name == "start" and len(arguments) == 1:
            self.reading.start = syntax.unescape(arguments[0]) if self.versioned else arguments[0]
        elif name == "pcfgfast" and len(arguments) == 1:
            if arguments[0] != str(syntax.VERSION):
                raise self.source.error(
                    f"this file has format version {clip(arguments[0])}, and this pcfgfast reads "
                    f"version {syntax.VERSION}: upgrade pcfgfast"
                )
            self.versioned = True
        elif name == "conventions" and self.versioned:
            place = self.source.name, self.source.line
            self.reading.builder.conventions = Conventions.from_text(" ".join(arguments), *place)
        else:
            raise self.source.expected("`%start SYMBOL`", line)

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

    def _as_on_slides(self, rules: list[Alternative], quotes: bool) -> list[Alternative]:
        """Read `NP -> stars 0.18`: weights without brackets, and words without quotes."""
        numbers = [self._trailing_number(symbols) for _, symbols, _ in rules]
        bare_weights = False
        if all(weight is None for _, _, weight in rules):
            bare_weights = any(number and (quotes or not number.isdigit()) for number in numbers)
            if not bare_weights and all(numbers):
                raise FormatError(
                    "the numbers that end the rules could be weights or words: write [2] or '2'",
                    self.source.name,
                    rules[0][0],
                )
        for index, number in enumerate(numbers if bare_weights else ()):
            if number:
                self.source.line, symbols, _ = rules[index]
                rules[index] = self.source.line, symbols[:-1], self.source.number(number)
        if quotes:
            return rules
        undefined = {s for _, symbols, _ in rules for s in symbols if isinstance(s, str)}
        undefined -= self.defined
        if not bare_weights and all(_CATEGORY.fullmatch(symbol) for symbol in undefined):
            return rules
        words: dict[str | Terminal, Terminal] = {symbol: Terminal(symbol) for symbol in undefined}
        return [(line, [words.get(s, s) for s in symbols], w) for line, symbols, w in rules]

    def _trailing_number(self, symbols: list[str | Terminal]) -> str | None:
        last = symbols[-1]
        if not isinstance(last, str) or last in self.defined:
            return None
        number = last[1:-1] if last[0] == "(" and last[-1] == ")" else last
        return number if NUMBER.fullmatch(number.replace(",", ".")) else None

    def _add(self, rules: Iterable[Alternative], weighted: bool, first_line: int | None) -> None:
        source, builder = self.source, self.reading.builder
        for source.line, symbols, weight in rules:
            if (weight is not None) != weighted:
                has, other = ("no", "one") if weighted else ("a", "none")
                raise source.error(
                    f"a rule of {symbols[0]} has {has} weight, but the first rule (line "
                    f"{first_line}) has {other}: give weights to all rules or to none"
                )
            numbers = [
                builder.nonterminal(s) if isinstance(s, str) else builder.terminal(s.word)
                for s in symbols
            ]
            source.add(builder, tuple(numbers), 1.0 if weight is None else weight)


def read(source: Source) -> Reading:
    return _Reader(source).read()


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
    if table.start != table.lhs[0]:
        yield f"%start {labels[table.start]}"
    for (lhs, rhs), weight in zip(table.spelled(labels, words), weights.tolist(), strict=True):
        yield " ".join([lhs, "->", *rhs, f"[{weight!r}]"])


def _beyond_nltk(label: str, spelling: str) -> bool:
    return not NLTK_LABEL.fullmatch(spelling) or label == "ε"
