"""Files and folders of bracketed trees."""

import os
import re
from collections.abc import Callable, Iterable, Iterator

from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._formats.trees import trees_in
from pcfgfast._model.errors import FormatError
from pcfgfast._model.tree import Tree
from pcfgfast._treebank.cleaning import Cleaner

_NOT_DATA = re.compile(r"\.|(readme|licen[cs]e|copying)\b", re.IGNORECASE)


def read_trees(
    path: Path,
    *,
    keep_traces: bool = False,
    keep_function_tags: bool = False,
    keep_metadata: bool = False,
    encoding: str | None = None,
) -> Iterable[Tree]:
    """The bracketed trees of a file, or of all the files under a folder, in order of their names.

    Traces, function tags, and ID and CODE nodes are removed unless they are kept. Nodes and trees
    that this leaves empty go too. Files are read lazily, and anew each time.
    """
    return Treebank(path, encoding, Cleaner(keep_traces, keep_function_tags, keep_metadata))


class Treebank:
    def __init__(self, path: Path, encoding: str | None, clean: Callable[[Tree], Tree | None]):
        self.name, self.clean = name_of(path), clean
        self.files = [TextDecoder(name, encoding) for name in _files_under(self.name)]

    def __iter__(self) -> Iterator[Tree]:
        return (tree for tree in self.with_failures() if tree)

    def with_failures(self) -> Iterator[Tree | None]:
        """The trees, and None for each line that says that a parser found none."""
        for file in self.files:
            for tree in trees_in(file.lines(), file.name):
                if tree is None or (tree := self.clean(tree)):
                    yield tree

    def __repr__(self) -> str:
        return f"<trees of {self.name!r}>"


def _files_under(name: str) -> list[str]:
    if not os.path.isdir(name):
        os.stat(name)  # a missing file is reported here, not at the first use
        return [name]

    def fail(error: OSError) -> None:
        raise error

    found = []
    for folder, folders, files in os.walk(name, onerror=fail):
        folders[:] = sorted(child for child in folders if not child.startswith("."))
        found += [os.path.join(folder, f) for f in sorted(files) if not _NOT_DATA.match(f)]
    if not found:
        raise FormatError("this folder holds no files of trees", name)
    return found
