"""A sign's outcome in running text, where blanks and case say more than a treebank's counts."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from pcfgfast._parser.tokenizer.atoms import is_sign, is_wide
from pcfgfast._parser.tokenizer.signs import (
    ALONE,
    CLOSERS,
    ENDS,
    FINAL,
    INSIDE,
    JOINS_LEFT,
    JOINS_RIGHT,
    N_OUTCOMES,
    Counts,
    Place,
)
from pcfgfast._parser.tokenizer.words import clitic_length, is_known

_LONGEST_CLITIC = 2  # letters after an apostrophe, unless the treebank has a longer one
_LONGEST_AMBIGUOUS = 3  # letters of a word that may be an abbreviation too, such as `no` or `min`


class Context(NamedTuple):
    place: Place
    follows_a_word: bool  # directly, or after a sign that opens nothing
    may_join_left: bool
    touches_left: bool
    touches_right: bool
    precedes_a_closer: bool
    has_capitals: bool  # in the sentence so far


class Decider(NamedTuple):
    counts: Counts
    clitics: Sequence[str]
    known: Container[str]

    def outcome(self, context: Context) -> int:
        place = context.place
        _, left, sign, right = place
        if sign == "." and not context.touches_left:  # an ellipsis may have blanks: . . .
            joins_left, joins_right = context.may_join_left and left == ".", right == "."
            if joins_left or joins_right:
                return JOINS_LEFT * joins_left | JOINS_RIGHT * joins_right
        if sign == "." and not context.touches_right and self._is_plain_word(context):
            context = context._replace(may_join_left=False)
            place = place._replace(right=right.capitalize() if right.islower() else right)
        elif right.islower() and not context.has_capitals and _ends_in_lower_case(place):
            place = place._replace(right=right.capitalize())
        outcome = place.outcome(self.counts, _possible(context))
        if sign in "'’" and context.follows_a_word and context.touches_right and right.isalpha():
            return self._at_apostrophe(place, outcome)
        return outcome

    def _is_plain_word(self, context: Context) -> bool:
        """Whether the token before a full stop is no abbreviation, whatever follows."""
        token = context.place.token
        if is_known(token + ".", self.known):
            return False
        if context.has_capitals:
            return len(token) > _LONGEST_AMBIGUOUS and token.islower() and token in self.known
        looks_short = context.place._replace(token=token.capitalize()).is_abbreviation()
        return not looks_short or (len(token) > 1 and is_known(token, self.known))

    def _at_apostrophe(self, place: Place, outcome: int) -> int:
        """Between a word and letters. Shapes cannot tell `o'clock` from `owl's`, but words can."""
        token, left, sign, right = place
        word, is_clitic = token + sign + right, is_known(sign + right, self.known)
        if is_sign(left):
            return JOINS_RIGHT if is_clitic else outcome
        if outcome == JOINS_LEFT or (outcome == INSIDE and word in self.known):
            return outcome
        if clitic_length(word, self.clitics, self.known):
            return INSIDE
        if is_clitic:
            return JOINS_RIGHT
        is_too_long = outcome == JOINS_RIGHT and len(right) > _LONGEST_CLITIC
        # Where 's is a word, a lone apostrophe was counted as in `owls ' nests`, before a blank.
        is_miscounted = outcome == ALONE and is_known("'s", self.known)
        return INSIDE if is_too_long or is_miscounted else outcome


def _ends_in_lower_case(place: Place) -> bool:
    """Not so the quote in `"why?" she asked`."""
    return place.sign in ("?", "!") or (place.sign in CLOSERS and place.token == ".")


def _possible(context: Context) -> list[int]:
    place, touches_right = context.place, context.touches_right
    may_join_right, may_end = touches_right, not touches_right
    if is_wide(place.sign[0]) and not (touches_right and place.is_in_number()):
        is_last = not place.right.startswith(CLOSERS + FINAL)
        may_join_right, may_end = touches_right and not is_last, is_last and place.is_final()
    may_end = may_end and not context.precedes_a_closer  # French has a blank before one
    allowed = JOINS_LEFT * context.may_join_left | JOINS_RIGHT * may_join_right | ENDS * may_end
    possible = [outcome for outcome in range(N_OUTCOMES) if not outcome & ~allowed]
    if place.sign == "." and touches_right and place.right.isalpha():
        possible = [outcome for outcome in possible if outcome != JOINS_LEFT]  # `Mr.` had a blank
    return possible
