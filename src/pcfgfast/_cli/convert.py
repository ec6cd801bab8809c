import sys
from dataclasses import replace

import click

import pcfgfast as pf
from pcfgfast._cli import options
from pcfgfast._cli.output import note
from pcfgfast._formats.grammars import saving
from pcfgfast._model.conventions import Conventions


@click.command("convert")
@click.argument("grammar")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help="The file to write.  [default: standard output]",
)
@click.option(
    "--to",
    type=click.Choice(saving.WRITABLE),
    help="The format to write.  [default: npz for .npz, johnson for .lt, bitpar for .rules, "
    "else pcfg]",
)
@click.option(
    "--output-lexicon",
    metavar="FILE",
    help="Where bitpar's lexicon goes.  [default: g.lexicon for g.rules]",
)
@click.option(
    "--rules-only", is_flag=True, help="Leave out the tree transform and the unknown-word model."
)
@click.option(
    "--cnf",
    is_flag=True,
    help="Convert to Chomsky normal form, in which every sentence keeps its weight.",
)
@options.grammar_options
def command(
    grammar_file: options.GrammarFile,
    output: str,
    to: str | None,
    output_lexicon: str | None,
    rules_only: bool,
    cnf: bool,
) -> None:
    """Write a grammar in another format, or in Chomsky normal form.

    \b
    Examples:
      pcfgfast convert kitchen.pcfg -o kitchen.npz
      pcfgfast convert kitchen.pcfg --cnf -o kitchen-cnf.pcfg
    """
    to = to or saving.format_for(output)
    if output == "-" and to not in saving.ONE_TEXT_FILE:
        raise click.UsageError(f"the {to} format cannot go to standard output: give -o FILE")
    if output_lexicon is not None and to != "bitpar":
        raise click.UsageError("--output-lexicon needs --to bitpar")
    g = grammar_file.load()
    if rules_only:
        g = pf.Grammar._of(replace(g._table, conventions=Conventions()), g.weights)
    if cnf:
        g = pf.to_cnf(g)
    if output == "-":
        sys.stdout.writelines(line + "\n" for line in saving.ONE_TEXT_FILE[to](g._table, g.weights))
        return
    g.save(output, format=to, lexicon=output_lexicon)
    if to == "bitpar" and output_lexicon is None:
        note(f"the lexicon is in {saving.lexicon_for(output)}")
