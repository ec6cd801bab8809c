"""Finds the arrow in a line."""

import re
from collections.abc import Iterable

from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars.typed.rules import masked

Sides = tuple[str, str]

# Slides have their arrows from symbol fonts, which paste as private characters, ® or à.
_CLEAR = r"[-–—−]{1,3}>|={1,2}>|::=|:=|[→⟶⇒⟹↦➔➝➞➜⮕🡪🠖\uf0e0\uf0ae\uf0de\uf0e8]"
_SPACED = re.compile(rf"(?<!\S)(?:{_CLEAR})(?!\S)")
CLEAR_ARROW = re.compile(_CLEAR)
_DOUBTFUL = re.compile(r"(?:\S+\s+)??(?:<[^\s<>]+>|[^\s:=>]+)(?:\s+(®|à|:-|[:=>])|([:=]))(?!\S)")


class Arrows:
    """A sign such as `:` is the arrow only if most lines have it, and no other."""

    def __init__(self, lines: Iterable[str]) -> None:
        lines, self.doubtful = [masked(line) for line in lines if line[0] not in "|｜"], ""
        if 2 * sum(map(bool, map(CLEAR_ARROW.search, lines))) < len(lines):
            signs = [m[1] or m[2] for m in map(_DOUBTFUL.match, lines) if m and _has_more(m)]
            commonest = max(set(signs), key=signs.count, default="")
            if 4 * signs.count(commonest) > 3 * len(lines):
                self.doubtful = commonest

    def split(self, line: str) -> Sides | None:
        """What stands before and after the arrow."""
        if self.doubtful:
            match = _DOUBTFUL.match(masked(line))
            if not match or line[0] == "|" or (match[1] or match[2]) != self.doubtful:
                return None
            return line[: match.end() - len(self.doubtful)].rstrip(), line[match.end() :]
        if sides := syntax.split_rule(line):
            return sides
        text = masked(line)
        match = _SPACED.search(text) or CLEAR_ARROW.search(text)
        return (line[: match.start()].rstrip(), line[match.end() :]) if match else None

    def side_by_side(self, line: str) -> list[str]:
        """A slide may have several rules in a line, each after a weight, a wide gap or a `;`."""
        if len(CLEAR_ARROW.findall(line)) < 2:
            return [line]
        tokens, cuts = list(re.finditer(r"\S+", masked(line))), [0]
        arrows = {k for k, token in enumerate(tokens) if CLEAR_ARROW.fullmatch(token[0])}
        first, *others = sorted(arrows) or [0]
        for k in others:
            if tokens[k][0] in (":=", "=>") and tokens[k][0] != tokens[first][0]:
                continue  # a word of many programming languages
            before, lhs = tokens[k - 2], tokens[k - 1]
            is_apart = line[before.end() : lhs.start()] != " " or before[0][-1] in "0123456789]);,"
            if k - 2 not in arrows and k - 1 not in arrows and is_apart and lhs[0] != "|":
                cuts.append(lhs.start())
        if "#" in line[: cuts[-1]]:
            return [line]
        return [line[a:b].rstrip(" \t;,") for a, b in zip(cuts, [*cuts[1:], None], strict=True)]


def has_any_arrow(line: str) -> bool:
    text = masked(line)
    return bool(CLEAR_ARROW.search(text) or _DOUBTFUL.match(text))


def _has_more(match: re.Match[str]) -> bool:
    """Than a weight, which such a sign may mark too."""
    return any(map(str.isalpha, match.string[match.end() :]))
