"""Notations that are not read: how each one shows, and what its user can do."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pcfgfast._model.errors import FormatError

LINES_SEARCHED, LONGEST_LINE = 400, 300


class Signature(NamedTuple):
    pattern: str
    name: str
    advice: str
    is_sure: bool = True  # or else it only explains an error or a doubt


class Sighting(NamedTuple):
    signature: Signature
    line: int

    def __str__(self) -> str:
        verb = "is" if self.signature.is_sure else "looks like"
        return f"this {verb} {self.signature.name}, which is not read: {self.signature.advice}"


_WRITE_OUT = (
    "write plain rules, as in `S -> A 'b' | A`, with words in quotes, and a nonterminal for each "
    "group, option, repetition or class of characters"
)
_IN_PYTHON = "load it in Python, and give its rules to `Grammar`"
_RULE = r"^[ \t]*(<[\w -]+>|[\w-]+)[ \t]*"

# In order of precedence. A word in quotes stands in the text as 'xxx'.
GRAMMARS = [
    Signature(r"\A\s*#JSGF\b|^\s*public\s+<\S+>\s*=", "JSGF", _WRITE_OUT),
    Signature(r"^[ \t]*(lexer |parser )?grammar\s+[\w.]+\s*;", "an ANTLR grammar", _WRITE_OUT),
    Signature(
        r"^%(import|ignore|declare|override) +\S+ *($|[(/-])|^[A-Z_]+ *: */\S.*/",
        "Lark",
        _WRITE_OUT,
    ),
    Signature(r"^%(token|left|right|union)\b(?!.*->)", "Yacc's syntax", "keep only the rules"),
    Signature(r"\A\s*(\w+ = )?(\{\s*'x|\[\s*[\[{])", "JSON or a Python literal", _IN_PYTHON),
    Signature(r"\A\s*<(\?xml|grammar\s+\w+=)", "XML", _IN_PYTHON),
    Signature(
        # With a weight, `NP[+wh]` is a plain label.
        r"^(?!.*\s\[?[\d.e-]*\d\]?[ \t]*$)[^\S\n]*\w+\[\s*(\w+ ?= ?[^\d.\s]|[+-][^\W\d]).*->"
        r"|^\w+/\?\w+ ->",
        "a feature grammar",
        "give each combination of features a nonterminal of its own",
    ),
    Signature(r"\A\s*#ABNF \d", "SRGS", _WRITE_OUT),
    Signature(rf"{_RULE}=(/|.*[\s(*/]%([xX][\dA-Fa-f]{{2}}|d\d))", "ABNF", _WRITE_OUT),
    Signature(
        r"^\??[\w.]+\s*:.*\s/[^\s/].*[^\s*]/[imsx]*\s*$|^\?\w+ ?:", "Lark", _WRITE_OUT, False
    ),
    Signature(rf"{_RULE}=(?![=>]).*(\s/\s|'/'|[\s(]\d*\*\d*[\w(])", "ABNF", _WRITE_OUT, False),
    Signature(
        r"""^[ \t]*('x+' ?: *[\['{]|\w+: *\[ *['"]|\w+:\n *- )""", "JSON or YAML", _IN_PYTHON, False
    ),
    Signature(rf"{_RULE}(<-|←)\s", "a PEG", _WRITE_OUT, False),
    Signature(r"^root\s*::=", "GBNF", _WRITE_OUT, False),
    Signature(r"^\w+(\(.*\))? *-->.*(\w, *[\w\[]|\]\.$)", "a Prolog DCG", _WRITE_OUT, False),
    Signature(
        rf"{_RULE}(::?=|[=:]\s|--?>|→).*([\w>')\]][*+?](\s|;|$)|['>\w] ?, ?['<]|' , \w"
        r"|[\[{] *['<^a-zA-Z][^\[{\n]*[\]}]|\[0-9|\([^()]*\|)",
        "EBNF",
        _WRITE_OUT,
        False,
    ),
]

_TO_BRACKETS = "convert it to bracketed trees, as `discodop treetransforms` does"
AS_WORDS = "write -LRB- and -RRB-, or put a backslash before it"
CCG_AS_BRACKETS = "write `(CATEGORY word)`, with square brackets within a category"
TREES = [
    Signature(r"^#(BOS \S|BOT [A-Z]+$)", "the export format of NEGRA and TIGER", _TO_BRACKETS),
    Signature(r"^\s*<(\?xml|corpus\b|alpino_ds|treebank\b)", "XML", _TO_BRACKETS, False),
    Signature(r"^1\t\S+(\t\S+){6}", "CoNLL", "bracketed constituency trees are needed"),
    Signature(r"^\S.*\s\(TOP(\(\w+)*\*", "CoNLL", "join its column of brackets with the words"),
    Signature(r"^\(<[TL] \S+ \S+ \S+", "CCGbank's AUTO format", CCG_AS_BRACKETS),
    Signature(r"^(\([^\s()]+ ?)+\d+\).*\)\t\S", "discbracket", "remove the crossing branches"),
    Signature(r"^\s*\[\.?\w+ \[", "a tree in square brackets", "use round ones", False),
    Signature(r"\(([^\s()]+|\()\s+[()](\)|/\w)", "a bare bracket as a word", AS_WORDS, False),
]

_TO_FASTA = "convert it to FASTA without gaps, as `esl-reformat fasta` does"
SENTENCES = [
    Signature(r"\A\s*# STOCKHOLM \d", "a Stockholm alignment", _TO_FASTA),
    Signature(r"\A\s*CLUSTAL\b.*alignment", "a Clustal alignment", _TO_FASTA),
    Signature(r"\ALOCUS {2,}\S+ +\d+ (bp|aa)\b", "a GenBank record", _TO_FASTA),
    Signature(
        r"\A\s*@\S.*\n((?i:[ACGTUN.]){4,}\n)+\+.*\n\S+$",
        "FASTQ",
        "convert it, as `seqtk seq -a` does",
    ),
]
# As words or columns, these could be meant.
SEQUENCES = [
    Signature(
        r"\A(#.*\n)*(?i:[ACGTU])[A-Za-z]{3,}\n\.*\([.()\[\]{}<>]{3}",
        "a list of sequences and their structures",
        "put a line such as `>name` before each sequence",
    ),
    Signature(
        r"^ *1\s+[ACGTU](\s+\d+)+ *\n *2\s+[ACGTU](\s+\d+)+ *$",
        "a table of base pairs (BPSEQ or CT)",
        "convert it to FASTA",
    ),
]


def sighting_in(
    lines: Sequence[str], signatures: Iterable[Signature], first: int = 1
) -> Sighting | None:
    """The first signature that these lines have. `first` is the number of the first line."""
    text = "\n".join(line[:LONGEST_LINE] for line in lines[:LINES_SEARCHED])
    for signature in signatures:
        if match := re.search(signature.pattern, text, re.MULTILINE):
            start = match.end() - len(match[0].lstrip())
            return Sighting(signature, first + text.count("\n", 0, start))
    return None


def explained(error: FormatError, sighting: Sighting | None) -> FormatError:
    """A sure sighting is the cause. Any other stands beside what the reader found."""
    if sighting is None:
        return error
    if sighting.signature.is_sure:
        return FormatError(str(sighting), error.file, sighting.line)
    where = "" if sighting.line == error.line else f"in line {sighting.line}, "
    return type(error)(f"{error.args[0]}; {where}{sighting}", error.file, error.line)
