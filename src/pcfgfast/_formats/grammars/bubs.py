"""The BUBS parser's format: a header, rules `A -> B C -4.54`, a divider, `TAG -> word -0.02`."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from pcfgfast._formats.grammars import pcfg_tool
from pcfgfast._formats.grammars.rows import Row, add_rows
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._model.errors import FormatError

DIVIDER = "===== LEXICON ====="
START = re.compile(r"(?<!\S)start=(\S+)")


def read(source: Source) -> Reading:
    lines = iter(source)
    header = next(lines, "")
    start = START.search(header)
    if not start:
        raise source.expected("a header with `start=SYMBOL`", header)
    reading = Reading(start=start[1])
    builder = reading.builder
    add_rows(source, builder, _rows(source, takewhile(lambda x: not _is_divider(x), lines)))
    if not any(map(_is_divider, source.lines)):
        raise FormatError(f"the line `{DIVIDER}` is missing: is the file cut short?", source.name)
    for _, (tag, *words), weight in _rows(source, lines):
        if len(words) > 1:
            raise source.error(f"a rule after `{DIVIDER}` has one word, not {len(words)}")
        source.add(builder, (builder.nonterminal(tag), builder.terminal(words[0])), weight)
    return reading


def _is_divider(line: str) -> bool:
    return "=" in line and line.split() == DIVIDER.split()


def _rows(source: Source, lines: Iterable[str]) -> Iterator[Row]:
    for line in lines:
        number, symbols, log = pcfg_tool.row(source, line)
        try:
            weight = math.exp(log)
        except OverflowError:
            weight = math.inf
        if math.isfinite(log) and weight in (0, math.inf):
            raise source.error(f"the weight exp({log:g}) does not fit in a 64-bit float")
        yield number, symbols, weight
