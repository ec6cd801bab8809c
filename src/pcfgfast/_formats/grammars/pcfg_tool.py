"""The two files of `pcfg_tool`: rules `A -> B C 0.5`, and a lexicon `TAG word 0.1`."""

from collections.abc import Iterator

from pcfgfast._formats.grammars.nltk_syntax import ARROWS
from pcfgfast._formats.grammars.rows import ROOT, Entry, Row, with_lexicon
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._model.sentences import split_words


def read(source: Source, lexicon: Source | None) -> Reading:
    rows = (row(source, line) for line in source)
    return Reading(with_lexicon(source, rows, lexicon, _entries), ROOT)


def row(source: Source, line: str) -> Row:
    fields = split_words(line)
    if len(fields) < 4 or fields[1] not in ARROWS:
        raise source.expected("`Parent -> Child... weight`", line)
    return source.line, [fields[0], *fields[2:-1]], source.number(fields[-1])


def _entries(lexicon: Source) -> Iterator[Entry]:
    for line in lexicon:
        fields = split_words(line)
        if len(fields) != 3:
            raise lexicon.expected("`TAG word weight`", line)
        yield fields[0], fields[1], lexicon.number(fields[2])
