"""What might give a parse to a sentence that has none."""

from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.reach import reached, widest_start
from pcfgfast._model.errors import clip, list_some
from pcfgfast._model.table import RuleTable

_WILDCARDS = "N", "X", "n", "x"  # in sequences of bases and of amino acids


def word_hint(table: RuleTable, word: str) -> str:
    forms = word.lower(), word.capitalize(), word.upper()
    known = next((form for form in forms if form in table.terminal_ids), None)
    if known is None and word in table.nonterminal_ids:
        if table.has_rules[table.nonterminal_ids[word]]:
            return "; it is a nonterminal"
        return "; it is a nonterminal without rules, so are its quotes missing?"
    if known is None and len(word) > 3 and _has_characters_of(table, word):
        return "; the grammar has its characters, so try list(word) or --input characters"
    if known is None and word in _WILDCARDS and table.is_of_characters:
        return f"; if it stands for any letter, use pcfgfast.ANY or --any {word}"
    return "" if known is None else f"; the grammar has {clip(known)!r}"


def _has_characters_of(table: RuleTable, word: str) -> bool:
    """A large grammar of words has most letters too."""
    return all(map(table.terminal_ids.__contains__, word)) and table.is_of_characters


def grammar_hint(table: RuleTable) -> str:
    """It is worked out once, and kept with the table."""
    if "_hints" not in vars(table):
        vars(table)["_hints"] = "".join(f"; {hint}" for hint in _hints(table))
    return str(vars(table)["_hints"])


def _hints(table: RuleTable) -> Iterator[str]:
    names = table.nonterminals
    if missing := [clip(names[s], 30) for s in np.flatnonzero(reached(table) & ~table.has_rules)]:
        defined = {names[s].lower(): names[s] for s in np.flatnonzero(table.has_rules)}
        meant = next((defined[name.lower()] for name in missing if name.lower() in defined), None)
        yield f"there are no rules for {list_some(missing, 3)}" + (
            f", but there are for {meant}" if meant else ""
        )
    if (other := widest_start(table)[0]) != table.start:
        yield (
            f"{clip(names[other], 30)} leads to more rules than the start symbol "
            f"{clip(names[table.start], 30)}, so try it as `start` (--start)"
        )
