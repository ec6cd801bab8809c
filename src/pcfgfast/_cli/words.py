import re

import click

from pcfgfast._cli import options
from pcfgfast._model.tree_notation import NO_BREAK_SPACES

_BLANK = re.compile(rf"[^\S{NO_BREAK_SPACES}]")


@click.command("words")
@click.argument("treebank")
@options.treebank_options
def command(treebank_file: options.TreebankFile) -> None:
    """Write the words of each tree in a file or a folder, one sentence a line.

    \b
    Example:
      pcfgfast words treebank/dev | pcfgfast parse grammar.pcfg > dev.parsed
    """
    for tree in treebank_file.read():
        print(*(_BLANK.sub(NO_BREAK_SPACES[0], word) for word in tree.leaves()))
