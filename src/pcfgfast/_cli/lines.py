"""Commands that answer each line of their input with one line."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from io import BufferedIOBase
from typing import cast

from pcfgfast._cli.output import note, progress
from pcfgfast._formats.text import TextDecoder
from pcfgfast._model.errors import counted

STANDARD_INPUT = "-"
MOST_NOTES = 10

# From sentences to (the line to write, the reason if there is no parse).
Answer = Callable[[list[str]], Iterable[tuple[str, str | None]]]


def read_blocks(path: str, encoding: str | None) -> Iterator[list[str]]:
    """The lines in groups, each as soon as it is there."""
    piped = path == STANDARD_INPUT
    with nullcontext(cast(BufferedIOBase, sys.stdin.buffer)) if piped else open(path, "rb") as file:
        yield from TextDecoder("standard input" if piped else path, encoding).blocks(file)


def answer_lines(label: str, path: str, encoding: str | None, answer: Answer) -> None:
    def count() -> int | None:
        if path == STANDARD_INPUT or not os.path.isfile(path):
            return None
        decoder = TextDecoder(path, encoding)
        decoder.warned = True
        return sum(1 for _ in decoder.lines())

    n_lines = n_failed = 0
    with progress(label, count, wanted=path != STANDARD_INPUT or not sys.stdin.isatty()) as bar:
        for lines in read_blocks(path, encoding):
            for text, reason in answer(lines):
                sys.stdout.write(text + "\n")
                bar.advance(1)
                n_lines, n_failed = n_lines + 1, n_failed + bool(reason)
                if reason and n_failed <= MOST_NOTES:
                    note(f"line {n_lines}: {reason}")
            sys.stdout.flush()
    if n_failed:
        note(f"no parse for {n_failed:,} of {counted(n_lines, 'sentence')}")
