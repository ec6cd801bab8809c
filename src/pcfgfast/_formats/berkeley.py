"""Recognises the Berkeley parser's text dump, by the names and the lines of its files."""

import os
import re

from pcfgfast._formats.atomic import COMPRESSORS
from pcfgfast._formats.text import TextDecoder
from pcfgfast._model.errors import PcfgError

GRAMMAR_NAME = re.compile(r"(?s)(.*)\.grammar(\.gz|\.bz2|\.xz)?")
_SYMBOL = r"(\S+)_(\d{1,9})"
RULE_LINE = re.compile(rf"\s*{_SYMBOL}\s+->\s+{_SYMBOL}(?:\s+{_SYMBOL})?\s+([\d.][^\s_]*)\s*", re.A)
LEXICON_LINE = re.compile(r"\s*(\S+)\s+(\S+)\s+\[([^][]*)\]\s*", re.A)


def sibling(name: str, ending: str) -> str | None:
    """The file that goes with a `.grammar` file, compressed or not."""
    match = GRAMMAR_NAME.fullmatch(name)
    names = [f"{match[1]}.{ending}{suffix}" for suffix in ("", *COMPRESSORS)] if match else []
    return next(filter(os.path.isfile, names), None)


def looks_like_dump(name: str) -> bool:
    """Whether it has such a file's name and first rule, and such a lexicon beside it."""
    lexicon = sibling(name, "lexicon")
    if not lexicon or not os.path.isfile(name):
        return False
    try:
        return bool(
            RULE_LINE.fullmatch(_first_line(name)) and LEXICON_LINE.fullmatch(_first_line(lexicon))
        )
    except PcfgError:
        return False


def is_dump(name: str, lines: list[str]) -> bool:
    """Whether these are the lines of one, wherever its lexicon is."""
    if not lines or not RULE_LINE.fullmatch(lines[0]):
        return False
    stays = (line for line in lines if line.startswith("ROOT_0 -> ROOT_0 1"))
    return any(stays) or looks_like_dump(name)


def _first_line(name: str) -> str:
    decoder = TextDecoder(name)
    decoder.warned = True
    with open(name, "rb") as file:
        return next((line for lines in decoder.blocks(file) for line in lines if line.strip()), "")
