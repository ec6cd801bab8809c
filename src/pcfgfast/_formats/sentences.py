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
    r"""Read the sentences of a file, or of all the files under a folder.

    These are the formats, which are also choices of `--input` on the command line:

    - "lines" has a sentence on each line, with white space between the tokens. An empty line is an
      empty sentence.
    - "tokens" has a token on each line, and a blank line between sentences. Anything after a tab is
      ignored. A CoNLL file is recognised too.
    - "conll" is CoNLL-U or CoNLL-X. A `# global.columns` line may name the columns. "conll-upos"
      and "conll-xpos" also read the tags of that column.
    - "characters" makes a token of each character except white space. The file has a sequence on
      each line, or FASTA records, whose comments and structure lines are ignored. Stockholm,
      Clustal, GenBank, FASTQ, BPSEQ and CT files are refused, and so are structures without a
      `>` header.
    - "verbatim" has a sentence on each line, and makes a token of every character, spaces too.
    - "counted" begins each line with the sentence's count for `train` and
      `Grammar.expected_counts`, as in `3 we saw owls`.
    - "tagged" has lines such as `we/NP saw owls/NP`. The tag follows a token's last slash, so write
      `1/2/` for the word `1/2` without a tag.
    - "brackets" marks spans that must be constituents, as in `we (saw owls)`. Write `\(` for a
      bracket that is part of a word.
    - "labelled" also gives labels, as in `we (VP saw ( owls ))`. A label touches its opening
      bracket, so a space there means that the span has none.

    A sentence carries the tags, brackets or count that were read with it. Parsing and training use
    them without a further argument.

    Parameters
    ----------
    path : str or path-like
        A file, which may be compressed with gzip, bz2 or xz, or a folder. A folder's files are read
        in the order of their names, except hidden files, READMEs and licences.
    format : str, default="lines"
        One of the formats above.
    encoding : str, default=None
        The encoding of the text. By default it is UTF-8 or UTF-16, and a line that is not valid
        UTF-8 is read as Windows-1252, with a warning.

    Returns
    -------
    iterable of list of str
        The tokens of each sentence. The files are read lazily, and again each time that you
        iterate, so the corpus need not fit in memory.

    Raises
    ------
    OSError
        If the path does not exist.
    FormatError
        During iteration, if a file is of a kind that cannot be read as sentences.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> with open("sentences.txt", "w") as file:
    ...     print("owls hoot", "bats fly", sep="\n", file=file)
    >>> list(pf.read_sentences("sentences.txt"))
    [['owls', 'hoot'], ['bats', 'fly']]
    >>> next(iter(pf.read_sentences("sentences.txt", format="characters")))
    ['o', 'w', 'l', 's', 'h', 'o', 'o', 't']
    """
    if format not in SENTENCE_FORMATS:
        raise PcfgError(f"unknown format {format!r}; there are {', '.join(SENTENCE_FORMATS)}")
    name = name_of(path)
    os.stat(name)  # a missing file is reported here, not at the first use
    return SentenceFile(TextDecoder(name, encoding), format)
