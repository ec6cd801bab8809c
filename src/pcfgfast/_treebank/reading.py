"""Files and folders of bracketed trees."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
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
from pcfgfast._treebank.lemmas import BLANK, lemma_mark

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
    """Read the trees of a treebank from a file or a folder.

    The trees may be in the Penn Treebank's bracket notation, on one line or several, or be nested
    JSON lists. An outer bracket without a label gets the label `ROOT`.

    By default, the annotation that a grammar should not learn is removed: traces, function tags,
    metadata and lemmas. A node or a tree that this leaves without words is removed too.

    Parameters
    ----------
    path : str or path
        A file, or a folder whose files are read in the order of their names, subfolders included.
        Hidden files, READMEs and licences are passed over. Files may be compressed with gzip, bz2
        or xz.
    keep_traces : bool, default=False
        Whether to keep empty elements, such as `(-NONE- *T*-1)`.
    keep_function_tags : bool, default=False
        Whether to keep a label such as `NP-SBJ` whole, and not cut it to `NP`. An index, such as
        the `-1` of `NP-SBJ-1`, stays only if the traces are kept too.
    keep_metadata : bool, default=False
        Whether to keep `ID` and `CODE` nodes, and a `META` node that holds an ID.
    keep_lemmas : bool, default=False
        Whether to keep lemmas, as in `(N owls-owl)` or `(N owls (lemma owl))`.
    encoding : str, optional
        The encoding of the files. By default it is UTF-8, or what a byte-order mark says, and a
        line that is not valid UTF-8 is read as Windows-1252.
    skip_bad : bool, default=False
        Whether to leave out malformed trees, with a warning, and not raise an error. Reading goes
        on at the next tree that begins in the first column of a line.

    Returns
    -------
    iterable of Tree
        The trees. The files are read as you iterate, and again each time you do. After an
        iteration, the attribute `skipped` is the number of malformed trees that were left out.

    Raises
    ------
    FormatError
        While you iterate, if a tree is malformed or if there is no tree at all. The error names the
        file and the line. In a folder that has trees, a file without any gets only a warning.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> with open("owls.mrg", "w") as file:
    ...     print("( (S (NP-SBJ (N owls)) (VP (V hoot) (NP (-NONE- *)))) )", file=file)
    >>> list(pf.read_trees("owls.mrg"))
    [<Tree (ROOT (S (NP (N owls)) (VP (V hoot))))>]
    >>> list(pf.read_trees("owls.mrg", keep_function_tags=True))
    [<Tree (ROOT (S (NP-SBJ (N owls)) (VP (V hoot))))>]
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
            lines = file.lines()
            trees = self._trees_of(lines, file.name, errors.append if self.skip_bad else _raise)
            try:
                sample = list(islice(trees, TREES_IN_SAMPLE))
                yield from self._cleaned(sample, trees, file.name, doubted)
            except FormatError as error:
                raise self._explained(error) from None
            finally:
                lines.close()  # the error's traceback would keep the file open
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

        clean = self.clean
        if not clean.keep_lemmas:
            plain = _all_cleaned(sample, Cleaner())
            if mark := lemma_mark(plain):
                clean = replace(clean, lemma_mark=mark)
                plain = _all_cleaned(sample, Cleaner(lemma_mark=mark))
            voice("lemmas", name, TWO_WORDS if mark == BLANK else None)
            voice("words", name, doubt_about_words(plain))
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
        self, lines: Iterator[str], name: str, on_error: Callable[[FormatError], None]
    ) -> Iterator[Tree | None]:
        head = []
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
            yield from json_trees.json_trees_in([*head, *lines], name, on_error)
        elif self.skip_bad:
            yield from good_trees_in([*head, *lines], name, on_error)
        else:
            yield from trees_in(chain(head, lines), name, 1, self.unlabelled)

    def __repr__(self) -> str:
        return f"<trees of {self.name!r}>"


def _all_cleaned(trees: list[Tree | None], clean: Cleaner) -> list[Tree]:
    return [cleaned for tree in trees if tree and (cleaned := clean(tree))]


def _raise(error: FormatError) -> None:
    raise error
