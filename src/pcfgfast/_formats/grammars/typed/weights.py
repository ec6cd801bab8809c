"""Settles, from all the rules of a file, where their weights are and how they are marked."""

import re
from collections import Counter
from collections.abc import Container
from itertools import zip_longest

from pcfgfast._formats.grammars.source import Reading
from pcfgfast._formats.grammars.typed.bnf import BLANK_IN_NAME
from pcfgfast._formats.grammars.typed.layout import Layout
from pcfgfast._formats.grammars.typed.pieces import (
    LONGEST_WEIGHT,
    NAMED,
    Cutter,
    Piece,
    last_weight,
)
from pcfgfast._formats.grammars.typed.rules import (
    AMOUNT,
    IS_AMOUNT,
    Alternative,
    Line,
    Part,
    Trust,
    amount,
    count_up,
    masked,
    uses_quotes,
)
from pcfgfast._model.errors import FormatError, clip

_COMMENT_SIGNS = ("#", "//", "%", ";", "--")
USUAL_MARKS = ("#", ";", ":", ",", "@")

_COMMENT = re.compile(
    r"(?:(?<![^\s\]'])#|(?<!\S)//(?=\s*[^\s|])|(?<=[\d\]])\s+(?:%|--|;)(?=\s*[^\W\d]))"
)
_NOTE_AFTER_WEIGHT = re.compile(rf"#\s*{NAMED}?{AMOUNT}(?=\s+[^\s|\d])", re.ASCII)
_REMARK = re.compile(r"\s(?:#|//)\s*[^\W\d]")
_AFTER_SEMICOLON = re.compile(r";\s*[^\W\d][^'\"<>=|;\d]*$")  # a comment
_AFTER_WEIGHT = re.compile(r"(?<=\d[\])]) ?[,;.]$")
_INDEXED = re.compile(r"\w\[(?!\d*\.\d)[^\[\]]*\]$")
_PROBABILITY = re.compile(r"(?<![\w.])(?:0?[.,]\d+|1\.0+)(?![\w.])|\d%")


