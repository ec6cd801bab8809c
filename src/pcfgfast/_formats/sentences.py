"""Files of sentences."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count

from pcfgfast._formats.conll import ConllReader
from pcfgfast._formats.fasta import sequences
from pcfgfast._formats.signatures import SENTENCES, SEQUENCES, Signature, sighting_in
from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._model.constraints import Bracket, Constrained, checked_count, constrained
from pcfgfast._model.errors import FormatError, PcfgError, clip
from pcfgfast._model.sentences import Entry, split_words
from pcfgfast._model.tree_notation import NO_BREAK_SPACES, TOKEN, unescape

# Lines and sentences go in blocks, each as soon as it is there, so that a pipe is answered at once.
Lines = Iterable[list[str]]
Blocks = Iterator[list[Entry]]


def _by_paragraph(blocks: Lines, read: Callable[[list[str], int], list[str]]) -> Blocks:
    rows: list[str] = []
    for lines in _numbered(chain(blocks, [[""]])):
        finished = []
        for line, number in lines:
            if line := line.strip(" \t"):
                rows.append(line)
            elif rows:
                first = number - len(rows)
                if (words := read(rows, first)) or isinstance(words, Constrained):
                    finished.append(Entry(first, words))
                rows = []
        yield finished


def _conll(tag_column: str | None) -> Callable[[Lines], Blocks]:
    return lambda blocks: _by_paragraph(blocks, ConllReader(tag_column).sentence)


def _counted(line: str) -> list[str]:
    times, *words = split_words(line) or ["0"]
    sentence = Constrained(words)
    try:
        sentence.times = checked_count(float(times))
    except ValueError:
        sentence.problem = f"the line begins with {clip(times)!r}, which is no count"
    return sentence


def _tagged(line: str) -> list[str]:
    """`word/TAG`, split at the last slash. A token without one, or `word/`, has no tag."""
    pairs = [token.rpartition("/") for token in split_words(line)]
    words = [word or slash + tag for word, slash, tag in pairs]
    return constrained(words, [(word and tag) or None for word, _, tag in pairs], None)


def _bracketed(line: str, labelled: bool) -> list[str]:
    """`(the dog) barks`; or if `labelled`, `(NP the dog) ( barks )`: a label touches its `(`."""
    words = Constrained()
    brackets: list[Bracket] = []
    opened: list[tuple[int, str | None]] = []
    label_at = -1
    for token in TOKEN.finditer(line):
        if token[0] == "(":
            opened.append((len(words), None))
            label_at = token.end() if labelled else -1
        elif token[0] == ")" and not opened:
            words.problem = f"the ')' in column {token.end()} closes no bracket"
        elif token[0] == ")":
            i, label = opened.pop()
            brackets.append((i, len(words), label))
            if i == len(words) and not words.problem:
                words.problem = f"the bracket that ends in column {token.end()} has no words"
        elif token.start() == label_at:
            opened[-1] = len(words), unescape(token[0])
            if any(space in token[0] for space in NO_BREAK_SPACES):  # it would swallow the words
                words.problem = f"the label in column {label_at + 1} has a no-break space"
        else:
            words.append(unescape(token[0]))
    if opened:
        words.problem = f"the bracket at position {opened[-1][0]} is never closed"
    return words if words.problem else constrained(words, None, brackets)


def _by_line(read: Callable[[str], list[str]]) -> Callable[[Lines], Blocks]:
    return lambda blocks: (
        [Entry(k, read(line)) for line, k in block] for block in _numbered(blocks)
    )


def _numbered(blocks: Lines) -> Iterator[Iterator[tuple[str, int]]]:
    numbers = count(1)
    return (zip(lines, numbers, strict=False) for lines in blocks)


SENTENCE_FORMATS: dict[str, Callable[[Lines], Blocks]] = {
    "lines": _by_line(split_words),
    "tokens": lambda blocks: _by_paragraph(blocks, ConllReader().first_column),
    "conll": _conll(None),
    "conll-upos": _conll("UPOS"),
    "conll-xpos": _conll("XPOS"),
    "counted": _by_line(_counted),
    "characters": lambda blocks: sequences(_numbered(blocks)),
    "verbatim": _by_line(list),
    "tagged": _by_line(_tagged),
    "brackets": _by_line(partial(_bracketed, labelled=False)),
    "labelled": _by_line(partial(_bracketed, labelled=True)),
}


def sentences_in(lines: Lines, format: str, file: str | None) -> Blocks:
    if format == "verbatim":
        return SENTENCE_FORMATS[format](lines)
    signatures = SENTENCES + SEQUENCES if format == "characters" else SENTENCES
    return SENTENCE_FORMATS[format](_unless_foreign(iter(lines), signatures, file))


def _unless_foreign(
    blocks: Iterator[list[str]], signatures: list[Signature], file: str | None
) -> Lines:
    first = next(blocks, [])
    if sighting := sighting_in(first[:8], signatures):
        raise FormatError(str(sighting), file, sighting.line)
    yield first
    yield from blocks


class SentenceFile:
    def __init__(self, decoder: TextDecoder, format: str) -> None:
        self._decoder, self._format = decoder, format

    def __iter__(self) -> Iterator[list[str]]:
        for decoder in self._decoder.of_files("sentences"):
            with open(decoder.name, "rb") as file:
                for block in sentences_in(decoder.blocks(file), self._format, decoder.name):
                    yield from (entry.words for entry in block)

    def __repr__(self) -> str:
        return f"<sentences of {self._decoder.name!r}>"


def read_sentences(
    path: Path, *, format: str = "lines", encoding: str | None = None
) -> Iterable[list[str]]:
    """The sentences of a file, or of all the files under a folder, as lists of tokens.

    With the `format` "lines" each line is a sentence, and an empty one is an empty list. "tokens"
    has one token per line and blank lines between sentences. "conll" is CoNLL-U or CoNLL-X.
    "characters" makes each character but blanks a token, in lines or FASTA records, and "verbatim"
    every character of a line. The sentences of "tagged" (`the/DT dog/NN`), "conll-upos",
    "conll-xpos", "brackets" (`(the dog) barks`), "labelled" (`(NP the dog) barks`) and "counted"
    (`3 the dog barks`) carry what is given with them.

    The file may be compressed. It is read lazily, and anew each time that the result is iterated.
    """
    if format not in SENTENCE_FORMATS:
        raise PcfgError(f"unknown format {format!r}; there are {', '.join(SENTENCE_FORMATS)}")
    name = name_of(path)
    os.stat(name)  # a missing file is reported here, not at the first use
    return SentenceFile(TextDecoder(name, encoding), format)
