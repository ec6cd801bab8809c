"""What counts as a sentence, and as many of them."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from numbers import Real
from typing import Any, NamedTuple, Protocol, SupportsFloat, cast

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Indices
from pcfgfast._model.constraints import (
    Brackets,
    Constrained,
    Tags,
    checked_count,
    constrained,
    in_step,
    observed,
)
from pcfgfast._model.corpus import Corpus
from pcfgfast._model.errors import PcfgError, clip, counted
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree
from pcfgfast._model.tree_notation import NO_BREAK_SPACES
from pcfgfast._model.uncertain import (
    ANY,
    AnyWord,
    Choice,
    check_width,
    checked_alternatives,
    checked_matrix,
    shown,
)


class SpacyTokens(Protocol):
    """A `Doc` or a `Span`."""

    @property
    def vocab(self) -> Any: ...

    def __iter__(self) -> Iterator[Any]: ...


Word = str | Mapping[str, float] | AnyWord
Sentence = str | Sequence[Word] | Tree | Indices | Floats | SpacyTokens

_WORD = re.compile(rf"(?:\S|[{NO_BREAK_SPACES}])+")


class Entry(NamedTuple):
    """A sentence of a file."""

    line: int  # in which it begins, from 1
    words: list[str]
    name: str | None = None  # of a FASTA record
    offsets: list[tuple[int, int]] | None = None  # where each word starts and ends in raw text
    file: str | None = None  # if the input is a folder
    has_structure: bool = False  # a FASTA record's, which was left out

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.file else f"line {self.line}"


def split_words(text: str) -> list[str]:
    if text.isascii() or not any(space in text for space in NO_BREAK_SPACES):
        return text.split()
    return _WORD.findall(text)


def _is_from_spacy(value: object) -> bool:
    """Told without importing spaCy. A corpus class may have a `vocab` too, but no `ents`."""
    return hasattr(value, "vocab") and hasattr(type(value), "ents")


def tokens_of(sentence: Sentence, table: RuleTable | None = None) -> list[str]:
    """With a grammar's table, it may be word numbers, or have uncertain words."""
    if isinstance(sentence, str):
        return split_words(sentence)
    if type(sentence) is not list:
        if isinstance(sentence, Constrained):
            return sentence
        if isinstance(sentence, Tree):
            return observed(sentence)
        if not isinstance(sentence, Iterable) or getattr(sentence, "ndim", 1) == 0:
            hint = (
                "; one word number goes in an array too" if hasattr(sentence, "__index__") else ""
            )
            kind = type(sentence).__name__
            raise TypeError(f"a sentence is a str or a sequence of str, not {kind}{hint}")
        if _is_from_spacy(sentence):
            return [token.text for token in cast(SpacyTokens, sentence)]
        if isinstance(sentence, Mapping) and any(isinstance(w, Real) for w in sentence.values()):
            raise TypeError("a mapping of words to weights is one position, so it goes in a list")
        if table is not None and hasattr(sentence, "__array__"):
            array: NDArray[Any] = np.asarray(sentence)
            if getattr(sentence, "mask", None) is not None and np.ma.is_masked(sentence):
                raise TypeError("a masked array is no sentence: pass its compressed() or filled()")
            if array.ndim == 1 and array.dtype.kind in "iu":
                return _numbered_words(array, table.terminals)
            if array.ndim == 2 and array.dtype.kind in "fb":
                return _weighted_words(array, table.terminals)
    tokens: list[Any] = list(sentence)
    try:
        "".join(tokens)  # the quickest way to see that all are str
    except TypeError:
        return tokens if table is None else _with_choices(tokens, table)
    return tokens


def _with_choices(tokens: list[Any], table: RuleTable) -> list[str]:
    """Any other token stays, to be refused where its word is looked up."""
    if all(isinstance(row, list | np.ndarray) for row in tokens):
        rows = list(map(np.asarray, tokens))
        if all(row.ndim == 1 and row.dtype.kind == "f" for row in rows):
            for position, row in enumerate(rows):
                check_width(len(row), position, table.terminals)
            return _weighted_words(np.array(rows), table.terminals)
    result, choices = Constrained(tokens), list[tuple[int, Choice]]()
    for k, token in enumerate(tokens):
        if token is ANY or isinstance(token, Mapping):
            choice = token if token is ANY else checked_alternatives(token, "word", k)
            choices.append((k, choice))
            result[k] = shown(choice)
    result.choices = tuple(choices)
    return result


