import dataclasses
import math

import click

import pcfgfast as pf
from pcfgfast._cli import options
from pcfgfast._cli.output import as_json, parse_record


@click.command("check")
@click.argument("grammar")
@options.grammar_options
@options.json_output
def command(grammar_file: options.GrammarFile, json: bool) -> None:
    """Say whether a grammar is a probability distribution, and if not, why.

    \b
    Example:
      pcfgfast check kitchen.pcfg
    """
    g, account = grammar_file.load_with_account()
    report = pf.check(g)
    try:
        best = pf.best_derivation(g)
    except (pf.DivergenceError, pf.LimitError) as error:
        best = pf.Parse(None, -math.inf, str(error))
    if json:
        extra: dict[str, object] = {
            "mass_diverges": report.total_mass == math.inf,
            "read_as": account,
        }
        entropy, length = report.entropy, report.expected_length
        extra["entropy_per_word"] = entropy / length if entropy is not None and length else None
        derivation = {"best_derivation": parse_record(best)}
        click.echo(as_json(dataclasses.asdict(report) | extra | derivation))
        return
    click.echo(f"{repr(g)[1:-1]}.\nRead in {account}.\n{report}")
    if best.reason:
        click.echo(f"{best.reason[0].upper()}{best.reason[1:]}.")
    else:
        weight = f" (weight {math.exp(best.logprob):.6g})" if abs(best.logprob) < 700 else ""
        click.echo(f"The best tree has log weight {best.logprob:.6g}{weight}: {best.tree}")
