"""What becomes of a sign between two neighbours: a guess, which a treebank's counts correct."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pcfgfast._parser.tokenizer.atoms import is_sign, kind_of, shape_of

# An outcome is a set of these. A sentence never ends inside a token, which leaves six.
JOINS_LEFT, JOINS_RIGHT, ENDS = 1, 2, 4
ALONE, INSIDE, N_OUTCOMES = 0, JOINS_LEFT | JOINS_RIGHT, 6

FINAL = tuple(".!?…。！？．؟।")
SURE_CLOSERS = tuple(")]}”’»」』）")
CLOSERS = (*SURE_CLOSERS, '"', "'")
MOST_ATOMS = 16  # of a token that describe a place, so that a long token takes linear time
_N_KEYS_WITHOUT_WORDS = 2
_QUOTING = ("と", "って")  # what makes a Japanese quotation a part of the next clause
_WITHOUT_VOWELS = re.compile(r"[B-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]{1,3}")  # Dr, Mrs, St
_SAME = str.maketrans("’", "'")

Counts = Mapping[str, Sequence[int]]


class Place(NamedTuple):
    token: str  # the one before the sign, or as much of the sign's own as stands before it
    left: str  # the last atom of that
    sign: str
    right: str  # the next atom

    def is_final(self) -> bool:
        """Whether it is a sentence's last mark, or closes something after one."""
        is_closer = self.sign[0] in CLOSERS
        return self.sign.startswith(FINAL) or (is_closer and self.token.endswith(FINAL))

    def is_in_number(self) -> bool:
        return self.left[-1:].isdigit() and self.right[:1].isdigit()

    def is_abbreviation(self) -> bool:
        """By the looks of the token, if the sign is a full stop."""
        token, left, _, right = self
        is_initial = len(token) == 1 and token.isupper()
        is_dotted = len(left) <= 2 and token[: -len(left)].endswith(".")
        is_short = len(left) <= 4 and right[:1].isdigit()
        return is_initial or is_dotted or is_short or bool(_WITHOUT_VOWELS.fullmatch(token))

    def guesses(self) -> tuple[int, int]:
        """The outcomes if the sign touches both neighbours, and if a blank follows."""
        _, left, sign, right = self
        in_word = left and right and not is_sign(left) and not is_sign(right)
        parts_digits = sign in (":", "．") or (sign in (",", "，") and len(right) == 3)
        joins = (in_word and sign in ".-'’&") or (parts_digits and self.is_in_number())
        is_lower_case = right[:1].islower() and right.isalpha() and right.islower()
        goes_on = (is_lower_case and sign != "。") or right in (",", ";")
        goes_on = goes_on or (sign in CLOSERS and right.startswith(_QUOTING))
        if sign == "." and left.isalpha() and (goes_on or self.is_abbreviation()):
            return INSIDE if joins else JOINS_LEFT, JOINS_LEFT
        last = ENDS if self.is_final() and not goes_on else ALONE
        return INSIDE if joins else ALONE, last

    def keys(self) -> list[str]:
        """Ever narrower descriptions."""
        token, left, sign, right = self
        head = "{}{}{}".format(*self.guesses(), sign)
        pairs = [
            (kind_of(left), kind_of(right)),
            (shape_of(left), shape_of(right)),
            (kind_of(left), f"={right}"),
            (f"={token}", kind_of(right)),
            (f"={token}", f"={right}"),
        ]
        return [f"{head} {before} {after}".translate(_SAME) for before, after in pairs]

    def outcome(self, counts: Counts, possible: Sequence[int]) -> int:
        """Each description's counts are smoothed towards the wider one's, and that to the guess."""
        touching, spaced = self.guesses()
        guess = touching if INSIDE in possible else spaced
        shares = [
            1.0 if option == guess else 0.1 if option == ALONE else 0.01 for option in possible
        ]
        # A heading or a line of verse may end in a comma. That says nothing about its last word.
        is_pause = not self.is_final() and self.sign[0] not in CLOSERS
        for k, key in enumerate(self.keys()):
            if seen := counts.get(key):
                if is_pause and k >= _N_KEYS_WITHOUT_WORDS:
                    seen = [0 if option & ENDS else n for option, n in enumerate(seen)]
                total = sum(shares)
                shares = [
                    seen[option] + s / total for option, s in zip(possible, shares, strict=True)
                ]
        return possible[shares.index(max(shares))]
