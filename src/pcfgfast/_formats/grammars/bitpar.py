"""BitPar's two files: rules `freq Parent Child...`, and a lexicon `word<TAB>tag freq<TAB>...`."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pcfgfast._formats.grammars.capacity import Capacity
from pcfgfast._formats.grammars.rows import Entry, Row, with_lexicon
from pcfgfast._formats.grammars.source import NUMBER, Reading, Source
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import split_words
from pcfgfast._model.table import RuleTable


def read(source: Source, lexicon: Source | None) -> Reading:
    return Reading(with_lexicon(source, rows(source), lexicon, entries), normalize=True)


def rows(source: Source) -> Iterator[Row]:
    for line in source:
        frequency, *symbols = split_words(line)
        if not symbols:
            raise source.expected("`frequency Parent Child...`", line)
        yield source.line, symbols, source.number(frequency)


def entries(lexicon: Source) -> Iterator[Entry]:
    """With its option -l, BitPar has a lemma after each frequency."""
    cells = [line.strip(" \t").split("\t")[1:] for line in lexicon]
    if not all(map(_are_pairs, cells)) and all(map(_have_lemmas, cells)):
        for line, line_cells in zip(lexicon, cells, strict=True):
            totals = Counter[str]()
            for tag, frequency, *_ in _with_lemmas(line_cells):
                totals[tag] += lexicon.number(frequency)  # type: ignore[assignment]
            word = line.strip(" \t").partition("\t")[0].rstrip(" ")
            yield from ((tag, word, total) for tag, total in totals.items())
        return
    for line in lexicon:
        word, tab, rest = line.strip(" \t").partition("\t")
        fields = split_words(rest)
        if not tab:  # an editor has turned the tabs into blanks
            fields = split_words(line)
            first = len(fields)
            while first > 2 and NUMBER.fullmatch(fields[first - 1]):
                first -= 2
            word, fields = " ".join(fields[:first]), fields[first:]
        if not fields or len(fields) % 2:
            raise lexicon.expected("`word<TAB>tag frequency<TAB>tag frequency...`", line)
        for tag, frequency in zip(fields[::2], fields[1::2], strict=True):
            yield tag, word.rstrip(" "), lexicon.number(frequency)


def _are_pairs(cells: list[str]) -> bool:
    fields = split_words(" ".join(cells))
    return len(fields) % 2 == 0 and all(map(NUMBER.fullmatch, fields[1::2]))


def _with_lemmas(cells: list[str]) -> list[list[str]]:
    """A lemma ends at a tab, and a tab may also stand for either blank before it."""
    triples: list[list[str]] = []
    for cell in cells:
        if not triples or len(triples[-1]) > 2:
            triples.append([])
        triples[-1] += split_words(cell)
    return triples


def _have_lemmas(cells: list[str]) -> bool:
    return bool(cells) and all(len(e) > 2 and NUMBER.fullmatch(e[1]) for e in _with_lemmas(cells))


def write(table: RuleTable, weights: Floats) -> tuple[list[str], list[str]]:
    """The lines of the rule file and of the lexicon."""
    capacity = Capacity("the bitpar format", table, weights)
    capacity.bare_rules()
    lexical = np.minimum.reduceat(table.rhs, table.offsets[:-1]) < 0
    capacity.no_rules(
        lexical & (np.diff(table.offsets) > 1),
        "has a word beside other symbols, which `to_cnf` (--cnf) would separate",
    )
    if not lexical.any():
        raise capacity.refusal("it has no words for the lexicon")
    for word in table.terminals:
        if word != word.strip(" "):
            raise capacity.refusal(f"the word {clip(word)!r} begins or ends with a blank")
    of_start = table.lhs[~lexical] == table.start
    if not of_start.any():
        raise capacity.refusal(
            f"the start symbol {clip(table.nonterminals[table.start])!r} has only rules for words, "
            "so it cannot come first in the rule file"
        )
    # BitPar smooths a lexicon as if it held frequencies, and that leaves large ones as they are.
    smallest = weights[lexical & (weights > 0)].min(initial=1)
    weights = weights * 10.0 ** min(max(6 - math.floor(math.log10(smallest)), 9), 30)
    rules: list[str] = []
    tags: dict[str, list[str]] = {}
    sides = table.spelled(table.nonterminals, table.terminals)
    for (lhs, rhs), weight, is_word in zip(sides, weights.tolist(), lexical.tolist(), strict=True):
        if is_word:
            tags.setdefault(rhs[0], []).append(f"{lhs} {_count(weight)}")
        else:
            rules.append("\t".join([_count(weight), lhs, *rhs]))
    rules.insert(0, rules.pop(int(of_start.argmax())))
    return rules, ["\t".join([word, *tag_counts]) for word, tag_counts in tags.items()]


def _count(value: float) -> str:
    return repr(value).removesuffix(".0")
