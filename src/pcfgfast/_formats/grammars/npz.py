"""Our binary format: the rule table as it is. The kernels trust a table, so all is checked here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._formats.bundle import Bundle
from pcfgfast._model.arrays import Floats
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import GrammarError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.table import RuleTable

KIND = "pcfgfast grammar"
VERSION = 1


def pack(table: RuleTable, weights: Floats) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """The header and the arrays of a bundle."""
    header = {
        "start": int(table.start),
        "conventions": table.conventions.to_text(),
        "nonterminals": table.nonterminals,
        "terminals": table.terminals,
    }
    indices = {"lhs": table.lhs, "offsets": table.offsets, "rhs": table.rhs}
    arrays = {key: np.asarray(array, np.int32) for key, array in indices.items()}
    return header, {**arrays, "weights": weights}


def unpack(bundle: Bundle) -> tuple[RuleTable, Floats]:
    table = RuleTable(
        _names(bundle, "nonterminals"),
        _names(bundle, "terminals"),
        bundle.field("start", int),
        bundle.array("lhs", np.int32),
        bundle.array("offsets", np.int32),
        bundle.array("rhs", np.int32),
        Conventions.from_text(bundle.field("conventions", str), bundle.name, None),
    )
    if problem := _problem(table):
        raise bundle.damaged(problem)
    try:
        weights = table.checked(bundle.array("weights", np.float64))
    except GrammarError as error:
        raise bundle.damaged(str(error)) from None
    if (rule := _repeated_rule(table)) is not None:
        raise bundle.damaged(f"{clip(str(table.rule(rule, weights[rule])))} is there twice")
    return table, weights


def _names(bundle: Bundle, key: str) -> tuple[str, ...]:
    names = tuple(bundle.field(key, list))
    if not set(map(type, names)) <= {str}:
        raise bundle.damaged(f"the {key} are not all strings")
    if len(set(names)) < len(names):
        raise bundle.damaged(f"one of the {key} is there twice")
    return names


def _problem(table: RuleTable) -> str | None:
    lhs, offsets, rhs, n_labels = table.lhs, table.offsets, table.rhs, len(table.nonterminals)
    if not len(lhs):
        return "there are no rules"
    if len(offsets) != len(lhs) + 1:
        return "`offsets` is not one longer than `lhs`"
    if offsets[0] != 0 or offsets[-1] != len(rhs) or (offsets[1:] < offsets[:-1]).any():
        return "`offsets` does not rise from 0 to the length of `rhs`"
    if lhs.min() < 0 or lhs.max() >= n_labels:
        return "`lhs` has a number that is no nonterminal"
    if rhs.min(initial=0) < -len(table.terminals) or rhs.max(initial=0) >= n_labels:
        return "`rhs` has a number that is no symbol"
    if not 0 <= table.start < n_labels or not table.has_rules[table.start]:
        return "the start symbol has no rules"
    if tuple(map(composed, table.terminals)) != table.terminals:
        return "a terminal's accents are not composed"
    return None


def _repeated_rule(table: RuleTable) -> int | None:
    """Only rules with equal hashes are compared."""
    positions = np.arange(len(table.rhs), dtype=np.int64) - np.repeat(
        table.offsets[:-1], np.diff(table.offsets)
    )
    terms = _scrambled(((positions + 1) << 33) + table.rhs)
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(terms)])
    hashes = np.diff(sums[table.offsets]) + _scrambled(table.lhs)
    ordered = np.sort(hashes)
    seen = set()
    for rule in np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])):
        symbols = (table.lhs[rule], *table.rhs_of(int(rule)))
        if symbols in seen:
            return int(rule)
        seen.add(symbols)
    return None


def _scrambled(numbers: NDArray[Any]) -> NDArray[np.uint64]:
    bits = numbers.astype(np.uint64)
    for _ in range(2):
        bits *= np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
        bits ^= bits >> np.uint64(32)
    return bits
