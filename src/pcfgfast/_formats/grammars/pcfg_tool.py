"""The two files of `pcfg_tool`: rules `A -> B C 0.5`, and a lexicon `TAG word 0.1`."""

from collections.abc import Iterator

from pcfgfast._formats.grammars.rows import Entry, Row, root_among, with_lexicon
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._model.sentences import split_words


def read(source: Source, lexicon: Source | None) -> Reading:
    rows = (row(source, line) for line in source)
    builder = with_lexicon(source, rows, lexicon, _entries)
    return Reading(builder, root_among(builder))


def row(source: Source, line: str) -> Row:
    fields = split_words(line)
    if len(fields) < 4 or not CLEAR_ARROW.fullmatch(fields[1]):
        raise source.expected("`Parent -> Child... weight`", line)
    return source.line, [fields[0], *fields[2:-1]], source.number(fields[-1])


def _entries(lexicon: Source) -> Iterator[Entry]:
    for line in lexicon:
        fields = split_words(line)
        if len(fields) != 3:
            raise lexicon.expected("`TAG word weight`", line)
        yield fields[0], fields[1], lexicon.number(fields[2])
