"""Sentences with one token on each line, alone or in CoNLL's columns."""

import re
from itertools import dropwhile

from pcfgfast._model.constraints import Constrained, constrained
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import split_words

_USUAL_COLUMNS = ["ID", "FORM", "LEMMA", "UPOS", "XPOS"]
_OLDER_NAMES = {"CPOSTAG": "UPOS", "UPOSTAG": "UPOS", "POSTAG": "XPOS", "XPOSTAG": "XPOS"}
_HEADER = re.compile(r"(?i)#\s*global\.columns\s*=\s*(.+)|(?:#\s*)?(ID\t(?:.*\t)?FORM\t.+)")
_COMMENT = re.compile(r"# (new(doc|par)|global\.|[\w.]+ = )")
_NO_WORD = re.compile(r"\d+[-.]\d+")  # the ID of a contraction, or of an empty node
_NUMBERED_ROW = re.compile(r"#(?!\t)|\d+([-.]\d+)?\t")


class ConllReader:
    """Reads the sentences of one file. A header names the columns of all that follow it."""

    def __init__(self, tag_column: str | None = None) -> None:
        self._tag_column, self._columns = tag_column, _USUAL_COLUMNS

    def first_column(self, rows: list[str], first_line: int) -> list[str]:
        """Or the words, if the rows are CoNLL's."""
        is_named = self._columns is not _USUAL_COLUMNS or any(map(_HEADER.fullmatch, rows))
        is_wide = any(row.count("\t") >= 6 for row in rows)
        is_numbered = all(map(_NUMBERED_ROW.match, rows)) and (
            len(rows) > 1 or rows[0][:2] == "1\t"
        )
        if is_named or (is_wide and is_numbered):
            return self.sentence(rows, first_line)
        return [row.partition("\t")[0].rstrip(" ") for row in dropwhile(_COMMENT.match, rows)]

    def sentence(self, rows: list[str], first_line: int) -> list[str]:
        words: list[str] = []
        tags: list[str | None] = []
        problem = None
        for line, row in enumerate(rows, first_line):
            if header := _HEADER.fullmatch(row):
                names = (header[1] or header[2]).upper().split()
                self._columns = [_OLDER_NAMES.get(name, name) for name in names]
            if header or (row[0] == "#" and ("\t" not in row or self._columns[0] == "ID")):
                continue
            texts = (
                [cell.strip(" ") for cell in row.split("\t")] if "\t" in row else split_words(row)
            )
            cells = dict(zip(self._columns, texts, strict=False))
            number = cells.get("ID", str(len(words) + 1))
            if _NO_WORD.fullmatch(number):
                continue
            if missing := [
                name for name in ("FORM", self._tag_column) if name and not cells.get(name)
            ]:
                problem = (
                    problem or f"line {line} has no {missing[0]} column of CoNLL: {clip(row)!r}"
                )
                continue
            if number != str(len(words) + 1):
                expected = f"expected the CoNLL row of word {len(words) + 1} in line {line}"
                problem = problem or f"{expected}, not {clip(row)!r}"
            words.append(cells["FORM"])
            tag = cells.get(self._tag_column or "", "_")
            tags.append(None if tag == "_" else tag)
        if problem:
            bad = Constrained(words)
            bad.problem = problem
            return bad
        return constrained(words, tags, None) if self._tag_column and words else words
