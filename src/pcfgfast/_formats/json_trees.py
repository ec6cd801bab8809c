"""Trees as nested JSON lists: `["S", ["NP", "owls"], ["VP", "hoot"]]`."""

import json
import re
from collections.abc import Callable, Iterator

from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree

LOOKS_LIKE = re.compile(r'\s*\[[\s\[]*("|$)')
_NEXT = re.compile(r"[^\s,]")


def json_trees_in(
    lines: list[str], file: str | None, on_error: Callable[[FormatError], None]
) -> Iterator[Tree]:
    """One after another, or all in one list. After an error, reading goes on in the next line."""
    text, decoder, position = "\n".join(lines), json.JSONDecoder(), 0
    line, counted = 1, 0
    while start := _NEXT.search(text, position):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        try:
            value, position = decoder.raw_decode(text, start.start())
            is_many = isinstance(value, list) and all(isinstance(item, list) for item in value)
            trees = list(map(_tree, value if is_many else [value]))
        except (ValueError, RecursionError) as error:
            on_error(
                FormatError(f"this is no tree in JSON: {getattr(error, 'msg', error)}", file, line)
            )
            position = text.find("\n[", start.start()) % (len(text) + 1)
        else:
            yield from trees


def _tree(value: object) -> Tree:
    if not (isinstance(value, list) and value and isinstance(value[0], str)):
        raise ValueError(f"{clip(repr(value))} is no list that begins with a label")
    children = (child if isinstance(child, str) else _tree(child) for child in value[1:])
    return Tree(value[0] or UNLABELLED_ROOT, children)
