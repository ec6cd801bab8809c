"""BNF, whose `<names>` may touch their neighbours and hold blanks."""

import re

from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.grammars.typed.rules import masked

# Holds a name together until the rules are read.
BLANK_IN_NAME = "␣"

_HEAD = re.compile(rf"(?:[^<]{{0,12}}[\s\])])?(<[^<>]+>)\s*(?:{CLEAR_ARROW.pattern}|[=:])")
_QUOTED_OR_ANGLED = re.compile(
    r"""(?<!\w)(?:"[^"]*"|'[^']*')|([\[{]?)(<[^<>]+>)([*+?](?!\S)|[\]}])?"""
)
_NAME = re.compile(r"<[^\W\d][^=:|]*(?<! )>")


def is_name(symbol: str) -> bool:
    return symbol.startswith("<") and symbol.endswith(">") and len(symbol) > 2


def names_in(lines: list[str]) -> set[str]:
    """The left sides, if they are in angles as a rule. Otherwise the file is no BNF."""
    heads = [match[1] for line in lines if "<" in line and (match := _HEAD.match(line.lstrip()))]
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
            return f" {opening}{name}{closing} "
        return f"{opening} {name} {closing}"

    return _QUOTED_OR_ANGLED.sub(apart, line) if names else line
