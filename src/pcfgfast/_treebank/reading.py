"""Files and folders of bracketed trees."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from pcfgfast._formats import json_trees
from pcfgfast._formats.folders import files_under
from pcfgfast._formats.signatures import LINES_SEARCHED, TREES, explained, sighting_in
from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._formats.trees import good_trees_in, trees_in
from pcfgfast._model.errors import FormatError, counted, list_some, warn
from pcfgfast._model.results import NO_PARSE
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree
from pcfgfast._treebank.cleaning import Cleaner
from pcfgfast._treebank.doubts import TWO_WORDS, doubt_about_nodes, doubt_about_words
from pcfgfast._treebank.lemmas import BLANK

TREES_IN_SAMPLE = 20  # of each file, by which it is judged

_MAY_BEGIN_TREE = re.compile(
    rf"""\s*(?:(?:-?[\d.]\S*\s+)?\(|\[[\s\[]*("|$)|(?:\S+\t)?{NO_PARSE})"""
)


def read_trees(
    path: Path,
    *,
    keep_traces: bool = False,
    keep_function_tags: bool = False,
    keep_metadata: bool = False,
    keep_lemmas: bool = False,
    encoding: str | None = None,
    skip_bad: bool = False,
) -> Iterable[Tree]:
    """The bracketed trees of a file, or of all the files under a folder, in order of their names.

    Traces, function tags, metadata and lemmas are removed unless they are kept. Nodes and trees
    that this leaves empty go too. Files are read lazily, and anew each time. With `skip_bad`, a
    malformed tree is left out, and counted in a warning and in the result's `skipped`.
    """
    clean = Cleaner(keep_traces, keep_function_tags, keep_metadata, keep_lemmas)
    return Treebank(path, encoding, clean, skip_bad)


class Treebank:
    # Earlier pickles lack these.
    skip_bad, skipped, unlabelled, is_doubted = False, 0, UNLABELLED_ROOT, True

    def __init__(
        self,
        path: Path,
        encoding: str | None,
        clean: Cleaner | None,
        skip_bad: bool = False,
        unlabelled: str = UNLABELLED_ROOT,
        is_doubted: bool = True,
    ) -> None:
        self.name, self.clean = name_of(path), clean
        self.skip_bad, self.unlabelled, self.is_doubted = skip_bad, unlabelled, is_doubted
        self.files = [TextDecoder(name, encoding) for name in files_under(self.name, "trees")]

    def __iter__(self) -> Iterator[Tree]:
        return (tree for tree in self.with_failures() if tree)

    def with_failures(self) -> Iterator[Tree | None]:
        """The trees, and None for each line that says that a parser found none."""
        errors: list[FormatError] = []
        empty: list[str] = []
        has_warned, doubted = False, set[str]()
        for file in self.files:
            file.warned |= has_warned
            trees = self._trees_of(file, errors.append if self.skip_bad else _raise)
            try:
                sample = list(islice(trees, TREES_IN_SAMPLE))
                yield from self._cleaned(sample, trees, file.name, doubted)
            except FormatError as error:
                raise self._explained(error) from None
            has_warned, self.skipped = file.warned, len(errors)
            empty += [] if sample else [file.name]
        if len(empty) == len(self.files):
            problem = "there is no tree here, such as `(S (N owls) (V hoot))`"
            raise self._explained(errors[0] if errors else FormatError(problem, self.name))
        if empty:
            warn(f"there is no tree in {list_some(empty)}")
        if errors:
            first = self._explained(errors[0])
            warn(f"skipped {counted(len(errors), 'bad tree')}; the first: {first}")

    def _cleaned(
        self, sample: list[Tree | None], rest: Iterator[Tree | None], name: str, doubted: set[str]
    ) -> Iterator[Tree | None]:
        """Each kind of doubt is voiced once, and is then in `doubted`."""
        if self.clean is None:
            yield from chain(sample, rest)
            return

        def voice(kind: str, place: str, doubt: str | None) -> None:
            if doubt and self.is_doubted and kind not in doubted:
                doubted.add(kind)
                warn(f"{place}: {doubt}")

        clean = self.clean.fitted_to([*filter(None, sample)])
        if clean.lemma_mark == BLANK:
            voice("lemmas", name, TWO_WORDS)
        if not clean.keep_lemmas:
            plain = Cleaner(lemma_mark=clean.lemma_mark)
            voice("words", name, doubt_about_words(filter(None, map(plain, filter(None, sample)))))
        for number, tree in enumerate(chain(sample, rest), 1):
            if tree is None or (tree := clean(tree)):
                if tree and not clean.keep_traces:
                    voice("nodes", f"{name}, tree {number}", doubt_about_nodes(tree))
                yield tree

    def _explained(self, error: FormatError) -> FormatError:
        """With the notation that the file has at its top, or in the tree that failed."""
        file = next((file for file in self.files if file.name == error.file), self.files[0])
        if not os.path.isfile(file.name):  # a pipe cannot be read again
            return error
        first = error.line or 1
        with suppress(FormatError):
            top = list(islice(file.lines(), LINES_SEARCHED))
            if (sighting := sighting_in(top, TREES)) and sighting.signature.is_sure:
                return explained(FormatError(error.args[0], file.name), sighting)
            tree = list(islice(file.lines(), first - 1, first + LINES_SEARCHED))
            return explained(error, sighting_in(tree, TREES, first))
        return error

    def _trees_of(
        self, file: TextDecoder, on_error: Callable[[FormatError], None]
    ) -> Iterator[Tree | None]:
        lines, head = file.lines(), []
        is_optional = os.path.isdir(self.name)
        try:
            for line in lines:  # up to the first that could begin a tree
                head.append(line)
                if _MAY_BEGIN_TREE.match(line):
                    break
            else:
                if is_optional:
                    return
        except FormatError:  # it is no text
            if not is_optional:
                raise
            return
        if head and json_trees.LOOKS_LIKE.match(head[-1]) and not "".join(head[:-1]).strip():
            yield from json_trees.json_trees_in([*head, *lines], file.name, on_error)
        elif self.skip_bad:
            yield from good_trees_in([*head, *lines], file.name, on_error)
        else:
            yield from trees_in(chain(head, lines), file.name, 1, self.unlabelled)

    def __repr__(self) -> str:
        return f"<trees of {self.name!r}>"


def _raise(error: FormatError) -> None:
    raise error
