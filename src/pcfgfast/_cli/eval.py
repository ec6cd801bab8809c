from dataclasses import asdict

import click

from pcfgfast._cli import options
from pcfgfast._cli.output import as_json
from pcfgfast._treebank import reports
from pcfgfast._treebank.evaluation import (
    Evaluation,
    score_sentences,
    score_spans,
    summarize,
    within,
)
from pcfgfast._treebank.parameters import DEFAULT, read_parameters
from pcfgfast._treebank.unlabelled import BASELINES
from pcfgfast._treebank.wording import Wording


@click.command("eval")
@click.argument("gold")
@click.argument("predicted")
@click.option(
    "--unlabelled",
    "--unlabeled",
    is_flag=True,
    help="Compare sets of spans without punctuation, beside the branching baselines.",
)
@click.option(
    "-p", "--parameters", metavar="FILE", help="Score and report as EVALB does with this file."
)
@click.option(
    "--cutoff",
    type=click.IntRange(0),
    metavar="N",
    help="Also report sentences of up to N words.  [default: 40]",
)
@options.wording_options
@options.encoding
@options.json_output
def command(
    gold: str,
    predicted: str,
    unlabelled: bool,
    parameters: str | None,
    cutoff: int | None,
    wording: Wording,
    encoding: str | None,
    json: bool,
) -> None:
    """Score predicted trees against gold ones. Each is a file or a folder.

    If the sentences came from `pcfgfast words`, give the same options here.

    \b
    Example:
      pcfgfast eval treebank/dev dev.parsed
      pcfgfast eval treebank/dev dev.parsed --unlabelled --max-length 30
    """
    if parameters is not None and (unlabelled or wording != Wording()):
        raise click.UsageError("--parameters scores as EVALB does, so its file says what counts")
    if unlabelled:
        if cutoff is not None:
            raise click.UsageError("with --unlabelled, use --max-length in place of --cutoff")
        ours, *others = map(summarize, score_spans(gold, predicted, wording.max_length, encoding))
        baselines = dict(zip(BASELINES, others, strict=True))
        if json:
            baseline_f1s = {name: _f1s(summary) for name, summary in baselines.items()}
            print(as_json(asdict(ours) | baseline_f1s))
        else:
            print(*reports.beside_baselines({"predicted": ours, **baselines}), sep="\n")
        return
    rules = DEFAULT if parameters is None else read_parameters(parameters)
    cutoff = rules.cutoff if cutoff is None else cutoff
    scores = score_sentences(gold, predicted, rules, wording, encoding)
    whole, short = summarize(scores), summarize(within(scores, cutoff))
    if json:
        print(as_json(asdict(whole) | {"cutoff": cutoff, "within_cutoff": asdict(short)}))
    elif parameters is None:
        print(*reports.table(scores, cutoff), sep="\n")
    else:
        print(*reports.as_evalb(scores, cutoff), sep="\n")


def _f1s(evaluation: Evaluation) -> dict[str, float]:
    return {"f1": evaluation.f1, "sentence_f1": evaluation.sentence_f1}
