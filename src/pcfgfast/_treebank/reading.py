"""Files and folders of bracketed trees."""

import os
import re
from collections.abc import Callable, Iterable, Iterator

from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._model.errors import FormatError
from pcfgfast._model.results import NO_PARSE
from pcfgfast._model.tree import Tree, TreeReader
from pcfgfast._treebank.cleaning import Cleaner

_FAILURE = re.compile(rf"\s*({NO_PARSE}|\(\s*\(\s*\)\s*\)\s*$)")  # ours, and the Berkeley parser's
_COMMENT_BETWEEN_TREES = re.compile(r"\s*([#%;<]|//|\*x\*)")
_COMMENT_WITHIN_TREE = re.compile(r"\s*(#|%+|;;+|//) [^()]*$")
_BLOCK_COMMENTS = {"/*": "*/", "/~*": "*~/"}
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


def trees_in(lines: Iterable[str], file: str | None, first: int = 1) -> Iterator[Tree | None]:
    reader = TreeReader(file)
    unfinished: list[str] = []  # the lines of the open tree
    comment_end = None
    for number, line in enumerate(lines, first):
        if line.startswith("(") and (tree := _with_plain_backslashes(unfinished)):
            reader, unfinished = TreeReader(file), []
            yield tree
        if not reader.open and not comment_end:
            opening = next((o for o in _BLOCK_COMMENTS if line.lstrip().startswith(o)), "")
            comment_end = _BLOCK_COMMENTS.get(opening)
        if comment_end:
            comment_end = None if comment_end in line else comment_end
        elif _FAILURE.match(line):
            reader.finish()
            yield None
        elif not (_COMMENT_WITHIN_TREE if reader.open else _COMMENT_BETWEEN_TREES).match(line):
            yield from reader.read(line, number)
            if not reader.open:
                unfinished = []
            elif len(unfinished) < 1000:
                unfinished.append(line)
    if comment_end:
        raise FormatError(f"a comment is never closed by {comment_end}", file)
    if tree := _with_plain_backslashes(unfinished):
        yield tree
    else:
        reader.finish()


def _with_plain_backslashes(lines: list[str]) -> Tree | None:
    r"""The tree that fails to close only because `(SYM \)` was taken for an escape."""
    if not any("\\)" in line for line in lines):
        return None
    try:
        return Tree.from_string("\n".join(lines).replace("\\", "\\\\"))
    except FormatError:
        return None
