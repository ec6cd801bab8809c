"""Classes for words that a grammar has not seen, from their shape and ending, in any script.

A class is a terminal such as `<unk:Xx-:ed>`. Saved grammars rely on these names.
"""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from pcfgfast._model.rules import composed

ANY_WORD = "<unk>"
LONGEST_ENDING = 3
FEWEST_IN_CLASS = 3  # tokens


@lru_cache(maxsize=4096)
def kind_of_character(character: str) -> str:
    category = unicodedata.category(character)
    if category in ("Lo", "Lm"):  # a letter without case, known by its script
        return unicodedata.name(character, "LETTER").split()[0].title()
    by_category = {"Lu": "X", "Lt": "X", "Ll": "x", "Pd": "-"}
    return by_category.get(category) or {"N": "9", "M": ""}.get(category[0], ".")


def classes_of(word: str) -> list[str]:
    """From the narrowest class that the word could be in, to the one that holds all."""
    first, others = (
        kind_of_character(word[0]) if word else "",
        set(map(kind_of_character, word[1:])),
    )
    shape = "X" * (first == "X") + "".join(sorted({first, *others} - {"X"}, reverse=True))
    shape += "X" * ("X" in others)
    tail = word[-LONGEST_ENDING:].lower()
    if not tail.isalpha():
        tail = "".join("9" if c.isdigit() else c for c in tail)
    names = [f"<unk:{shape}:{tail[-k:]}>" for k in range(min(LONGEST_ENDING, len(word) - 1), 0, -1)]
    names.append(f"<unk:{shape}>")
    return [*(names if word.isascii() else map(composed, names)), ANY_WORD]


def is_class_name(word: str) -> bool:
    return word == ANY_WORD or (word.startswith("<unk:") and word.endswith(">"))


def assign_classes(rare: Mapping[str, int], fewest: int = FEWEST_IN_CLASS) -> dict[str, str]:
    """Give each word the narrowest class in which it finds enough company."""
    waiting = {word: classes_of(word) for word in rare}
    assigned: dict[str, str] = {}
    for depth in range(LONGEST_ENDING + 2, 0, -1):
        names = {
            word: classes[-depth] for word, classes in waiting.items() if len(classes) >= depth
        }
        sizes = Counter[str]()
        for word, name in names.items():
            sizes[name] += rare[word]
        for word, name in names.items():
            if sizes[name] >= fewest or name == ANY_WORD:
                assigned[word] = name
                del waiting[word]
    return assigned
