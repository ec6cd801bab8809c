import click

import pcfgfast as pf
from pcfgfast._cli import options
from pcfgfast._cli.output import save_grammar


@click.command("convert")
@click.argument("grammar")
@click.option("-o", "--output", metavar="FILE", help="[default: standard output]")
@click.option("--cnf", is_flag=True, help="To Chomsky normal form, keeping every string's weight.")
@options.grammar_options
def command(grammar_file: options.GrammarFile, output: str | None, cnf: bool) -> None:
    """Write a grammar in another format, or in Chomsky normal form.

    \b
    Example:
      pcfgfast convert kitchen.pcfg --cnf -o kitchen-cnf.pcfg
    """
    g = grammar_file.load()
    save_grammar(pf.to_cnf(g) if cnf else g, output)
