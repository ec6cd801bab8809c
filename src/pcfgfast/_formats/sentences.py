"""Files of sentences."""

import os
from collections.abc import Iterable, Iterator

from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._model.sentences import split_words


class SentenceFile:
    def __init__(self, decoder: TextDecoder) -> None:
        self._decoder = decoder

    def __iter__(self) -> Iterator[list[str]]:
        return map(split_words, self._decoder.lines())

    def __repr__(self) -> str:
        return f"<sentences of {self._decoder.name!r}>"


def read_sentences(path: Path, *, encoding: str | None = None) -> Iterable[list[str]]:
    """The sentences of a file, one per line, as lists of tokens. An empty line is an empty list.

    The file may be compressed. It is read lazily, and anew each time that the result is iterated.
    """
    name = name_of(path)
    os.stat(name)  # a missing file is reported here, not at the first use
    return SentenceFile(TextDecoder(name, encoding))
