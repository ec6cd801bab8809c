"""The `.gr` files of Jason Eisner's course: `weight<TAB>A<TAB>b C`, with `#` comments anywhere."""

from collections import defaultdict
from dataclasses import replace

from pcfgfast._formats.grammars import bitpar
from pcfgfast._formats.grammars.rows import ROOT, with_words
from pcfgfast._formats.grammars.source import Reading, Source

ABOUT_ONE = 0.01  # probabilities are often rounded to a few digits


def without_comments(source: Source) -> Source:
    return replace(source, lines=[line.partition("#")[0] for line in source.lines])


def read(source: Source) -> Reading:
    source = without_comments(source)
    rows = list(bitpar.rows(source))
    totals: defaultdict[str, float] = defaultdict(float)
    for _, symbols, weight in rows:
        totals[symbols[0]] += weight
    are_counts = any(round(abs(total - 1), 9) > ABOUT_ONE for total in totals.values())
    return Reading(with_words(source, rows), ROOT, normalize=are_counts)
