"""Scores a parser's trees against a treebank's."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pcfgfast._formats.text import Path
from pcfgfast._model.errors import PcfgError, counted, warn
from pcfgfast._treebank import unlabelled
from pcfgfast._treebank.pairing import Pair, Trees, all_pairs, worded_pairs
from pcfgfast._treebank.parameters import DEFAULT, Parameters, read_parameters
from pcfgfast._treebank.scoring import SentenceScore, Status, score_sentence
from pcfgfast._treebank.wording import Wording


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
    sentence_f1: float = math.nan  # the mean of each sentence's own

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {counted(self.sentences, 'sentence')}: f1={self.f1:.2f} "
            f"precision={self.precision:.2f} recall={self.recall:.2f}>"
        )


def evaluate(
    gold: Trees,
    predicted: Trees,
    *,
    labelled: bool = True,
    parameters: Path | None = None,
    max_length: int | None = None,
    encoding: str | None = None,
) -> Evaluation:
    """Precision, recall and F1, exact match, crossing brackets and tagging accuracy.

    Each side is a file, a folder, or an iterable of `Tree`, `Parse` or lines. A failed parse is
    None or the line that `pcfgfast parse` writes for it. By default the root and punctuation are
    not counted, and a failure counts against recall. `parameters` names an EVALB parameter file,
    and gives EVALB's own figures. `max_length` leaves out longer sentences.

    With `labelled=False` it compares sets of spans without punctuation, as papers on grammar
    induction do. The predicted trees may then lack the punctuation, and have tags for words.
    """
    if parameters is not None:
        if not labelled:
            raise PcfgError("with `parameters`, the file's line LABELED says whether labels count")
        rules = read_parameters(parameters)
        scores = score_sentences(gold, predicted, rules, Wording(), encoding)
        return summarize(within(scores, max_length))
    if labelled:
        wording = Wording(max_length=max_length)
        return summarize(score_sentences(gold, predicted, DEFAULT, wording, encoding))
    return summarize(score_spans(gold, predicted, max_length, encoding)[0])


def score_sentences(
    gold: Trees, predicted: Trees, rules: Parameters, wording: Wording, encoding: str | None
) -> list[SentenceScore]:
    if wording == Wording():
        pairs = all_pairs(gold, predicted, rules, encoding)
    else:
        pairs = worded_pairs(gold, predicted, wording, 0, encoding)
    return [score for score, _ in _scored(pairs, rules)]


def score_spans(
    gold: Trees, predicted: Trees, max_length: int | None, encoding: str | None
) -> list[list[SentenceScore]]:
    """The unlabelled scores of the predicted trees, and those of each baseline."""
    wording = Wording(
        lowercase=True, no_punctuation=True, tags=True, tagged=True, max_length=max_length
    )
    pairs = worded_pairs(gold, predicted, wording, unlabelled.SHORTEST, encoding)
    rows = [
        unlabelled.without_labels(score, gold_trees, predicted_trees)
        for score, (_, gold_trees, predicted_trees) in _scored(pairs, DEFAULT)
    ]
    if not rows:
        raise PcfgError("no gold sentence has at least two words, and no more than the limit")
    return [[row[k] for row in rows] for k in range(1 + len(unlabelled.BASELINES))]


def _scored(pairs: Iterable[Pair], rules: Parameters) -> Iterator[tuple[SentenceScore, Pair]]:
    others = []
    for number, gold_trees, predicted_trees in pairs:
        score = score_sentence(gold_trees, predicted_trees, rules, number)
        if not score.same_words:
            others.append(number)
        yield score, (number, gold_trees, predicted_trees)
    if others:
        warn(f"the words differ in {counted(len(others), 'sentence')}, first in number {others[0]}")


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
        sentence_f1=math.fsum(s.f1 for s in judged) / max(len(judged), 1),
    )
