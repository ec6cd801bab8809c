"""BitPar's two files: rules `freq Parent Child...`, and a lexicon `word<TAB>tag freq<TAB>...`."""

from pcfgfast._formats.source import NUMBER, Reading, Source
from pcfgfast._model.sentences import split_words
from pcfgfast._model.table import TableBuilder


def read(rules: Source, lexicon: Source) -> Reading:
    builder = TableBuilder()
    for line in rules:
        frequency, *symbols = split_words(line)
        if not symbols:
            raise rules.expected("`frequency Parent Child...`", line)
        rules.add(builder, tuple(map(builder.nonterminal, symbols)), rules.number(frequency))
    read_lexicon(lexicon, builder)
    return Reading(builder, normalize=True)


def read_lexicon(lexicon: Source, builder: TableBuilder) -> None:
    for line in lexicon:
        word, tab, rest = line.strip(" \t").partition("\t")
        fields = split_words(rest)
        if not tab:  # an editor has turned the tabs into blanks
            fields = split_words(line)
            first = len(fields)
            while first > 2 and NUMBER.fullmatch(fields[first - 1]):
                first -= 2
            word, fields = " ".join(fields[:first]), fields[first:]
        if not fields or len(fields) % 2:
            raise lexicon.expected("`word<TAB>tag frequency<TAB>tag frequency...`", line)
        for tag, frequency in zip(fields[::2], fields[1::2], strict=True):
            symbols = builder.nonterminal(tag), builder.terminal(word.rstrip(" "))
            lexicon.add(builder, symbols, lexicon.number(frequency))
