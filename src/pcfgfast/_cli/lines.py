"""Commands that answer each sentence of their input in turn."""

import gc
import os
import re
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from itertools import chain, tee
from operator import attrgetter
from typing import Any, TypeVar, cast

from pcfgfast import Grammar, Parser
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._cli.options import as_typed, is_given
from pcfgfast._cli.output import as_json, note, progress
from pcfgfast._cli.raw_text import noting_raw_text
from pcfgfast._formats.sentences import Blocks, Lines, sentences_in
from pcfgfast._formats.text import TextDecoder, raw_lines, split_lines
from pcfgfast._model.constraints import with_any_words
from pcfgfast._model.errors import PcfgError, counted
from pcfgfast._model.sentences import Entry
from pcfgfast._parser.decoding.pieces import IN_PIECES
from pcfgfast._parser.tokenizer.learning import tokenizer_for
from pcfgfast._parser.tokenizer.tokenizer import Tokenizer

STANDARD_INPUT, TEXT = "-", "text"
RAW_FORMATS = {TEXT: Tokenizer.blocks, "text-lines": Tokenizer.line_blocks}
CUTTING = *RAW_FORMATS, "characters", "verbatim"  # the formats that cut at more than white space
MOST_NOTES = 10

Result = TypeVar("Result")
Written = tuple[str, str | None]  # the lines, and the reason if there is no parse


@dataclass(frozen=True)
class Input:
    path: str
    format: str
    encoding: str | None
    language: Grammar | Parser | Tokenizer | None = None  # says how to cut running text
    any_tokens: frozenset[str] = frozenset()  # which stand for any word

    @property
    def is_file(self) -> bool:
        """Unlike a pipe, which can be read only once."""
        return self.path != STANDARD_INPUT and (
            os.path.isfile(self.path) or os.path.isdir(self.path)
        )

    def blocks(self, *, quiet: bool = False) -> Iterator[list[Entry]]:
        """The sentences in groups, each as soon as it is there."""
        blocks = self._plain_blocks(quiet)
        if self.language and not quiet and not is_given("input_format"):
            blocks = noting_raw_text(blocks, self._known_words())
        for block in blocks:
            if self.any_tokens:
                block = [e._replace(words=with_any_words(e.words, self.any_tokens)) for e in block]
            yield block

    def _plain_blocks(self, quiet: bool) -> Iterator[list[Entry]]:
        is_raw = self.format in RAW_FORMATS
        for token in self.any_tokens if self.format in CUTTING else ():
            cut = [
                word for block in self._read([[token]]) for entry in block for word in entry.words
            ]
            if cut != [token]:
                raise PcfgError(f"--input {self.format} never gives the token {token!r} of --any")
        if self.language and " " in self.path and not os.path.lexists(self.path):
            if not quiet and _looks_like_a_path(self.path):
                note(f"there is no file {self.path!r}, so its name is taken for a sentence")
            split = raw_lines if is_raw else split_lines
            yield from self._read([split(as_typed(self.path))])
            return
        piped = self.path == STANDARD_INPUT
        if not (piped or os.path.lexists(self.path) or _looks_like_a_path(self.path)):
            advice = "to give it as a sentence, pipe it in, with - in place of the file"
            raise PcfgError(f"{self.path}: No such file or directory; {advice}")
        whole = TextDecoder("standard input" if piped else self.path, self.encoding)
        whole.warned = quiet
        if piped:
            stdin = cast(BufferedIOBase, sys.stdin.buffer)
            yield from self._read(whole.blocks(stdin, raw=is_raw), whole.name)
            return
        for decoder in whole.of_files("sentences"):
            with open(decoder.name, "rb") as file:
                for block in self._read(decoder.blocks(file, raw=is_raw), decoder.name):
                    yield (
                        block
                        if decoder is whole
                        else [e._replace(file=decoder.name) for e in block]
                    )

    def _read(self, lines: Lines, file: str | None = None) -> Blocks:
        if self.format in RAW_FORMATS:
            return RAW_FORMATS[self.format](self._tokenizer(), lines)
        return sentences_in(lines, self.format, file)

    def _known_words(self) -> Container[str]:
        if isinstance(self.language, Tokenizer):
            return self.language.known
        if isinstance(self.language, Parser):
            return self.language._model.lexicon.ids
        assert self.language
        return frozenset(self.language.terminals)

    def _tokenizer(self) -> Tokenizer:
        if isinstance(self.language, Tokenizer):
            return self.language
        if isinstance(self.language, Parser):
            return self.language._tokenizer()
        assert self.language
        return tokenizer_for(self.language._table, self.language.weights)

    def entries(self) -> Iterator[Entry]:
        return chain.from_iterable(self.blocks())

    def count(self) -> int | None:
        return sum(map(len, self.blocks(quiet=True))) if self.is_file else None


def _looks_like_a_path(text: str) -> bool:
    """It has a suffix, or begins at a root or in a folder that exists."""
    top, *below = re.split(r"[/\\]", text)
    is_rooted = top in ("", "~") or re.fullmatch("[A-Za-z]:", top) or os.path.isdir(top)
    return bool((below and is_rooted) or re.search(r"[^\s.]\.[A-Za-z][A-Za-z\d]{0,6}$", text))


def answer_lines(
    label: str,
    source: Input,
    limit: LengthLimit,
    answer: Callable[[Iterable[list[str]]], Iterable[Result]],
    write: Callable[[Entry, Result], Written],
) -> None:
    n_done = n_failed = n_in_pieces = 0
    typed = source.path == STANDARD_INPUT and sys.stdin.isatty()
    with progress(label, source.count, wanted=not typed) as bar, _rare_collections():
        # A pipe is answered block by block. A file need not let the workers run dry in between.
        blocks = [source.entries()] if source.is_file else source.blocks()
        for entries in blocks:
            ahead, behind = tee(entries)
            sentences = map(attrgetter("words"), ahead)
            results = answer(map(limit.marked, sentences) if limit.longest else sentences)
            for result, entry in zip(results, behind, strict=False):
                text, reason = write(entry, result)
                sys.stdout.write(text)
                bar.advance(1)
                n_done += 1
                if not (reason and limit.admits(entry.words)):
                    continue
                n_failed += 1
                n_in_pieces += reason.startswith(IN_PIECES)
                if n_failed <= MOST_NOTES:
                    is_numbered = source.format == TEXT and not entry.file
                    place = f"sentence {n_done}" if is_numbered else entry.place
                    note(f"{place}: {reason}")
            sys.stdout.flush()
    if n_failed > n_in_pieces:
        note(f"no parse for {n_failed - n_in_pieces:,} of {counted(n_done, 'sentence')}")
    if n_in_pieces:
        note(f"a tree in pieces for {n_in_pieces:,} of {counted(n_done, 'sentence')}")
    limit.report()


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Each would look at every token that waits for its answer, while it holds the GIL."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def json_line(entry: Entry, answer: dict[str, Any]) -> str:
    name = {} if entry.name is None else {"name": entry.name}
    offsets = {} if entry.offsets is None else {"offsets": entry.offsets}
    return as_json({**answer, **json_place(entry), **name, "words": entry.words, **offsets}) + "\n"


def json_place(entry: Entry) -> dict[str, Any]:
    return {"file": entry.file, "line": entry.line} if entry.file else {"line": entry.line}
