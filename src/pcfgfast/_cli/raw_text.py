"""Notices raw text in input that is taken for tokens."""

from collections.abc import Container, Iterable, Iterator

from pcfgfast._cli.output import note
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import Entry
from pcfgfast._parser.tokenizer.atoms import needs_no_blank
from pcfgfast._parser.tokenizer.signs import CLOSERS, FINAL

MOST_LINES = 200  # that are looked at
ENOUGH_LINES = 5  # for a note before the input ends

_PUNCTUATION = {*FINAL, *",;:、，"}


def noting_raw_text(blocks: Iterable[list[Entry]], known: Container[str]) -> Iterator[list[Entry]]:
    """The same blocks. The note comes if a third of the first lines have a glued token."""
    blocks = iter(blocks)
    glued: list[tuple[str, str]] = []
    n_lines = 0
    for block in blocks:
        for entry in [entry for entry in block if entry.words][: MOST_LINES - n_lines]:
            if _PUNCTUATION.isdisjoint(entry.words):
                glued += [(entry.place, word) for word in entry.words if _is_glued(word, known)][:1]
            n_lines += 1
        if n_lines == MOST_LINES or (len(glued) >= ENOUGH_LINES and 3 * len(glued) >= n_lines):
            break
        yield block
    else:
        block = []
    if glued and 3 * len(glued) >= n_lines:
        place, word = glued[0]
        note(
            f"{place}: {clip(word)!r} is taken for one word; if this is raw text, use "
            "--input text, or --input text-lines for one sentence on each line"
        )
    yield block
    yield from blocks


def _is_glued(token: str, known: Container[str]) -> bool:
    """Whether it is unknown, but is a word with punctuation that the language has as a token."""
    bare = token.rstrip("".join(CLOSERS))
    word, sign = bare[:-1], bare[-1:]
    if token in known or len(word) < 2 or sign not in _PUNCTUATION or sign not in known:
        return False
    is_plain = word.isalpha() and (word.islower() or sign != ".")  # unlike Mr.
    return (is_plain and word in known) or needs_no_blank(word[-1])
