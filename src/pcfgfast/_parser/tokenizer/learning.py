"""Learns from a treebank's leaves how its tokens are cut."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

import numpy as np

from pcfgfast._model.arrays import Floats, add_up, ints
from pcfgfast._model.spelling import BRACKETS
from pcfgfast._model.table import RuleTable
from pcfgfast._parser.tokenizer.atoms import atom_spans, is_sign, unspaced_script
from pcfgfast._parser.tokenizer.signs import (
    ENDS,
    FINAL,
    JOINS_LEFT,
    JOINS_RIGHT,
    MOST_ATOMS,
    N_OUTCOMES,
    Place,
)
from pcfgfast._parser.tokenizer.tokenizer import Habits, Tokenizer

_RAW = {name: bracket for bracket, name in BRACKETS.items()} | {"``": '"', "''": '"'}
_CLITIC = re.compile(r"[a-z]'[a-z]{1,2}")


def learn_habits(sentences: Sequence[Sequence[str]]) -> Habits:
    words = Counter(chain.from_iterable(sentences))
    clitics = [
        word
        for word in filter(_CLITIC.fullmatch, words)
        if words[word] > sum(n for other, n in words.items() if other[1:].endswith(word)) + 1
    ]
    unspaced = {w: n for w, n in words.items() if not w.isascii() and any(map(unspaced_script, w))}
    return Habits(_count_signs(Counter(_signs_in(sentences))), clitics, unspaced)


def guess_habits(words: Sequence[str], frequencies: Floats) -> Habits:
    """Without sentences, from made-up ones: each word once, among words drawn by frequency."""
    if not words:
        return learn_habits([])
    rng = np.random.default_rng(0)
    drawn = rng.choice(len(words), min(5 * len(words), 50_000), p=frequencies / frequencies.sum())
    with_signs = [k for k, word in enumerate(words) if not word.isalnum() or not word.isascii()]
    sentences: list[list[str]] = [[]]
    for k in rng.permutation(ints(drawn, with_signs)).tolist():
        if not words[k].startswith(("UNK", "<unk")):
            sentences[-1].append(words[k] if sentences[-1] else words[k].capitalize())
            if words[k] in FINAL:
                sentences.append([])
    return learn_habits(sentences)


def tokenizer_for(table: RuleTable, weights: Floats) -> Tokenizer:
    """A grammar keeps no habits, so they are guessed from its words."""
    is_word, lengths = table.rhs < 0, np.diff(table.offsets)
    shares = np.repeat(table.normalized(weights), lengths)[is_word]
    frequencies = add_up(~table.rhs[is_word], shares, len(table.terminals)) + 1e-12
    return Tokenizer(guess_habits(table.terminals, frequencies), frozenset(table.terminals))


def _signs_in(sentences: Sequence[Sequence[str]]) -> Iterator[tuple[Place, int]]:
    """Each sign's place and outcome."""

    @cache
    def atoms_of(word: str) -> list[str]:
        raw = _RAW.get(word) or word.replace("\\/", "/")
        return [raw[first:last] for first, last in atom_spans(raw)]

    split = [list(filter(None, map(atoms_of, sentence))) for sentence in sentences]
    split = list(filter(None, split))
    for tokens, following in zip(split, split[1:] + split[:1], strict=True):
        before = [""]
        for k, atoms in enumerate(tokens):
            if len(atoms) == 1 and atoms[0].isalnum():
                before = atoms
                continue
            for m, atom in enumerate(atoms):
                if not is_sign(atom):
                    continue
                if m + 1 < len(atoms):
                    right, outcome = atoms[m + 1], JOINS_RIGHT
                elif k + 1 < len(tokens):
                    right, outcome = tokens[k + 1][0], 0
                else:
                    right, outcome = following[0][0], ENDS
                if m > 0:
                    outcome |= JOINS_LEFT
                left = atoms[max(m - MOST_ATOMS, 0) : m] or before[-MOST_ATOMS:]
                yield Place("".join(left), left[-1], atom, right), outcome
            before = atoms


def _count_signs(seen: Counter[tuple[Place, int]]) -> dict[str, list[int]]:
    """A pair of neighbours counts once for all but its own description, or a common one would
    speak for all the others."""
    counts: dict[str, list[int]] = defaultdict(lambda: [0] * N_OUTCOMES)
    described = [(place.keys(), outcome, count) for (place, outcome), count in seen.items()]
    for keys, outcome, count in described:
        for key in keys[:-1]:
            counts[key][outcome] += 1
        counts[keys[-1]][outcome] += count

    # Most narrow descriptions only repeat what the wider ones say.
    usual = {key: by_outcome.index(max(by_outcome)) for key, by_outcome in counts.items()}
    kept = set()
    for keys, outcome, _ in described:
        kept.update(keys if any(usual[key] != outcome for key in keys[:-1]) else keys[:2])
    return {key: by_outcome for key, by_outcome in counts.items() if key in kept}
