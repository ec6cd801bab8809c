from dataclasses import asdict

import click

from pcfgfast._cli import options
from pcfgfast._cli.output import as_json
from pcfgfast._treebank import reports
from pcfgfast._treebank.evaluation import score_sentences, summarize, within
from pcfgfast._treebank.parameters import DEFAULT, read_parameters


@click.command("eval")
@click.argument("gold")
@click.argument("predicted")
@click.option(
    "-p", "--parameters", metavar="FILE", help="Score and report as EVALB does with this file."
)
@click.option(
    "--cutoff",
    type=click.IntRange(0),
    metavar="N",
    help="Also report sentences of up to N words.  [default: 40]",
)
@options.encoding
@options.json_output
def command(
    gold: str,
    predicted: str,
    parameters: str | None,
    cutoff: int | None,
    encoding: str | None,
    json: bool,
) -> None:
    """Score predicted trees against gold ones. Each is a file or a folder.

    \b
    Example:
      pcfgfast eval treebank/dev dev.parsed
    """
    rules = DEFAULT if parameters is None else read_parameters(parameters)
    cutoff = rules.cutoff if cutoff is None else cutoff
    scores = score_sentences(gold, predicted, rules, encoding)
    whole, short = summarize(scores), summarize(within(scores, cutoff))
    if json:
        print(as_json(asdict(whole) | {"cutoff": cutoff, "within_cutoff": asdict(short)}))
    elif parameters is None:
        print(*reports.table(scores, cutoff), sep="\n")
    else:
        print(*reports.as_evalb(scores, cutoff), sep="\n")
