"""Finds a rule by its right side. A full grammar has too many to put them all in a dict."""

from bisect import bisect_left

import numpy as np

from pcfgfast._model.arrays import Ints

_BASE, _MODULUS = 1_000_003, 2**40 - 87  # their product fits 64 bits
_HASHED = 8  # symbols of a right side


class RuleIndex:
    """Some rules, sorted by a hash of their right sides."""

    def __init__(self, rules: Ints, offsets: Ints, rhs: Ints) -> None:
        firsts, lengths = offsets[rules], offsets[rules + 1] - offsets[rules]
        hashes = lengths.astype(np.int64)
        for k in range(min(lengths.max(initial=0), _HASHED)):
            longer = np.flatnonzero(lengths > k)
            hashes[longer] = (hashes[longer] * _BASE + rhs[firsts[longer] + k]) % _MODULUS
        order = np.argsort(hashes)
        self._hashes, self._rules = hashes[order].data, rules[order].data
        self._offsets, self._rhs = offsets, rhs
        self._found: dict[tuple[int, ...], int] = {}

    def find(self, rhs: tuple[int, ...]) -> int | None:
        if rhs in self._found:
            return self._found[rhs]
        key = len(rhs)
        for symbol in rhs[:_HASHED]:
            key = (key * _BASE + symbol) % _MODULUS
        for place in range(bisect_left(self._hashes, key), len(self._hashes)):
            if self._hashes[place] != key:
                break
            rule = self._rules[place]
            if tuple(self._rhs[self._offsets[rule] : self._offsets[rule + 1]].tolist()) == rhs:
                self._found[rhs] = rule
                return rule
        return None
