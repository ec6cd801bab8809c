"""Which lines are rules, and what the others are."""

import re
from collections.abc import Container

from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed import bnf
from pcfgfast._formats.grammars.typed.arrows import Arrows, Sides
from pcfgfast._formats.grammars.typed.columns import Numbered, as_table
from pcfgfast._formats.grammars.typed.rules import AMOUNT, Line, amount, count_up
from pcfgfast._formats.grammars.typed.statements import ENDS_IN_NUMBER, HEADING, statements
from pcfgfast._model.errors import clip

A_RULE = "a rule such as `S -> NP 'runs' [0.5]`"

_BULLET = r"[•‣◦▪▫■□●○◆◇·∙⁃➢➤►▶✓❖§\uf06c-\uf0a7\uf0b7\uf0d8\uf0fc]\s*|[-*–—+>o]\s+"
_RULE_NUMBER = r"[Rr](?:ule ?)?\d{1,6}[.):]?"
_NUMBERING = rf"(?:\d{{1,6}}[a-z]?[.)]|\(\d{{1,6}}[a-z]?\)|\(?[a-z][.)]|{_RULE_NUMBER})\s+"
_DECORATION = re.compile(rf"^(?:{_BULLET})?(?:{_NUMBERING})?(?=\S)")
_PREFIX = re.compile(rf"[\[(<{{]?\s*(?:[pP]\s*=\s*)?{AMOUNT}\s*[\])>}}]?\s*[:;,|]?", re.ASCII)
_START = re.compile(
    r"(?i)Grammar with \d+ productions \(start state = (\S+)\)"
    r"|start(?:[ _]?(?:symbol|state))?\s*(?:[:=]|\sis\s|(?<=symbol)\s)\s*(\S+)"
)
_ALONE = re.compile(rf"([^\s;:,#]{{1,99}})(?:[\s;:,#\[(<]{{1,99}}({AMOUNT})[\])>]?)?", re.ASCII)
_HAS_WEIGHT = re.compile(r"(?<![\w.])[01]?\.\d|\[\s*\d|['\"]\S*['\"]")


class Layout:
    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self._reading = source, reading
        self.lines: list[Line] = []
        self.are_counts = False
        self.others: list[tuple[int, str, bool]] = []  # with whether rules came before
        names = bnf.names_in(source.lines)
        self.is_bnf = bool(names)
        lines = statements(source, names, reading)
        rest = [(number, line) for number, line in lines if line[0] != "#"]
        if table := as_table(rest):
            reading.notes.append(table.description)
            lines = rest = [(number, line) for number, line in table.lines if line.strip()]
            self.are_counts = table.are_counts
        lines, rest = ([(n, line.strip()) for n, line in numbered] for numbered in (lines, rest))
        self._arrows = Arrows(line for _, line in rest)
        self._has_arrows = any(self._arrows.split(line) for _, line in rest)
        if self._arrows.doubtful or not self._has_arrows:
            reading.notes.append(
                f"`{self._arrows.doubtful}` as arrow" if self._has_arrows else "no arrows"
            )
        self._find_rules(lines)
        self._drop_numbering()
        self._explain_others()

    def _find_rules(self, lines: Numbered) -> None:
        is_open = False  # the line before ended with a bar
        for number, whole in lines:
            self.source.line = number
            for line in self._arrows.side_by_side(whole):
                sides = self._arrows.split(line) if self._has_arrows else _without_arrow(line)
                if sides and sides[0] and not (line[0] == "|" and " " in sides[0]):
                    self._add(number, line, *sides)
                elif self.lines and (sides or line[0] in "|｜" or is_open):
                    rhs = line[1:] if line[0] in "|｜" else sides[1] if sides else line
                    if is_open:
                        self.lines[-1] = self.lines[-1]._replace(rhs=self.lines[-1].rhs[:-1])
                    self.lines.append(Line(number, "", self.lines[-1].lhs, rhs, True))
                else:
                    self.others.append((number, line, bool(self.lines)))
                    continue
                is_open = self._has_arrows and self.lines[-1].rhs.endswith("|")

    def _add(self, number: int, line: str, head: str, rhs: str) -> None:
        if len(head.split()) > 1 or not head.isascii():
            head = _undecorated(head)
        *before, lhs = head.split()
        if before and _PREFIX.fullmatch(lhs) and not _PREFIX.fullmatch(before[0]):
            lhs, before = before[0], [*before[1:], lhs]  # `S [0.5] -> A B`
        prefix = " ".join(before)
        if prefix and not _PREFIX.fullmatch(prefix):
            raise self.source.expected(A_RULE, line)
        if not prefix and (glued := re.fullmatch(r"(\[[\d.]+\])(.+)", lhs)):
            prefix, lhs = glued.groups()
        if syntax.QUOTED.fullmatch(lhs) and not lhs.startswith("''"):
            raise self.source.error(f"the left side of a rule cannot be the word {clip(lhs)}")
        self.lines.append(Line(number, prefix, lhs, rhs))

    def _drop_numbering(self) -> None:
        numbers = [line.prefix.rstrip(" :") for line in self.lines if line.prefix]
        if count_up(numbers):
            self.lines = [line._replace(prefix="") for line in self.lines]
            self._reading.notes.append("numbered rules")

    def _explain_others(self) -> None:
        """Such a line names the start symbol, or is a heading, or else is a broken rule."""
        source, reading = self.source, self._reading
        defined = {line.lhs for line in self.lines}
        known = defined.union(*(line.rhs.split() for line in self.lines)) if self.others else ()
        start, headings = None, []
        for source.line, line, follows_rules in self.others:
            named, alone = _START.fullmatch(line), _ALONE.fullmatch(line)
            if named or (alone and alone[1] in defined and not follows_rules):
                if start or (not named and alone and alone[2] and amount(source, alone[2]) != 1):
                    raise source.error(
                        "a grammar has one start symbol, without a weight: for several, add rules "
                        "such as `ROOT -> S [0.8]`"
                    )
                start = reading.start = (named[1] or named[2]) if named else alone and alone[1]
            elif not self.lines or _HAS_WEIGHT.search(line) or _has_symbols(line, known, defined):
                if not self.lines or any(map(str.isalnum, line)):
                    raise source.expected(A_RULE, line)
            elif follows_rules and not HEADING.match(line):
                raise source.expected(A_RULE, line)
            else:
                headings.append(str(source.line))
        if headings:
            reading.notes.append(f"a heading in line {', '.join(headings[:5])}")


def _has_symbols(line: str, known: Container[str], defined: Container[str]) -> bool:
    first, *others = line.split()
    return first in known or 2 * sum(word in defined for word in others) >= len(others) > 0


def _undecorated(text: str) -> str:
    return _DECORATION.sub("", text, count=1)


def _without_arrow(line: str) -> Sides | None:
    """`S NP VP 0.9`. Only its weight tells such a rule from any other text."""
    fields = (line if line[0] in "-*+>o" else _undecorated(line)).split(None, 2)
    if len(fields) < 3 or (
        (alone := _ALONE.fullmatch(line)) and alone[2] in ("1", "1.0") and fields[0] != fields[1]
    ):
        return None
    if _PREFIX.fullmatch(fields[0]):
        return " ".join(fields[:2]), fields[2]
    has_weight = any(map(ENDS_IN_NUMBER.search, [line, line.partition(" # ")[0]]))
    return (fields[0], " ".join(fields[1:])) if has_weight else None
