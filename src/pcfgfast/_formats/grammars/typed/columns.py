"""Rules that were kept in a spreadsheet, or in a table of counts."""

import csv
import re
from typing import NamedTuple

from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.grammars.typed.rules import IS_AMOUNT, count_up

Numbered = list[tuple[int, str]]

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_ROLES = {
    "weight": r"p|pr|w|(rule )?(prob|weight|count|freq|score|percent|%).*|p\(.*",
    "lhs": r"(lhs|left|parent|head|non-?terminal|from|tag|pos|category)\b.*",
    "rhs": r"(rhs|right|child|children|body|expansion|to|word|terminal)s?[ _]?(\d|\b.*)",
    "rule": r"(rule|production)s?",
    "other": r"id|n[or]\.?|#|number|index|type|(note|comment|example|description|remark|source)s?",
}
_KINDS_OF_COUNT = re.compile(r"\S+\s+(NONTERMINAL|UNARYRULE|BINARYRULE)\s")
_ENDS_IN_WEIGHT = re.compile(r"\s[\d.]+\]?$|\]$")


class Table(NamedTuple):
    lines: Numbered  # each in the form `A -> B C [0.5]`
    description: str
    are_counts: bool = False


def is_table_of_counts(line: str) -> bool:
    """Collins's layout: `4 BINARYRULE S NP VP`."""
    return bool(_KINDS_OF_COUNT.match(line))


def as_table(lines: Numbered) -> Table | None:
    if lines and all(is_table_of_counts(line) for _, line in lines):
        rows = ((number, line.split()) for number, line in lines)
        counts = [
            (number, _rule(row[2], [repr(row[3])] if len(row) == 4 else row[3:], row[0]))
            for number, row in rows
            if row[1] != "NONTERMINAL" and len(row) > 3
        ]
        return Table(counts, "a table of counts", are_counts=True)
    for delimiter, name in _DELIMITERS.items():
        is_common = 2 * sum(delimiter in line for _, line in lines) > len(lines)
        if is_common and (rules := _Sheet(lines, delimiter).rules()):
            return Table(rules, f"columns between {name}")
    return None


def _rule(lhs: str, rhs: list[str], weight: str | None) -> str:
    return " ".join([lhs, "->", *rhs, *([f"[{weight}]"] if weight else [])])


def _role_of(title: str) -> str | None:
    title = title.lower().replace("_", " ")
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, title)), None)


class _Sheet:
    def __init__(self, lines: Numbered, delimiter: str) -> None:
        self.delimiter, self.lines = delimiter, dict(lines)
        rows = [(number, self._cells(line)) for number, line in lines]
        rows = [(n, row) for n, row in rows if any(cell.strip("-: ") for cell in row)]
        self.roles: list[str | None] = []
        self.has_arrows = any(CLEAR_ARROW.search(line) for _, line in lines[-3:])
        first = next((k for k, (_, row) in enumerate(rows) if self._is_data(row)), len(rows))
        for k, (_, row) in enumerate(rows[: min(first, 10)]):
            roles = list(map(_role_of, row))
            if len({"weight", "lhs", "rhs", "rule"}.intersection(roles)) > 1:
                self.roles, first = roles, k + 1
        self.above = [
            (number, self.lines[number]) for number, _ in rows[: first - bool(self.roles)]
        ]
        self.rows = [(n, row) for n, row in rows[first:] if row[0].lower() not in ("total", "sum")]
        self._has_total = len(self.rows) < len(rows) - first

    def _cells(self, line: str) -> list[str]:
        try:
            row = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            row = [line]
        return [cell.strip() for cell in row] or [""]

    def _is_data(self, row: list[str]) -> bool:
        if any(map(CLEAR_ARROW.search, row)):
            return True
        return any(map(IS_AMOUNT, row)) and sum(map(bool, row)) > 2

    def rules(self) -> Numbered | None:
        """None if these are no columns. The lines above them stay, with their delimiters gone."""
        if not self.rows or not (self.roles or self._is_tabular()):
            return None
        rows = [self._named(row) for _, row in self.rows] if self.roles else self._unnamed()
        if rows is None:
            return None
        rules, lhs = [(n, f"{text.replace(self.delimiter, ' ')}") for n, text in self.above], ""
        for (number, _), (cells, weight) in zip(self.rows, rows, strict=True):
            if any(map(CLEAR_ARROW.search, cells[:2])):
                rules.append((number, " ".join(cells) + (f" [{weight}]" if weight else "")))
            elif cells:
                lhs = cells[0] or lhs  # merged cells
                rules.append((number, _rule(lhs, cells[1:], weight)))
        return rules

    def _is_tabular(self) -> bool:
        """Without a header. Rules with arrows are read as they stand, if they can be."""
        lines = [self.lines[number] for number, _ in self.rows]
        if not self.has_arrows:
            is_plain = not any(line.startswith(('"', "\t")) or "\t\t" in line for line in lines)
            return self.delimiter != "\t" or not is_plain or self._has_total
        if self.delimiter == "\t":
            return any(line.startswith('"') for line in lines)
        if len({len(row) for _, row in self.rows}) > 1:
            return False
        if self.delimiter == "|":
            texts = [cell for _, row in self.rows for cell in row if not IS_AMOUNT(cell)]
            return "." in "".join(lines) and not any(map(_ENDS_IN_WEIGHT.search, texts))
        has_own_cell = any(map(CLEAR_ARROW.fullmatch, self.rows[0][1]))
        is_later = not CLEAR_ARROW.search(self.rows[0][1][0])
        is_padded = all(not row[-1] and len(row) > 2 for _, row in self.rows)
        return has_own_cell or is_later or is_padded or any(x.startswith('"') for x in lines)

    def _named(self, row: list[str]) -> tuple[list[str], str | None]:
        cells = list(zip([*self.roles, *[None] * len(row)], row, strict=False))
        weight = next((cell for role, cell in cells if role == "weight"), None)
        if (
            weight is None
            and "weight" not in self.roles
            and IS_AMOUNT(row[-1])
            and not cells[-1][0]
        ):
            weight = cells.pop()[1]
        lhs = [cell for role, cell in cells if role == "lhs"][:1]
        named = "rhs" in self.roles or "rule" in self.roles
        others = [cell for role, cell in cells if role in ("rhs", "rule") or not (role or named)]
        return lhs + others, weight

    def _unnamed(self) -> list[tuple[list[str], str | None]] | None:
        rows = [row for _, row in self.rows]
        skipped = min(next(k for k, cell in enumerate(row) if cell) for row in rows)
        rows = [[row[skipped], *filter(None, row[skipped + 1 :])] for row in rows]
        numbered = count_up([row[0] for row in rows]) and all(IS_AMOUNT(row[-1]) for row in rows)
        rows = [row[numbered:] for row in rows]
        for k in -1, 0, 1:
            if all(len(row) > 1 and IS_AMOUNT(row[k]) for row in rows):
                weights = [row.pop(k) for row in rows]
                return list(zip(rows, weights, strict=True))
        return None
