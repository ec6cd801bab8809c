"""What counts as a sentence, and as many of them."""

import os
import re
from collections.abc import Iterable, Sequence

Sentence = str | Sequence[str]

# A no-break space joins: treebanks have them inside words.
NO_BREAK_SPACES = "\u00a0\u2007\u202f"
_WORD = re.compile(rf"(?:\S|[{NO_BREAK_SPACES}])+")


def split_words(text: str) -> list[str]:
    if text.isascii() or not any(space in text for space in NO_BREAK_SPACES):
        return text.split()
    return _WORD.findall(text)


def tokens_of(sentence: Sentence) -> list[str]:
    if isinstance(sentence, str):
        return split_words(sentence)
    if not isinstance(sentence, Iterable):
        raise TypeError(f"a sentence is a str or a sequence of str, not {type(sentence).__name__}")
    return list(sentence)


def check_many(sentences: Iterable[Sentence]) -> None:
    if isinstance(sentences, str | bytes | os.PathLike):
        raise TypeError(
            f"expected an iterable of sentences, not a bare {type(sentences).__name__}: write "
            "[sentence] for one sentence, or pcfgfast.read_sentences(path) for a file"
        )
