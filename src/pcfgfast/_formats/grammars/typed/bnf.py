"""BNF, whose `<names>` may touch their neighbours and hold blanks."""

import re
from itertools import pairwise

from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.grammars.typed.rules import masked

# Holds a name together until the rules are read.
BLANK_IN_NAME = "␣"

_ANGLED = r"<[^<>]+>|[⟨〈][^⟨〈⟩〉]+[⟩〉]"  # books print the tall ones
_HEAD = re.compile(rf"(?:[^<⟨〈]{{0,12}}[\s\])])?({_ANGLED})\s*(?:{CLEAR_ARROW.pattern}|[=:])")
_QUOTED_OR_ANGLED = re.compile(
    rf"""(?<!\w)(?:"[^"]*"|'[^']*'(?![^\W\d]))|((?<!\w)[\[{{])?({_ANGLED})([*+?](?!\S)|[\]}}])?"""
)
_NAME = re.compile(r".[^\W\d][^=:|]*(?<! ).")
is_name = re.compile(_ANGLED).fullmatch


def names_in(lines: list[str]) -> set[str]:
    """The left sides, if they are in angles as a rule. Otherwise the file is no BNF."""
    heads = [
        match[1]
        for line, below in pairwise([*lines, ""])  # the arrow may stand below its name
        if ("<" in line or not line.isascii()) and (match := _HEAD.match(f"{line.strip()} {below}"))
    ]
    rules = (line for line in lines if line.lstrip()[:1] not in "#%/;|")
    if not heads or 2 * len(heads) <= sum(bool(CLEAR_ARROW.search(masked(x))) for x in rules):
        return set()
    return set(heads)


def with_names_apart(line: str, names: set[str]) -> str:
    def apart(match: re.Match[str]) -> str:
        opening, name, closing = match.groups("")
        if name not in names and not _NAME.fullmatch(name):
            return match[0]
        name = BLANK_IN_NAME.join(name.split())
        if closing in ("*", "+", "?") or (opening and closing):  # EBNF, which is doubted later
            name, opening, closing = opening + name + closing, "", ""
        # No gap is widened, since a wide one may part two rules.
        before, after = line[match.start() - 1 : match.start()], line[match.end() : match.end() + 1]
        left = " " if opening or before.strip() else ""
        right = " " if closing or after.strip() else ""
        return opening + left + name + right + closing

    return _QUOTED_OR_ANGLED.sub(apart, line) if names else line
