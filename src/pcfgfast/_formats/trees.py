"""Lines of bracketed trees, with the comments and the failed parses that stand among them."""

import re
from collections.abc import Iterable, Iterator

from pcfgfast._model.errors import FormatError
from pcfgfast._model.results import NO_PARSE
from pcfgfast._model.tree import Tree, TreeReader

_FAILURE = re.compile(rf"\s*({NO_PARSE}|\(\s*\(\s*\)\s*\)\s*$)")  # ours, and the Berkeley parser's
_COMMENT_BETWEEN_TREES = re.compile(r"\s*([#%;<]|//|\*x\*)")
_COMMENT_WITHIN_TREE = re.compile(r"\s*(#|%+|;;+|//) [^()]*$")
_BLOCK_COMMENTS = {"/*": "*/", "/~*": "*~/"}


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
