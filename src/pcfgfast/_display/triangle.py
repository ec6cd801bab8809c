"""What the parse triangle says: a row for each first word, and a column for each last word."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from pcfgfast._display.back_pointers import BackPointers
from pcfgfast._display.text import logarithm, probability, scored, shorten, visible, weight
from pcfgfast._model.errors import PcfgError
from pcfgfast._queries.chart import Chart

LABELS = 3  # in a cell, by default
MOST_WORDS = 60  # unless more are asked for: the picture grows with their square
FEW_WORDS = 12  # with more, unlikely posteriors are left out, so that the rest can be seen
UNLIKELY = 0.01
FOUND = 0.25  # the shade of every cell that holds something, if there are no posteriors
WIDEST_WORD = 16
TITLES = {"posterior": "posteriors", "inside": "inside values", "viterbi": "Viterbi values"}


@dataclass(frozen=True)
class Cell:
    entries: list[tuple[str, str]]  # labels and their values, the largest first; and back pointers
    summary: str  # on one line, with the unlikely ones and a count of the rest
    shade: float  # from 0 to 1: the largest posterior

    def lines(self, width: int) -> list[str]:
        return [set_cell_size(label, width - len(value)) + value for label, value in self.entries]


@dataclass(frozen=True)
class Triangle:
    caption: list[str]
    words: dict[int, str]  # by their positions in the sentence
    cells: dict[tuple[int, int], Cell]  # only those that hold something
    parsed: bool
    has_pointers: bool

    def column_widths(self) -> dict[int, int]:
        """By the position of the column's word."""
        widths = {k: max(cell_len(word), 3) for k, word in self.words.items()}
        for (_, j), cell in self.cells.items():
            for label, value in cell.entries:
                widths[j - 1] = max(widths[j - 1], cell_len(f"{label} {value}".rstrip()))
        return widths

    def row(self, i: int) -> dict[int, Cell]:
        return {k: self.cells[i, k + 1] for k in self.words if (i, k + 1) in self.cells}

    def row_height(self, i: int) -> int:
        return max([1, *(len(cell.entries) for cell in self.row(i).values())])

    def phrase(self, i: int, j: int) -> str:
        words = [self.words[k] for k in range(i, j)]
        return " ".join(words if len(words) <= 5 else [*words[:2], "…", *words[-2:]])


class _Values(NamedTuple):
    """What a triangle is read from."""

    sentence: list[str]
    labelled: Callable[[str, int, int], dict[str, float]]  # of a kind, the largest first
    parsed: bool
    result: str
    pointers: BackPointers | None = None


def read_triangle(
    chart: Chart,
    kind: str = "posterior",
    span: tuple[int, int] | None = None,
    labels: int = LABELS,
    plain: bool = False,
) -> Triangle:
    """Without a parse there are no posteriors, so inside values show how far parsing got."""
    parsed = chart.reason is None
    kind = "inside" if kind == "posterior" and not parsed else kind
    pointers = BackPointers(chart) if kind == "viterbi" and chart._tokens else None
    result = f"sentence {scored(chart.logprob, plain)}" if parsed else f"no parse: {chart.reason}"
    source = _Values(chart._tokens, chart._labelled, parsed, result, pointers)
    return _triangle(source, kind, span, labels, plain)


def forest_triangle(
    sentence: list[str],
    posteriors: dict[tuple[str, int, int], float],
    span: tuple[int, int] | None,
    labels: int,
) -> Triangle:
    """Of a `Parser`'s posteriors."""
    cells: defaultdict[tuple[int, int], dict[str, float]] = defaultdict(dict)
    for (label, i, j), posterior in sorted(posteriors.items(), key=lambda item: -item[1]):
        cells[i, j][label] = posterior
    result = "among the trees that pruning has left"
    source = _Values(sentence, lambda _, i, j: cells[i, j], True, result)
    return _triangle(source, "posterior", span, labels, plain=False)


def _triangle(
    source: _Values, kind: str, span: tuple[int, int] | None, labels: int, plain: bool
) -> Triangle:
    sentence, labelled, parsed, result, pointers = source
    n = len(sentence)
    if span and not 0 <= span[0] < span[1] <= n:
        raise PcfgError(f"{span} is not a span of this sentence: it needs 0 <= i < j <= {n}")
    start, end = span or (0, min(n, MOST_WORDS))
    spell = probability if kind == "posterior" else weight if plain else logarithm
    thinned = kind == "posterior" and end - start > FEW_WORDS

    cells, crowded = {}, False
    for i, j in combinations(range(start, end + 1), 2):
        if values := labelled(kind, i, j):
            shade = FOUND
            if parsed:
                posteriors = values if kind == "posterior" else labelled("posterior", i, j)
                shade = min(max(posteriors.values(), default=0), 1)
            entries, parts = [], []
            for label, value in islice(values.items(), labels):
                label_entries = [(visible(label), spell(value))]
                label_entries += [(f"└ {pointers.of(label, i, j)}", "")] if pointers else []
                parts.append(" ".join(filter(None, chain(*label_entries))))
                entries += label_entries if not thinned or value >= UNLIKELY else []
            summary = ", ".join(parts)
            if len(values) > labels:
                summary, crowded = f"{summary} and {len(values) - labels:,} more", True
            cells[i, j] = Cell(entries, summary, shade)

    title = f"Log {TITLES[kind]}" if spell is logarithm else TITLES[kind].capitalize()
    if thinned:
        title += f" from {UNLIKELY}"
    if end - start < n:
        title += f" within ({start}, {end}) of {n:,} words"
    if crowded:
        title += f", top {labels} in each cell"
    words = {k: shorten(visible(sentence[k]), WIDEST_WORD) for k in range(start, end)}
    return Triangle([title, visible(result)], words, cells, parsed, has_pointers=bool(pointers))
