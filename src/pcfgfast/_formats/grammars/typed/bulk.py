"""Most lines of a large file are alike and plain, and tell nothing new about its conventions.

Those are set aside and read by one pattern. Enough stay for every majority to come out the same,
and the result stands only if the stages read those just as the pattern does.
"""

import re

from pcfgfast._formats.grammars.source import Source
from pcfgfast._formats.grammars.typed.rules import Alternative, Part

FEWEST_KEPT = 1000
KEPT_PER_OTHER = 8

_NAME = r"[^\W\d][\w^$-]*"
_SYMBOL = rf"(?:(?!(?i:prob|probability|weight)\b){_NAME}|'\w[\w.-]*')"
_PLAIN = re.compile(
    rf"({_NAME})([ \t]+(?:--?>|→|::=)[ \t]+)({_SYMBOL}(?: {_SYMBOL})*)([ \t]+(?:[#;:@][ \t]*)?)"
    r"([0-9]+\.[0-9]+(?:e-[0-9]+)?|[0-9]e-[0-9]+)"
).fullmatch


class _Trial(Source):
    def warn(self, message: str) -> None:
        """A doubt ends the trial, and the whole file then has its say."""
        raise self.error(message)


class Bulk:
    """`rest` is the source with blank lines in place of those that are set aside."""

    def __init__(self, source: Source) -> None:
        self._kept: list[Alternative] = []
        self._aside: list[Alternative] = []
        plain = _plain_lines(source.lines) if len(source.lines) > FEWEST_KEPT else []
        others = [
            k for k, alternative in enumerate(plain) if not alternative and source.lines[k].strip()
        ]
        n_kept, lines = FEWEST_KEPT + KEPT_PER_OTHER * len(others), list(source.lines)
        near_others = {m for k in others for m in _beside(source.lines, k)}
        seen: set[tuple[str, bool]] = set()
        for k, alternative in enumerate(plain):
            if alternative is None:
                continue
            kind = alternative.lhs, "'" in alternative.text
            if kind in seen and len(self._kept) >= n_kept and k not in near_others:
                self._aside.append(alternative)
                lines[k] = ""
            else:
                self._kept.append(alternative)
                seen.add(kind)
        self._source, self.rest = source, _Trial(source.name, lines)

    def __bool__(self) -> bool:
        return bool(self._aside)

    def restore(self, part: Part) -> bool:
        """Put the lines back among the rules of the rest, if that is safe."""
        read = {rule._replace(text=rule.text.strip()) for rule in part.alternatives}
        if not read.issuperset(self._kept):
            return False
        part.source = self._source
        part.alternatives = sorted(
            part.alternatives + self._aside, key=lambda rule: rule.number or 0
        )
        return True


def _plain_lines(lines: list[str]) -> list[Alternative | None]:
    """Those with the first one's arrow and mark."""
    alternatives: list[Alternative | None] = []
    style = None
    for number, match in enumerate(map(_PLAIN, lines), 1):
        alternative = None
        if match:
            lhs, arrow, text, mark, weight = match.groups()
            style, value = style or (arrow, mark), float(weight)
            if (arrow, mark) == style and 0 < value <= (1 if "#" in mark else 1e300):
                alternative = Alternative(number, lhs, text, value)
        alternatives.append(alternative)
    return alternatives


def _beside(lines: list[str], k: int) -> list[int]:
    """The nearest lines that are not blank, which may go on from it or it from them."""
    sides = range(k - 1, -1, -1), range(k + 1, len(lines))
    return [next((m for m in side if lines[m].strip()), k) for side in sides]
