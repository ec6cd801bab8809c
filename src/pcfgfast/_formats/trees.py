"""Lines of trees, with the comments, scores and failed parses that stand among them."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from pcfgfast._model.errors import FormatError
from pcfgfast._model.results import NO_PARSE
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree, TreeReader

# Ours, perhaps after its score; and the Berkeley parser's.
_FAILURE = re.compile(rf"\s*((0\t|-inf\t)?{NO_PARSE}|\(\s*\(\s*\)\s*\)\s*$)")
_COMMENT_BETWEEN_TREES = re.compile(r"\s*([#%;<]|//|\*x\*)")
_COMMENT_WITHIN_TREE = re.compile(r"\s*(#|%+|;;+|//) [^()]*$")
_BLOCK_COMMENTS = {"/*": "*/", "/~*": "*~/"}
_SCORE = re.compile(r"(?i)\[?(?:[a-z_]{1,12}[=:])?-?(?:\d+(?:\.\d*)?(?:e[-+]?\d+)?|inf)[]:]?")
_MARKER = re.compile(r"END_OF_TEXT_UNIT|@\d.*")  # in the Penn Treebank's `parsed` files
# A tag of the German treebanks, perhaps with its function or features. Its word may be a bracket.
_TAG_WITH_BRACKET = re.compile(r"\(\$\(((?:[-:#][^\s()]*)?)\s+([()](?=\))|)")
# The Korean treebanks write a bracket with its tag, as in `(/SS`.
_TAGGED_BRACKET = re.compile(r"(?<=[\s+])[()](?=/(S[A-Z]{1,2}|s[lr])[\s+)])")
_HEAD = re.compile(r"\(\s*[^\s()]*")


class _Reader(TreeReader):
    def is_aside(self, token: str) -> bool:
        return bool(_SCORE.fullmatch(token))


def trees_in(
    lines: Iterable[str], file: str | None, first: int = 1, unlabelled: str = UNLABELLED_ROOT
) -> Iterator[Tree | None]:
    reader = _Reader(file, unlabelled)
    unfinished: list[str] = []  # the lines of the open tree, while it may close without escapes
    depth, comment_end = 0, None
    for number, line in enumerate(lines, first):
        if "$(" in line:
            line = _TAG_WITH_BRACKET.sub(lambda m: rf"($\({m[1]} " + (m[2] and "\\" + m[2]), line)
        if "(/" in line or ")/" in line:
            line = _TAGGED_BRACKET.sub(r"\\\g<0>", line)
        if unfinished and depth <= 0 and line.startswith("("):
            if tree := _with_plain_backslashes(unfinished, unlabelled):
                reader = _Reader(file, unlabelled)
                yield tree
            unfinished, depth = [], 0 if tree else depth - 1
        if not reader.open and not comment_end:
            opening = next((o for o in _BLOCK_COMMENTS if line.lstrip().startswith(o)), "")
            comment_end = _BLOCK_COMMENTS.get(opening)
        if comment_end:
            comment_end = None if comment_end in line else comment_end
        elif _FAILURE.match(line):
            reader.finish()
            yield None
        elif not (_COMMENT_WITHIN_TREE if reader.open else _COMMENT_BETWEEN_TREES).match(line):
            yield from filter(_is_tree, reader.read(line, number))
            if not reader.open:
                unfinished, depth = [], 0
            elif depth >= 0 and len(unfinished) < 1000:
                unfinished.append(line)
                depth += _balance(line)
    if comment_end:
        raise FormatError(f"a comment is never closed by {comment_end}", file)
    if tree := _with_plain_backslashes(unfinished, unlabelled):
        yield tree
    else:
        reader.finish()


def good_trees_in(
    lines: list[str], file: str | None, on_error: Callable[[FormatError], None]
) -> Iterator[Tree | None]:
    """After a bad tree, reading goes on with the next one that begins in the first column."""
    try:
        yield from list(trees_in(lines, file))
    except FormatError:
        for first, last in _blocks(lines):
            try:
                yield from list(trees_in(lines[first:last], file, first + 1))
            except FormatError as error:
                on_error(error)


def _blocks(lines: list[str]) -> Iterator[tuple[int, int]]:
    """The lines of each tree. If its first has no word, its children may be flush left too."""
    starts = [0, *(k for k, line in enumerate(lines) if k and line.startswith("(")), len(lines)]
    depths = [0, *accumulate(map(_balance, lines))]
    first = 0
    for last in starts[1:]:
        head, is_open = _HEAD.match(lines[first]), depths[last] > depths[first]
        if head and is_open and last < len(lines) and ")" not in lines[first]:
            is_flush = lines[first + 1].startswith("(")
            if is_flush and _HEAD.findall(lines[last])[0] != head[0]:
                continue
        yield first, last
        first = last


def _balance(line: str) -> int:
    return line.count("(") - line.count(")")


def _is_tree(tree: Tree) -> bool:
    """Unlike `(p=0.3)`."""
    return bool(tree.children) or not (
        _SCORE.fullmatch(tree.label) or _MARKER.fullmatch(tree.label)
    )


def _with_plain_backslashes(lines: list[str], unlabelled: str) -> Tree | None:
    r"""The tree that fails to close only because `(SYM \)` was taken for an escape."""
    if not any("\\)" in line for line in lines):
        return None
    reader = _Reader(None, unlabelled)
    try:
        trees = list(reader.read(" ".join(lines).replace("\\", "\\\\"), 1))
    except FormatError:
        return None
    return trees[0] if len(trees) == 1 and not reader.open else None
