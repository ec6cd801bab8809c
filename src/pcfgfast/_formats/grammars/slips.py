"""Right sides that were cut in the wrong places, for the checks of `plausibility`."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby
from operator import itemgetter

from pcfgfast._formats.grammars.typed.bnf import is_name
from pcfgfast._model.errors import clip, list_some
from pcfgfast._model.table import RuleTable

Doubt = tuple[str, str]  # a symbol by which to find the line, and what is wrong

IS_OPERATOR = "an operator of EBNF, which is not read: write each choice as a rule of its own"
MOST_TYPED_RULES = 2000  # a larger grammar was not written by hand
FEW_RULES = 12

_LIST_OF_WORDS = re.compile(r"[^\W\d]+(( ?[,/] ?[^\W\d]+){2,}| / [^\W\d]+)")
_RANGE = re.compile(r"[aA01](-|\.\.\.?|…)[zZ9]|GE_RANGE:.+")
_REPEATED_GROUP = re.compile(r".*[)}][*+?]")


def slips_in(table: RuleTable, has_bare_words: bool, role: str) -> Iterator[Doubt]:
    """`role` is what a symbol with neither rules nor quotes was read as."""
    if len(table) <= MOST_TYPED_RULES:
        rules = _Rules(table, has_bare_words)
        yield from rules.glued_names(role)
        if has_bare_words:
            yield from rules.names_in_another_case()
            yield from rules.lists_of_words()
            yield from rules.operators()
            yield from rules.misspelled_names()


class _Rules:
    def __init__(self, table: RuleTable, has_bare_words: bool) -> None:
        self._rules = list(table.spelled(table.nonterminals, table.terminals))
        self._n_rules = Counter(lhs for lhs, _ in self._rules)
        used = {table.nonterminals[s] for s in [table.start, *table.rhs[table.rhs >= 0]]}
        self._unused = self._n_rules.keys() - used
        self._bare = used.union(table.terminals if has_bare_words else ()) - self._n_rules.keys()
        names = sorted(
            (x for x in self._n_rules if re.match(r"[<⟨〈]?[^\W\d]", x)), key=len, reverse=True
        )
        self._name = re.compile("|".join(map(re.escape, names)) or "(?!)")
        self._phrases = {
            lhs for lhs, rhs in self._rules if not self._n_rules.keys().isdisjoint(rhs)
        }
        self._has_blanks = any(len(rhs) > 1 for _, rhs in self._rules)

    def glued_names(self, role: str) -> Iterator[Doubt]:
        for lhs, rhs in self._rules:
            for symbol in rhs:
                if symbol not in self._bare or not self._is_glued(symbol, lhs):
                    continue
                if symbol.rstrip("*+?") in self._n_rules:
                    yield (
                        symbol,
                        f"{clip(symbol)!r} was read as {role}, but looks like {IS_OPERATOR}",
                    )
                else:
                    names = list_some([*dict.fromkeys(self._name.findall(symbol))])
                    problem = f"{clip(symbol)!r} was read as {role}, but has {names} in it"
                    yield symbol, f"{problem}: put a blank between symbols"

    def names_in_another_case(self) -> Iterator[Doubt]:
        """`Np` beside a nonterminal. A word in lower case may well be spelled as its tag is."""
        names = {name.lower(): name for name in self._n_rules if len(name) > 1}
        for _, rhs in self._rules:
            if len(rhs) > 1 and not self._bare.issuperset(rhs):
                for word in rhs:
                    if word in self._bare and not word.islower() and word.lower() in names:
                        name = names[word.lower()]
                        yield (
                            word,
                            f"{clip(word)!r} was read as a word, but looks like {clip(name)}",
                        )

    def lists_of_words(self) -> Iterator[Doubt]:
        for lhs, rhs in self._rules:
            is_only_rule = self._n_rules[lhs] == 1 and len(rhs) > 1 and self._bare.issuperset(rhs)
            if is_only_rule and _LIST_OF_WORDS.fullmatch(text := " ".join(rhs)):
                problem = f"{clip(text)!r} was read as one right side"
                yield rhs[0], f"{problem}: put `|` between alternatives"

    def operators(self) -> Iterator[Doubt]:
        for sign in chain(self._cut_groups(), self._repetitions(), self._ranges()):
            yield sign, f"{clip(sign)!r} was read as a word, but looks like {IS_OPERATOR}"

    def misspelled_names(self) -> Iterator[Doubt]:
        """Any other name without rules may stand for a token, as `<number>` does."""
        names = {_letters(name): name for name in self._n_rules if is_name(name)}
        for word in sorted(self._bare):
            if is_name(word) and (name := names.get(_letters(word))):
                yield word, f"{clip(word)!r} was read as a word, but looks like {clip(name)}"

    def _cut_groups(self) -> Iterator[str]:
        """`( a | b ) c` was cut into `( a` and `b ) c`."""
        for _, rules in groupby(self._rules, key=itemgetter(0)):
            texts = [" ".join(x if x in self._bare else "X" for x in rhs) for _, rhs in rules]
            for opening, closing in "()", "{}":
                is_open = False
                for text in texts:
                    if is_open and _stays_open(text[::-1], closing, opening):
                        yield opening
                    is_open |= _stays_open(text, opening, closing)

    def _repetitions(self) -> Iterator[str]:
        """`( a b )*` and `term { + term }`. Formulas and blocks have these signs too, but nest."""
        for lhs, rhs in self._rules:
            if lhs in rhs:
                continue
            repeated = None
            for before, symbol, after in zip(["", *rhs], rhs, [*rhs[1:], ""], strict=False):
                if symbol not in self._bare:
                    continue
                if _REPEATED_GROUP.fullmatch(symbol) and before and after not in self._n_rules:
                    yield symbol
                if symbol[0] == "{":
                    repeated = before if before in self._n_rules else None
                elif symbol == "}" and before == repeated:
                    yield "{"

    def _ranges(self) -> Iterator[str]:
        """`a-z` and `a | ... | z`."""
        words = [" ".join(rhs) for _, rhs in self._rules]
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            is_between = len(before) == len(after) == 1 and (before + after).isalnum()
            if _RANGE.fullmatch(word) or (is_between and word in ("..", "...", "…")):
                yield word

    def _is_glued(self, symbol: str, lhs: str) -> bool:
        """As `aSb`, `E+T` and `NPVP`. Real words, such as `Sam` and `DNA`, hold names too."""
        names, rest = self._name.findall(symbol), self._name.split(symbol)
        letters = re.findall(r"[^\W\d]+", " ".join(rest))
        if not names or not all(len(run) < 4 and run.islower() for run in letters):
            return False
        if names[0][0].islower() and (letters or symbol.isalnum()):  # only signs can part these
            return False
        if not self._has_blanks:
            return not re.fullmatch("[A-Z][a-z]{2,}", symbol)
        if letters and re.match("[A-Z][a-z]([a-z]|$)", symbol):
            return False
        if lhs in self._phrases and not any(rest) and max(map(len, names)) > 1:
            return True
        is_acronym = symbol.isupper() and (symbol.isalnum() or len(names) == 1)
        is_recursive = lhs in names and not is_acronym and self._n_rules[lhs] <= FEW_RULES
        return is_recursive or not self._unused.isdisjoint(names)


def _stays_open(text: str, opening: str, closing: str) -> bool:
    return opening in text[:-1] and text.count(opening) > text.count(closing)


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
