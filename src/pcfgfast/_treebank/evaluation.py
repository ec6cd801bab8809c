"""Scores a parser's trees against a treebank's."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from pcfgfast._formats.text import Path
from pcfgfast._formats.trees import trees_in
from pcfgfast._model.errors import FormatError, PcfgError, clip, counted, warn
from pcfgfast._model.results import Parse
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree
from pcfgfast._treebank.cleaning import Cleaner
from pcfgfast._treebank.parameters import DEFAULT, Parameters, read_parameters
from pcfgfast._treebank.reading import Treebank
from pcfgfast._treebank.scoring import SentenceScore, Status, score_sentence

Trees = Path | Iterable[Tree | Parse | str | None]


@dataclass(frozen=True)
class Evaluation:
    """Figures are percentages, except for the counts and `average_crossing`."""

    precision: float
    recall: float
    f1: float
    exact_match: float
    average_crossing: float  # predicted brackets that cross a gold one, per parsed sentence
    no_crossing: float
    tagging_accuracy: float
    sentences: int
    failed: int  # without a predicted tree
    mismatched: int  # left out under EVALB's rules, because the two trees' words differ

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {counted(self.sentences, 'sentence')}: f1={self.f1:.2f} "
            f"precision={self.precision:.2f} recall={self.recall:.2f}>"
        )


def evaluate(
    gold: Trees,
    predicted: Trees,
    *,
    parameters: Path | None = None,
    max_length: int | None = None,
    encoding: str | None = None,
) -> Evaluation:
    """Labelled precision, recall and F1, exact match, crossing brackets and tagging accuracy.

    Each side is a file, a folder, or an iterable of `Tree`, `Parse` or lines. A failed parse is
    None or the line that `pcfgfast parse` writes for it. By default the root and punctuation are
    not counted, and a failure counts against recall. `parameters` names an EVALB parameter file,
    and gives EVALB's own figures. `max_length` leaves out longer sentences.
    """
    rules = DEFAULT if parameters is None else read_parameters(parameters)
    return summarize(within(score_sentences(gold, predicted, rules, encoding), max_length))


def score_sentences(
    gold: Trees, predicted: Trees, rules: Parameters, encoding: str | None
) -> list[SentenceScore]:
    scores: list[SentenceScore] = []
    pairs = zip_longest(*(_sentences(side, rules, encoding) for side in (gold, predicted)))
    for number, (wanted, found) in enumerate(pairs, 1):
        if wanted is None or found is None:
            rest = [wanted or found, *(a or b for a, b in pairs)]
            if rules.as_evalb and not any(rest):  # blank lines at the end of one file
                break
            sizes = [number - 1, number - 1 + len(rest)]
            n_gold, n_predicted = sizes if wanted is None else sizes[::-1]
            raise PcfgError(
                f"there are {counted(n_gold, 'gold tree')} but {n_predicted:,} predicted: a "
                "failed parse needs its place too, as None or as the line `no parse: REASON`"
            )
        if not wanted and not rules.as_evalb:
            raise PcfgError(f"sentence {number} has no gold tree: are the two sides swapped?")
        scores.append(score_sentence(wanted, found, rules, number))
    if not scores:
        raise PcfgError("there are no trees to evaluate")
    if others := [n for n, score in enumerate(scores, 1) if not score.same_words]:
        warn(f"the words differ in {counted(len(others), 'sentence')}, first in number {others[0]}")
    return scores


def within(scores: list[SentenceScore], max_length: int | None) -> list[SentenceScore]:
    return [score for score in scores if max_length is None or score.length <= max_length]


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def summarize(scores: list[SentenceScore]) -> Evaluation:
    parsed = [s for s in scores if s.status == Status.SCORED]
    judged = [s for s in scores if s.status in (Status.SCORED, Status.FAILED)]
    matched, gold = sum(s.matched for s in judged), sum(s.gold for s in judged)
    predicted = sum(s.predicted for s in judged)
    return Evaluation(
        precision=percent(matched, predicted),
        recall=percent(matched, gold),
        f1=percent(2 * matched, gold + predicted),
        exact_match=percent(sum(s.matched == s.gold == s.predicted for s in parsed), len(judged)),
        average_crossing=sum(s.crossing for s in parsed) / max(len(parsed), 1),
        no_crossing=percent(sum(not s.crossing for s in parsed), len(parsed)),
        tagging_accuracy=percent(sum(s.correct_tags for s in judged), sum(s.words for s in judged)),
        sentences=len(scores),
        failed=sum(s.status in (Status.SKIPPED, Status.FAILED) for s in scores),
        mismatched=sum(s.status == Status.MISMATCH for s in scores),
    )


def _sentences(trees: Trees, rules: Parameters, encoding: str | None) -> Iterator[Sequence[Tree]]:
    """Each sentence's trees: one; or none for a failure; or several on a line, as EVALB allows."""
    # EVALB takes trees as they stand, and an outer bracket without a label keeps the empty one.
    clean, root = (_as_it_is, "") if rules.as_evalb else (Cleaner(), UNLABELLED_ROOT)
    if isinstance(trees, str | os.PathLike):
        treebank = Treebank(trees, encoding, clean, unlabelled=root)
        by_line = _line_by_line(treebank) if rules.as_evalb else None
        yield from by_line or ([tree] if tree else [] for tree in treebank.with_failures())
        return
    for number, item in enumerate(trees, 1):
        tree = item.tree if isinstance(item, Parse) else item
        if isinstance(tree, str):
            yield [t for t in trees_in(tree.split("\n"), None, number, root) if t]
        elif tree is None or isinstance(tree, Tree):
            yield [tree] if tree else []
        else:
            raise TypeError(f"expected a Tree, a Parse, a line or None, not {clip(repr(item))}")


def _as_it_is(tree: Tree) -> Tree:
    return tree


def _line_by_line(treebank: Treebank) -> list[list[Tree]] | None:
    """EVALB takes each line as a sentence, even an empty one. None if trees span lines."""
    sentences = []
    for file in treebank.files:
        try:
            for line in file.lines():
                trees = list(trees_in([line], file.name, 1, treebank.unlabelled))
                if trees or not line.strip():
                    sentences.append([tree for tree in trees if tree])
        except FormatError:
            return None
    return sentences
