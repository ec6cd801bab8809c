import re
from collections import Counter
from dataclasses import replace

import click

from pcfgfast import PcfgError
from pcfgfast._cli import options
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._model.tree_notation import NO_BREAK_SPACES, escape
from pcfgfast._treebank.wording import (
    PunctuationCheck,
    Tagged,
    Wording,
    guessed_brackets,
    tagged_words,
)

_BLANK = re.compile(rf"[^\S{NO_BREAK_SPACES}]")


@click.command("words")
@click.argument("treebank")
@options.wording_options
@click.option(
    "--guess-brackets",
    is_flag=True,
    help="Write guessed brackets for `train --input brackets`. Punctuation cuts a sentence "
    "into pieces and is left out. Each piece is a constituent, and all else branches to "
    "the right. The trees' own brackets are not used.",
)
@options.treebank_options
def command(treebank_file: options.TreebankFile, wording: Wording, guess_brackets: bool) -> None:
    """Write the words of each tree in a file or a folder, one sentence a line.

    \b
    Example:
      pcfgfast words treebank/dev | pcfgfast parse grammar.pcfg > dev.parsed
      pcfgfast words treebank/train --lowercase --no-punctuation --max-length 30
    """
    if wording.tagged and (wording.tags or guess_brackets):
        raise click.UsageError("--tagged goes with neither --tags nor --guess-brackets")
    wording = replace(wording, no_punctuation=wording.no_punctuation or guess_brackets)
    limit, punctuation = LengthLimit(wording.max_length), PunctuationCheck()
    for tree in treebank_file.read():
        pairs = tagged_words([tree])
        punctuation.see(pairs)
        tokens = _tokens(pairs, wording)
        if limit.take(tokens):
            print(*_bracketed(tokens, guessed_brackets(pairs)) if guess_brackets else tokens)
    limit.report()
    if wording.no_punctuation:
        punctuation.report()


def _tokens(pairs: list[Tagged], wording: Wording) -> list[str]:
    if wording.tagged:
        for word, tag in pairs:
            if tag and "/" in tag:
                raise PcfgError(
                    f"the tag {tag!r} of {word!r} has a slash, so word/TAG cannot hold it"
                )
    tokens = (wording.token(word, tag) for word, tag in pairs if wording.keeps(tag))
    return [_BLANK.sub(NO_BREAK_SPACES[0], token) for token in tokens]


def _bracketed(tokens: list[str], spans: set[tuple[int, int]]) -> list[str]:
    starts, ends = Counter(i for i, _ in spans), Counter(j - 1 for _, j in spans)
    return ["(" * starts[k] + escape(token) + ")" * ends[k] for k, token in enumerate(tokens)]
