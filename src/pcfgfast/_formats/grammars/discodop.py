"""disco-dop's files: BitPar's layout, or rules `A B C 01 7/291` with a yield function."""

import re
from collections.abc import Iterator

from pcfgfast._formats.grammars import bitpar
from pcfgfast._formats.grammars.rows import ROOT, Row, with_lexicon
from pcfgfast._formats.grammars.source import NUMBER, Reading, Source
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import split_words

_YIELD_FUNCTION = re.compile(r"[01]+(?:,[01]+)*")


def has_yield_function(fields: list[str]) -> bool:
    return len(fields) in (4, 5) and bool(_YIELD_FUNCTION.fullmatch(fields[-2]))


def read(source: Source, lexicon: Source | None) -> Reading:
    first = split_words(next(iter(source), "0"))[0]
    rows = bitpar.rows(source) if NUMBER.fullmatch(first) else _rows(source)
    return Reading(with_lexicon(source, rows, lexicon, bitpar.entries), ROOT, normalize=True)


def _rows(source: Source) -> Iterator[Row]:
    for line in source:
        fields = split_words(line)
        if not has_yield_function(fields):
            raise source.expected("`Parent Child [Child] yield-function weight`", line)
        lhs, *children, order, weight = fields
        if "," in order or len(set(order)) < len(order):
            raise source.error(
                f"the yield function {clip(order)} is discontinuous: the rule is not context-free"
            )
        if sorted(order) != list("01"[: len(children)]):
            raise source.error(f"the yield function {order} does not name each child once")
        yield source.line, [lhs, *(children[int(k)] for k in order)], source.number(weight)
