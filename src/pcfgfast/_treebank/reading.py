"""Files and folders of bracketed trees."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from pcfgfast._formats import json_trees
from pcfgfast._formats.folders import files_under
from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._formats.trees import good_trees_in, trees_in
from pcfgfast._model.errors import FormatError, counted, list_some, warn
from pcfgfast._model.results import NO_PARSE
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree
from pcfgfast._treebank.cleaning import Cleaner
from pcfgfast._treebank.doubts import doubt_about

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
    encoding: str | None = None,
    skip_bad: bool = False,
) -> Iterable[Tree]:
    """The bracketed trees of a file, or of all the files under a folder, in order of their names.

    Traces, function tags, and ID and CODE nodes are removed unless they are kept. Nodes and trees
    that this leaves empty go too. Files are read lazily, and anew each time. With `skip_bad`, a
    malformed tree is left out, and counted in a warning and in the result's `skipped`.
    """
    clean = Cleaner(keep_traces, keep_function_tags, keep_metadata)
    return Treebank(path, encoding, clean, skip_bad)


class Treebank:
    skip_bad, skipped, unlabelled = False, 0, UNLABELLED_ROOT  # which earlier pickles lack

    def __init__(
        self,
        path: Path,
        encoding: str | None,
        clean: Callable[[Tree], Tree | None],
        skip_bad: bool = False,
        unlabelled: str = UNLABELLED_ROOT,
    ) -> None:
        self.name, self.clean = name_of(path), clean
        self.skip_bad, self.unlabelled = skip_bad, unlabelled
        self.files = [TextDecoder(name, encoding) for name in files_under(self.name, "trees")]

    def __iter__(self) -> Iterator[Tree]:
        return (tree for tree in self.with_failures() if tree)

    def with_failures(self) -> Iterator[Tree | None]:
        """The trees, and None for each line that says that a parser found none."""
        errors: list[FormatError] = []
        empty: list[str] = []
        has_warned = has_doubted = False
        for file in self.files:
            file.warned |= has_warned
            n_trees, sample = 0, []
            for tree in self._trees_of(file, errors.append if self.skip_bad else _raise):
                n_trees += 1
                if tree is None or (tree := self.clean(tree)):
                    sample += [tree] if tree and n_trees <= TREES_IN_SAMPLE else []
                    yield tree
            if not has_doubted and (doubt := doubt_about(sample)):
                has_doubted = True
                warn(f"{file.name}: {doubt}")
            has_warned, self.skipped = file.warned, len(errors)
            empty += [] if n_trees else [file.name]
        if len(empty) == len(self.files):
            problem = "there is no tree here, such as `(S (N owls) (V hoot))`"
            raise errors[0] if errors else FormatError(problem, self.name)
        if empty:
            warn(f"there is no tree in {list_some(empty)}")
        if errors:
            warn(f"skipped {counted(len(errors), 'bad tree')}; the first: {errors[0]}")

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