def _weighted_words(matrix: Floats, terminals: tuple[str, ...]) -> list[str]:
    result = Constrained([shown(ANY)] * len(matrix))
    result.matrix = checked_matrix(matrix, terminals)
    return result


def as_given(tokens: list[str]) -> tuple[Word | Floats, ...]:
    """Each position's word, alternatives or row of weights."""
    words: list[Word | Floats] = list(tokens)
    if isinstance(tokens, Constrained):
        for k, choice in tokens.choices:
            words[k] = choice if choice is ANY else dict(choice)
        words = words if tokens.matrix is None else list(tokens.matrix)
    return tuple(words)


def _numbered_words(numbers: Indices, terminals: tuple[str, ...]) -> list[str]:
    plain = numbers.tolist()
    if plain and not 0 <= min(plain) <= max(plain) < len(terminals):
        position = next(k for k, number in enumerate(plain) if not 0 <= number < len(terminals))
        raise PcfgError(
            f"the word number {plain[position]} at position {position} is out of range: the "
            f"grammar has {counted(len(terminals), 'word')}, numbered from 0; remove any "
            "padding or end token first"
        )
    return [terminals[number] for number in plain]


def check_many(sentences: Iterable[Sentence]) -> None:
    if isinstance(sentences, str | bytes | os.PathLike):
        raise TypeError(
            f"expected an iterable of sentences, not a bare {type(sentences).__name__}: write "
            "[sentence] for one sentence, or pcfgfast.read_sentences(path) for a file"
        )
    if _is_from_spacy(sentences):
        raise TypeError(
            f"expected an iterable of sentences, not a bare {type(sentences).__name__}: write "
            "[sentence] for one sentence, or doc.sents for those of a Doc"
        )
    if hasattr(sentences, "columns"):
        raise TypeError(
            f"expected an iterable of sentences, not a whole {type(sentences).__name__}: pass one "
            "of its columns, as in table['text']"
        )


def each_as_tokens(
    sentences: Iterable[Sentence], table: RuleTable | None = None
) -> Iterator[list[str]]:
    if isinstance(sentences, Corpus):  # another grammar may number the same words otherwise
        table = sentences._table
    for position, sentence in enumerate(sentences):
        if type(sentence) is str:
            yield split_words(sentence)
            continue
        if type(sentence) is not list and not isinstance(sentence, Iterable | Tree):
            raise TypeError(
                f"the sentence at position {position} is {clip(repr(sentence))}: a sentence is a "
                "str or a sequence of words, so for one sentence write [sentence]"
            )
        try:
            tokens = tokens_of(sentence, table)
        except PcfgError as error:
            raise PcfgError(f"sentence {position}: {error}") from None
        yield tokens


def with_counts(
    sentences: Iterable[Sentence], table: RuleTable | None = None
) -> Iterable[Sentence]:
    """For a sum. A mapping has each sentence's count, or None if it only serves as a set."""
    if not isinstance(sentences, Mapping):
        return sentences
    return map(_counted, each_as_tokens(sentences, table), sentences.values())


def _counted(tokens: list[str], count: object) -> list[str]:
    if count is None:
        return tokens
    if not isinstance(count, SupportsFloat) or isinstance(count, Sized):
        raise TypeError(
            f"a mapping gives each sentence its count, but {clip(repr(tokens))} has "
            f"{clip(repr(count))}: if those are the sentences, pass its values()"
        )
    result = constrained(tokens, None, None)
    result.times = checked_count(float(count))
    return result


def one_with(
    sentence: Sentence, tags: Tags | None, brackets: Brackets | None, table: RuleTable | None = None
) -> Sentence:
    if tags is None and brackets is None:
        return sentence
    result = constrained(tokens_of(sentence, table), tags, brackets)
    if result.problem:
        raise PcfgError(result.problem)
    return result


def many_with(
    sentences: Iterable[Sentence],
    tags: Iterable[Tags | None] | None,
    brackets: Iterable[Brackets | None] | None,
    table: RuleTable | None = None,
) -> Iterable[Sentence]:
    """Unless both are None, the result is an iterator."""
    check_many(sentences)
    if tags is None and brackets is None:
        return sentences
    return in_step(each_as_tokens(sentences, table), tags, brackets)
