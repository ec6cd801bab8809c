"""The `.gr` files of Jason Eisner's course: `weight<TAB>A<TAB>b C`, with `#` comments anywhere."""

from collections import defaultdict
from dataclasses import replace

from pcfgfast._formats.grammars import bitpar
from pcfgfast._formats.grammars.rows import root_among, with_words
from pcfgfast._formats.grammars.source import Reading, Source

ABOUT_ONE = 0.01  # probabilities are often rounded to a few digits


def is_about_one(total: float) -> bool:
    return round(abs(total - 1), 9) <= ABOUT_ONE


def without_comments(source: Source) -> Source:
    return replace(source, lines=[line.partition("#")[0] for line in source.lines])


def read(source: Source) -> Reading:
    source = without_comments(source)
    rows = list(bitpar.rows(source))
    totals: defaultdict[str, float] = defaultdict(float)
    for _, symbols, weight in rows:
        totals[symbols[0]] += weight
    are_counts = not all(map(is_about_one, totals.values()))
    builder = with_words(source, rows)
    return Reading(builder, root_among(builder), normalize=are_counts)
