"""Scores a parser's trees against a treebank's."""

from __future__ import annotations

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
    """The scores that `evaluate` gives to predicted trees.

    Scores are percentages from 0 to 100, except for `average_crossing` and the three counts.

    Attributes
    ----------
    precision : float
        The share of the predicted brackets that are in the gold trees, over the whole corpus.
    recall : float
        The share of the gold brackets that were predicted, over the whole corpus.
    f1 : float
        The harmonic mean of `precision` and `recall`, also known as corpus F1.
    exact_match : float
        The share of the sentences whose predicted brackets are exactly the gold ones.
    average_crossing : float
        The mean number of predicted brackets that cross a gold one, per parsed sentence.
    no_crossing : float
        The share of the parsed sentences in which no predicted bracket crosses a gold one.
    tagging_accuracy : float
        The share of the scored words that have their gold tag.
    sentences : int
        The number of sentences within the limits on length, `failed` and `mismatched` included.
    failed : int
        The number of sentences without a predicted tree.
    mismatched : int
        The number of sentences that EVALB's rules leave out because the two trees' words differ.
        It is 0 without a parameter file.
    sentence_f1 : float
        The mean of the sentences' own F1 scores, which papers on grammar induction report.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> gold = ["(S (NP (N owls)) (VP (V hoot)))", "(S (NP (N cats)) (VP (V purr)))"]
    >>> scores = pf.evaluate(gold, [gold[0], None])
    >>> scores.precision, scores.recall, scores.failed
    (100.0, 50.0, 1)
    """

    precision: float
    recall: float
    f1: float
    exact_match: float
    average_crossing: float
    no_crossing: float
    tagging_accuracy: float
    sentences: int
    failed: int
    mismatched: int
    sentence_f1: float = math.nan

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
    """Score predicted trees against gold trees, by bracket precision, recall and F1.

    By default, a predicted bracket is right if the gold tree has one with the same label and span.
    `ROOT` and `TOP` brackets, traces and punctuation are not counted, and `ADVP` equals `PRT`. A
    sentence without a parse counts against recall.

    Parameters
    ----------
    gold : str, path or iterable
        The correct trees. Give a file, a folder, or an iterable whose items are each a `Tree`, a
        `Parse` or a string in bracket notation.
    predicted : str, path or iterable
        The parser's trees, in the same order and in any of those forms. A failed parse must keep
        its place, as None, as a `Parse` without a tree, or as the line `no parse: REASON` that
        `pcfgfast parse` writes.
    labelled : bool, default=True
        If False, compare sets of unlabelled spans, as papers on grammar induction do. Punctuation,
        spans of one word and the span of the whole sentence are left out. The predicted trees may
        then lack the punctuation, be in lower case, or have tags in place of the words.
    parameters : str or path, optional
        A parameter file of the EVALB program. The scores are then those that EVALB gives, which
        leave out failed parses. It cannot be combined with `labelled=False`.
    max_length : int, optional
        Sentences with more words than this are left out. With `labelled=False`, punctuation does
        not count towards the length.
    encoding : str, optional
        The encoding of the tree files, as for `read_trees`.

    Returns
    -------
    Evaluation
        The scores, and the numbers of sentences and of failures.

    Raises
    ------
    PcfgError
        If the two sides have different numbers of sentences. Without `parameters`, also if a
        predicted tree and its gold tree have different numbers of words.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> gold = ["(S (NP (D the) (N owl)) (VP (V saw) (NP (N mice))))"]
    >>> predicted = ["(S (NP (D the) (N owl)) (VP (V saw) (N mice)))"]
    >>> pf.evaluate(gold, predicted)
    <Evaluation of 1 sentence: f1=85.71 precision=100.00 recall=75.00>
    >>> pf.evaluate(gold, predicted, labelled=False).f1
    100.0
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
