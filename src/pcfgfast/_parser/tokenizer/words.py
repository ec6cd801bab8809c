"""A token as the treebank's words: without its clitic, and in the treebank's spelling."""

from collections.abc import Container, Sequence

from pcfgfast._model.spelling import spellings

# Leaves do not show which of them touched, and these have no sign to tell. They are split in a
# treebank that has both parts and not the whole.
_FUSED = {
    first + second: (first, second)
    for first, second in map(
        str.split, ["can not", "gon na", "wan na", "got ta", "out ta", "lem me", "gim me"]
    )
}


def is_known(word: str, known: Container[str]) -> bool:
    """In any case, and with either apostrophe."""
    plain = word.lower().replace("’", "'")
    return any(
        form in known
        for form in (word, plain, plain.title(), plain.upper(), plain.replace("'", "’"))
    )


def clitic_length(token: str, clitics: Sequence[str], known: Container[str]) -> int:
    """How many characters at its end are a word of their own."""
    plain = token.replace("’", "'").lower()
    if parts := _FUSED.get(plain):
        is_split = not is_known(token, known) and all(is_known(part, known) for part in parts)
        return len(parts[1]) if is_split else 0
    if "'" not in plain:
        return 0
    return next((len(clitic) for clitic in clitics if plain[1:].endswith(clitic)), 0)


def words_of(
    clitics: Sequence[str], known: Container[str], token: str, opens: bool
) -> tuple[list[str], int]:
    """One or two, and the length of the second in the token."""
    n = clitic_length(token, clitics, known)
    parts = [token[:-n], token[-n:]] if n else [token]
    return [_spelled(part, known, opens=opens) for part in parts], n


def _spelled(token: str, known: Container[str], *, opens: bool) -> str:
    if token == "'" and opens and "`" in known:
        return "`"
    if token in known or token.isalnum():
        return token
    return next((form for form in spellings(token, opens=opens) if form in known), token)