class Weigher:
    def __init__(
        self, layout: Layout, defined: Container[str], trust: Trust, reading: Reading
    ) -> None:
        self._source, self._defined, self._trust = layout.source, defined, trust
        self._reading, self._all_lines = reading, layout.lines
        self._is_bnf = layout.is_bnf
        reading.normalize |= layout.are_counts
        self._lines = [line for line in layout.lines if not self._is_comment(line)]
        self._has_quotes = layout.are_counts or any(uses_quotes(line.rhs) for line in self._lines)
        self._cutter = Cutter(defined, self._has_quotes)
        if trust != Trust.NLTK:
            self._drop_terminators()

    def part(self) -> Part:
        pieces = self._without_marks(self._confirmed(self._outside_or_in_comments()))
        alternatives = list(map(self._alternative, pieces))
        places = Counter((p.place, p.style) for p in pieces if p.weight is not None)
        self._reading.notes += [f"weights {place}{_STYLES[style]}" for place, style in places]
        has_bare_weights = any(style != "square" or place != "last" for place, style in places)
        return Part(self._source, alternatives, self._has_quotes, has_bare_weights, self._is_bnf)

    def _is_comment(self, line: Line) -> bool:
        """`# -> means: rewrites as` is no rule for the treebank's tag `#`."""
        sign, rhs = line.lhs, line.rhs
        if sign not in _COMMENT_SIGNS or _PROBABILITY.search(rhs) or last_weight(rhs.strip()):
            return False
        words = masked(rhs).partition(" #")[0].split()
        if all(word in self._defined or word[0] in "'|" for word in words):
            return False
        others = [other.rhs for other in self._all_lines if other.lhs != sign]
        has_marks = any(uses_quotes(text) or _PROBABILITY.search(text) for text in others)
        is_used = any(sign in text.split() for text in others)
        return not is_used or (len(words) > 1 and has_marks)

    def _drop_terminators(self) -> None:
        """A sign that ends each rule, which may take several lines."""
        lines = self._lines = [x._replace(rhs=_AFTER_WEIGHT.sub("", x.rhs)) for x in self._lines]
        if self._is_bnf and self._has_quotes:
            lines[:] = [x._replace(rhs=_AFTER_SEMICOLON.sub(";", x.rhs)) for x in lines]
        ends = {  # of each line that the next does not go on with, by its place
            k: self._end_of(line.rhs)
            for k, (line, after) in enumerate(zip_longest(lines, lines[1:]))
            if not (after and after.is_continuation)
        }
        for sign in ";.,":
            closed = {k: end for k, end in ends.items() if lines[k].rhs[:end].endswith(sign)}
            if closed and sign not in self._defined and self._closes_rules(sign, closed, len(ends)):
                self._reading.notes.append(f"`{sign}` after the rules")
                for k, end in closed.items():
                    lines[k] = lines[k]._replace(rhs=lines[k].rhs[: end - 1] + lines[k].rhs[end:])
                return

    def _end_of(self, rhs: str) -> int:
        remark = _REMARK.search(self._cutter.masked(rhs))
        return len(rhs[: remark.start() if remark else None].rstrip())

    def _closes_rules(self, sign: str, closed: dict[int, int], n_rules: int) -> bool:
        if len(closed) < n_rules:  # among words in quotes, a bare `;` can be nothing else
            return sign == ";" and self._has_quotes
        cut = [self._lines[k].rhs[: end - 1].strip() for k, end in closed.items()]
        if self._has_quotes or all(map(last_weight, cut)):
            return True
        has_several_sides = len({line.lhs for line in self._lines}) > 1
        if sign == ";":
            return has_several_sides or any(re.search(r"[^\s;]\s*\|", text) for text in cut)
        return has_several_sides and len(cut) > 2

    def _outside_or_in_comments(self) -> list[Piece]:
        """The pieces of each line without its comment, or with it if that is where weights are."""
        outside: list[list[Piece]] = []
        inside: dict[int, list[Piece]] = {}
        comments: dict[int, str] = {}
        for k, line in enumerate(self._lines):
            starts = self._comment_starts(line.rhs)
            outside.append(self._cutter.pieces(line, line.rhs[: starts[0] if starts else None]))
            if starts and not _all_weighted(outside[-1]):
                comments[k] = line.rhs[starts[0] :]
                note = _NOTE_AFTER_WEIGHT.match(line.rhs, starts[0])
                for end in [None, *starts[1:3], *([note.end()] if note else [])]:
                    if _all_weighted(with_comment := self._cutter.pieces(line, line.rhs[:end])):
                        inside.setdefault(k, with_comment)
        unweighted = [k for k, pieces in enumerate(outside) if not _all_weighted(pieces)]
        if inside and len(inside) == len(unweighted) and self._hold_weights(inside, len(outside)):
            outside = [inside.get(k, pieces) for k, pieces in enumerate(outside)]
        elif self._trust == Trust.EVIDENCE:
            self._doubt_comments(comments, inside)
        return [piece for pieces in outside for piece in pieces]

    def _comment_starts(self, rhs: str) -> list[int]:
        return [
            match.start()
            for match in _COMMENT.finditer(self._cutter.masked(rhs))
            if not (match[0] in ("#", "//") and self._is_symbol(rhs, match.start()))
        ]

    def _is_symbol(self, rhs: str, start: int) -> bool:
        """A treebank has the tag `#`. One that follows a weight begins a comment all the same."""
        chunk, *rest = rhs[start : start + 200].split()
        before = last_weight(rhs[max(start - LONGEST_WEIGHT, 0) : start].rstrip())
        precedes_weight = len(rest) == 1 and last_weight(rest[0])
        if before and not before[0].isdigit() and (before["square"] or not precedes_weight):
            return False
        return chunk in self._defined or (chunk[0] == "/" and not self._has_quotes)

    def _hold_weights(self, inside: dict[int, list[Piece]], n_lines: int) -> bool:
        pieces = [piece for line_pieces in inside.values() for piece in line_pieces]
        if len(inside) < n_lines or all(piece.style == "square" for piece in pieces):
            return True  # among rules that have weights, `#` is a symbol or the mark of a weight
        if self._trust == Trust.NLTK or any(piece.mark not in ("#", "//") for piece in pieces):
            return False
        weights = [piece.weight or "" for piece in pieces]
        are_probabilities = all(IS_AMOUNT(w) and amount(self._source, w) <= 1 for w in weights)
        return are_probabilities or self._trust == Trust.WEIGHTS

    def _doubt_comments(self, comments: dict[int, str], inside: dict[int, list[Piece]]) -> None:
        numbers = [pieces[-1].weight or "" for pieces in inside.values() if pieces[-1].mark == "#"]
        likely = [k for k, comment in comments.items() if _PROBABILITY.search(comment)]
        if len(numbers) == len(self._lines) > 1 and not count_up(numbers):
            likely = list(comments)
        if 2 * len(likely) > len(self._lines):
            self._source.line = self._lines[likely[0]].number
            example = clip(comments[likely[0]].strip())
            self._source.warn(
                f"most rules have a number in a comment, as in {example!r}"
                ", and all were given the weight 1: if each rule ends in `# WEIGHT`, set `format` "
                "(--format) to typed, and if these are comments, to nltk"
            )

    def _confirmed(self, pieces: list[Piece]) -> list[Piece]:
        """A whole number is a word, unless the rest of the file shows that it is a weight."""
        weighted = [piece for piece in pieces if piece.weight is not None]
        as_words = [p._replace(text=p.whole, weight=None, mark="") for p in pieces]
        if self._is_bnf and self._trust != Trust.WEIGHTS and self._are_constants(weighted, pieces):
            return as_words
        if not any(self._is_surely_weight(piece) for piece in weighted):
            if len(weighted) < len(pieces):
                return as_words
            numbers = [piece.weight or "" for piece in pieces]
            if all(piece.style == "wrapped" for piece in pieces) and count_up(numbers):
                return [piece._replace(weight=None) for piece in pieces]
            is_marked = all(
                p.mark or p.style != "bare" or not (p.weight or "").isdigit() for p in pieces
            )
            if self._is_bnf and self._trust != Trust.WEIGHTS and not is_marked:
                return as_words
            if self._trust != Trust.WEIGHTS and not (is_marked and self._trust != Trust.NLTK):
                raise FormatError(
                    "the numbers that end the rules could be weights or words: write [2] or '2', "
                    "or set `format` (--format) to typed if they are weights",
                    self._source.name,
                    pieces[0].line.number,
                )
        return pieces

    def _are_constants(self, weighted: list[Piece], pieces: list[Piece]) -> bool:
        """As in `0.5 | 1.0 | x[0]`, which grammars of formulas have."""
        others = [p for p in weighted if p.text or p.style != "bare"]
        doubtful = [p for p in others if not _INDEXED.search(p.whole)]
        if len(weighted) == len(pieces):
            return not doubtful and len(others) < len(pieces)
        return not any(map(self._is_surely_weight, doubtful))

    def _is_surely_weight(self, piece: Piece) -> bool:
        if piece.style in ("square", "named") or piece.line.prefix:
            return True
        weight = piece.weight or ""
        if piece.place == "first" or weight.endswith("%") or piece.whole[:1] == "<":
            return False
        return self._has_quotes or not weight.isdigit()

    def _without_marks(self, pieces: list[Piece]) -> list[Piece]:
        """A sign before the weight is its mark if all rules have it, and otherwise a symbol."""
        for styles in ("bare", "named"), ("square", "wrapped"):
            weighted = [p for p in pieces if p.weight and p.place == "last" and p.style in styles]
            marks = {piece.mark for piece in weighted}
            is_usual = all(mark in USUAL_MARKS and mark not in self._defined for mark in marks)
            is_usual &= self._trust != Trust.NLTK and all(p.text != p.mark for p in weighted)
            if len(marks) > 1 and len(weighted) > 2 and is_usual:
                pieces = _cut_marks(pieces, weighted)
                continue
            mark, count = max(
                Counter(p.mark for p in weighted).items(), key=lambda m: m[1], default=("", 0)
            )
            if mark and self._is_mark(mark, count, weighted):
                self._reading.notes.append(f"`{mark}` before the weights")
                pieces = _cut_marks(pieces, [piece for piece in weighted if piece.mark == mark])
        return pieces

    def _is_mark(self, mark: str, count: int, pieces: list[Piece]) -> bool:
        if self._trust == Trust.NLTK or all(piece.text == mark for piece in pieces):
            return False
        if count < len(pieces):
            is_usual = mark in USUAL_MARKS and mark not in self._defined
            return is_usual and count > 2 and 4 * count >= 3 * len(pieces)
        if self._trust == Trust.WEIGHTS or (self._has_quotes and mark not in self._defined):
            return True
        if mark in USUAL_MARKS and pieces[0].style != "square":
            return mark not in self._defined or count > 2
        return count > 2 and len({piece.line.lhs for piece in pieces}) > 1

    def _alternative(self, piece: Piece) -> Alternative:
        self._source.line = piece.line.number
        text = piece.weight and piece.weight.replace(BLANK_IN_NAME, " ")
        weight = None if text is None else amount(self._source, text)
        return Alternative(piece.line.number, piece.line.lhs, piece.text, weight)


_STYLES = {"square": ", in [ ]", "wrapped": ", in brackets", "named": ", named", "bare": ""}


def _cut_marks(pieces: list[Piece], marked: list[Piece]) -> list[Piece]:
    chosen = set(marked)
    return [p._replace(text=p.text.removesuffix(p.mark)) if p in chosen else p for p in pieces]


def _all_weighted(pieces: list[Piece]) -> bool:
    return all(piece.weight is not None for piece in pieces)
