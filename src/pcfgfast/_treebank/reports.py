"""Evaluations as text: our table, and EVALB's."""

from collections.abc import Iterator

from pcfgfast._treebank.evaluation import Evaluation, percent, summarize, within
from pcfgfast._treebank.scoring import SentenceScore, Status

_ROWS = {
    "sentences": "sentences",
    "without a parse": "failed",
    "precision": "precision",
    "recall": "recall",
    "F1": "f1",
    "exact match": "exact_match",
    "average crossing": "average_crossing",
    "no crossing": "no_crossing",
    "tagging accuracy": "tagging_accuracy",
}
_UNLABELLED_ROWS = {
    "sentences": "sentences",
    "without a parse": "failed",
    "sentence F1": "sentence_f1",
    "corpus F1": "f1",
    "precision": "precision",
    "recall": "recall",
}


def table(scores: list[SentenceScore], cutoff: int) -> Iterator[str]:
    columns = summarize(scores), summarize(within(scores, cutoff))
    yield f"{'':18}{'all':>10}{f'<= {cutoff} words':>14}"
    for title, field in _ROWS.items():
        whole, short = (_cell(column, field) for column in columns)
        yield f"{title:18}{whole:>10}{short:>14}"


def beside_baselines(columns: dict[str, Evaluation]) -> Iterator[str]:
    yield f"{'':16}" + "".join(f"{name.replace('_', '-'):>17}" for name in columns)
    for title, field in _UNLABELLED_ROWS.items():
        yield f"{title:16}" + "".join(
            f"{_cell(evaluation, field):>17}" for evaluation in columns.values()
        )


def _cell(evaluation: Evaluation, field: str) -> str:
    value = getattr(evaluation, field)
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def as_evalb(scores: list[SentenceScore], cutoff: int) -> Iterator[str]:
    yield "  Sent.                        Matched  Bracket   Cross        Correct Tag"
    yield " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy"
    yield "=" * 76
    for number, s in enumerate(scores, 1):
        yield (
            f"{number:4}  {s.length:3}    {s.status:d}  {percent(s.matched, s.gold):6.2f} "
            f"{percent(s.matched, s.predicted):6.2f}   {s.matched:3}    {s.gold:3}  "
            f"{s.predicted:3}    {s.crossing:3}   {s.words:4}  {s.correct_tags:4}   "
            f"{percent(s.correct_tags, s.words):6.2f}"
        )
    yield "=" * 76
    valid, whole = [s for s in scores if s.status == Status.SCORED], summarize(scores)
    rows = [(s.matched, s.gold, s.predicted, s.crossing, s.words, s.correct_tags) for s in valid]
    *brackets, words, tags = (sum(row[column] for row in rows) for column in range(6))
    left = "{:22.2f} {:6.2f} {:6} {:5} {:5}  {:5}".format(whole.recall, whole.precision, *brackets)
    if not all(brackets[1:3]):
        left = ""
    yield f"{left}  {words:5} {tags:5}   {whole.tagging_accuracy:6.2f}"
    yield "=== Summary ==="
    yield from _evalb_summary("All", scores)
    yield from _evalb_summary(f"len<={cutoff}", within(scores, cutoff))


def _evalb_summary(title: str, scores: list[SentenceScore]) -> Iterator[str]:
    result, valid = summarize(scores), [s for s in scores if s.status == Status.SCORED]
    yield f"\n-- {title} --"
    for name, value in {
        "Number of sentence": result.sentences,
        "Number of Error sentence": result.mismatched,
        "Number of Skip  sentence": result.failed,
        "Number of Valid sentence": len(valid),
        "Bracketing Recall": result.recall,
        "Bracketing Precision": result.precision,
        "Bracketing FMeasure": result.f1,
        "Complete match": result.exact_match,
        "Average crossing": result.average_crossing,
        "No crossing": result.no_crossing,
        "2 or less crossing": percent(sum(s.crossing <= 2 for s in valid), len(valid)),
        "Tagging accuracy": result.tagging_accuracy,
    }.items():
        yield f"{name:26}= {value:{'6.2f' if isinstance(value, float) else '6'}}"
