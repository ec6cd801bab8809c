import click

import pcfgfast as pf
from pcfgfast._cli import options
from pcfgfast._cli.output import note, save_grammar
from pcfgfast._formats.atomic import check_writable


@click.command("induce")
@click.argument("treebank")
@click.option(
    "-o", "--output", metavar="FILE", help="The file to write.  [default: standard output]"
)
@click.option(
    "--horizontal",
    type=click.IntRange(0),
    metavar="N",
    help="Split long rules into steps that remember N siblings.  [default: keep them whole]",
)
@click.option(
    "--vertical",
    default=1,
    show_default=True,
    type=click.IntRange(1),
    metavar="N",
    help="Mark each phrase with its N - 1 nearest ancestors, as in NP^S.",
)
@options.rare
@options.treebank_options
def command(
    treebank_file: options.TreebankFile,
    output: str | None,
    horizontal: int | None,
    vertical: int,
    rare: int,
) -> None:
    """Read a grammar off a file or a folder of trees.

    \b
    Example:
      pcfgfast induce treebank/train --horizontal 2 --vertical 2 --rare 1 -o grammar.pcfg
    """
    if output not in (None, "-"):
        check_writable(str(output))
    g = pf.induce(treebank_file.read(), horizontal=horizontal, vertical=vertical, rare=rare)
    save_grammar(g, output)
    note(repr(g)[1:-1])
