"""The names under which the Berkeley parser's English grammars keep unknown words."""

from collections.abc import Container

_ENDINGS = ("ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al")


def signatures_of(word: str, is_first: bool, known: Container[str]) -> list[str]:
    """The word's own, such as `UNK-INITC-al`, and then ever shorter ones."""
    lower, n_capitals = word.lower(), sum(c.isupper() for c in word)
    has_digit = any(c.isdigit() for c in word)
    marks = ["UNK"]
    if is_first and n_capitals == 1 and word[0].isupper():
        marks.append("INITC")
        if lower in known:
            marks.append("KNOWNLC")
    elif word[:1].isupper() or (n_capitals and not word[0].isalpha()):
        marks.append("CAPS")
    elif any(c.islower() for c in word):
        marks.append("LC")
    if has_digit:
        marks.append("NUM")
    if "-" in word:
        marks.append("DASH")
    if len(word) >= 3 and lower.endswith("s"):
        if lower[-2] not in "siu":
            marks.append("s")
    elif len(word) >= 5 and "-" not in word and not (has_digit and n_capitals):
        marks += [ending for ending in _ENDINGS if lower.endswith(ending)][:1]
    return ["-".join(marks[:count]) for count in range(len(marks), 0, -1)]
