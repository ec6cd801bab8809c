"""One grammar in several files."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pcfgfast._formats.folders import files_under
from pcfgfast._formats.grammars.source import NUMBER, Source
from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import PcfgError, warn
from pcfgfast._model.sentences import split_words

Paths = Path | Sequence[Path]


def names_in(paths: Paths) -> tuple[list[str], bool]:
    """The files, and whether they come from a folder, which may hold other things too."""
    if not isinstance(paths, list | tuple):
        name = name_of(paths)  # type: ignore[arg-type]
        return files_under(name, "rules"), os.path.isdir(name)
    if not paths:
        raise PcfgError("the list of a grammar's files is empty")
    return [name for path in paths for name in files_under(name_of(path), "rules")], False


def with_rules(sources: list[Source]) -> list[Source]:
    kept = [
        s for s in sources if _share(s, lambda x: CLEAR_ARROW.search(x) or _has_number(x)) > 0.5
    ]
    for source in sources:
        if not any(source is other for other in kept) and kept:
            warn(f"{source.name} holds no rules, and was left out")
    return kept or sources


def lexicon_among(sources: list[Source]) -> Source | None:
    """Of two files, the one with lines such as `TAG word 0.5` or `word TAG 7`."""
    if len(sources) != 2:
        return None
    lexicons = [
        source for source in sources if (x := _rule_lines(source)) and all(map(_is_entry, x))
    ]
    return lexicons[0] if len(lexicons) == 1 else None


def _rule_lines(source: Source) -> list[str]:
    return [line for line in source.lines if line.lstrip()[:1] not in "#%"]


def _share(source: Source, fits: Callable[[str], object]) -> float:
    lines = _rule_lines(source)
    return sum(map(bool, map(fits, lines))) / max(len(lines), 1)


def _has_number(line: str) -> bool:
    fields = re.split(r"[\s,;]+", line.strip())
    return any(NUMBER.fullmatch(field.strip("[]()%")) for field in (fields[0], *fields[-2:]))


def _is_entry(line: str) -> bool:
    fields = split_words(line)
    if len(fields) < 3 or CLEAR_ARROW.fullmatch(fields[1]) or CLEAR_ARROW.fullmatch(fields[2]):
        return False
    return any(map(NUMBER.fullmatch, fields[2:]))


@dataclass
class Joined(Source):
    """Files end to end. Errors name the file that the line is from."""

    parts: Sequence[Source] = ()

    @classmethod
    def of(cls, parts: Sequence[Source]) -> Source:
        lines = [line for part in parts for line in part.lines]
        return parts[0] if len(parts) == 1 else cls(parts[0].name, lines, None, parts)

    def place(self) -> tuple[str | None, int | None]:
        line = self.line
        for part in self.parts:
            if line is None or line <= len(part.lines):
                return part.name, line
            line -= len(part.lines)
        return self.name, None
