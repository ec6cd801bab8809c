"""What counts when brackets are scored: our defaults, and EVALB's parameter files."""

from dataclasses import dataclass, field

from pcfgfast._formats.text import Path, TextDecoder, name_of
from pcfgfast._model.errors import FormatError, clip, warn
from pcfgfast._model.tree import UNLABELLED_ROOT
from pcfgfast._treebank.cleaning import EMPTY_ELEMENT


class Equivalence(set[tuple[str, str]]):
    """Pairs of names that count as equal. Two pairs with a name in common make no third."""

    def holds(self, a: str, b: str) -> bool:
        return a == b or (a, b) in self or (b, a) in self


@dataclass
class Parameters:
    as_evalb: bool = True  # each tree's own tags delete its words, and mismatches are left out
    labelled: bool = True
    cutoff: int = 40
    deleted: set[str] = field(default_factory=set)
    deleted_for_length: set[str] = field(default_factory=set)
    quotes: set[str] = field(default_factory=set)  # the tags that a quote may have
    labels: Equivalence = field(default_factory=Equivalence)
    words: Equivalence = field(default_factory=Equivalence)


DEFAULT = Parameters(
    as_evalb=False,
    deleted={"TOP", UNLABELLED_ROOT, EMPTY_ELEMENT, ",", ":", "``", "''", "."},
    deleted_for_length={EMPTY_ELEMENT},
    labels=Equivalence([("PRT", "ADVP")]),
)

_NUMBERS = "DEBUG", "MAX_ERROR", "CUTOFF_LEN", "LABELED"
_LABELS = "DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL"
_N_VALUES = dict.fromkeys(_NUMBERS + _LABELS, 1) | {"EQ_LABEL": 2, "EQ_WORD": 2}


def read_parameters(path: Path) -> Parameters:
    parameters, name = Parameters(), name_of(path)
    unknown: list[FormatError] = []
    n_lines = 0
    for number, line in enumerate(TextDecoder(name).lines(), 1):
        key, *values = line.split() or ["#"]
        if key.startswith("#"):
            continue
        n_lines += 1
        if key not in _N_VALUES:
            problem = f"{clip(key)!r} is not an EVALB parameter that pcfgfast knows"
            unknown.append(FormatError(problem, name, number))
        elif not _set(parameters, key, values):
            raise FormatError(f"{clip(line.strip())!r} has no fitting value", name, number)
    if unknown and len(unknown) == n_lines:  # it is some other file
        raise unknown[0]
    for error in unknown:
        warn(f"{error}, and is ignored")
    return parameters


def _set(parameters: Parameters, key: str, fields: list[str]) -> bool:
    """A label may be `#`, so only what follows the values is a comment. After a number, all is."""
    values, rest = fields[: _N_VALUES[key]], fields[_N_VALUES[key] :]
    if key in _NUMBERS:
        values = [value.partition("#")[0] for value in values]
    elif rest and not rest[0].startswith("#"):
        return False
    match key, *values:
        case "DEBUG" | "MAX_ERROR", _:
            pass
        case "CUTOFF_LEN", length if length.isdecimal() and len(length) < 10:
            parameters.cutoff = int(length)
        case "LABELED", "0" | "1" as flag:
            parameters.labelled = flag == "1"
        case "DELETE_LABEL", label:
            parameters.deleted.add(label)
        case "DELETE_LABEL_FOR_LENGTH", label:
            parameters.deleted_for_length.add(label)
        case "QUOTE_LABEL", label:
            parameters.quotes.add(label)
        case "EQ_LABEL", a, b:
            parameters.labels.add((a, b))
        case "EQ_WORD", a, b:
            parameters.words.add((a, b))
        case _:
            return False
    return True
