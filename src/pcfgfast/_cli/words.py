import re

import click

from pcfgfast import PcfgError, Tree
from pcfgfast._cli import options
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._model.tree_notation import NO_BREAK_SPACES
from pcfgfast._treebank.wording import Wording, tagged_words

_BLANK = re.compile(rf"[^\S{NO_BREAK_SPACES}]")


@click.command("words")
@click.argument("treebank")
@options.wording_options
@options.treebank_options
def command(treebank_file: options.TreebankFile, wording: Wording) -> None:
    """Write the words of each tree in a file or a folder, one sentence a line.

    \b
    Example:
      pcfgfast words treebank/dev | pcfgfast parse grammar.pcfg > dev.parsed
      pcfgfast words treebank/train --lowercase --no-punctuation --max-length 30
    """
    if wording.tags and wording.tagged:
        raise click.UsageError("give either --tags or --tagged")
    sentences = (_tokens(tree, wording) for tree in treebank_file.read())
    for tokens in LengthLimit(wording.max_length).within(sentences):
        print(*(_BLANK.sub(NO_BREAK_SPACES[0], token) for token in tokens))


def _tokens(tree: Tree, wording: Wording) -> list[str]:
    pairs = [(word, tag) for word, tag in tagged_words([tree]) if wording.keeps(tag)]
    for word, tag in pairs if wording.tagged else ():
        if tag and "/" in tag:
            raise PcfgError(f"the tag {tag!r} of {word!r} has a slash, so word/TAG cannot hold it")
    return [wording.token(word, tag) for word, tag in pairs]
