"""Dirichlet pseudocounts, one per rule."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pcfgfast._compile.binary import binarize
from pcfgfast._compile.probabilities import expected_uses, rule_probabilities
from pcfgfast._formats.grammars import load_pseudocounts
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.arrays import Floats, floats
from pcfgfast._model.errors import FormatError, PcfgError, clip, counted
from pcfgfast.grammar import Grammar


@dataclass(frozen=True)
class ReadPseudocounts:
    """A `prior` that has been read from files, in which a pseudocount may be negative."""

    values: Floats

    def __array__(self) -> Floats:
        return self.values


def pseudocounts(g: Grammar, prior: ArrayLike | Path, encoding: str | None = None) -> Floats:
    if isinstance(prior, ReadPseudocounts):
        return prior.values
    if isinstance(prior, str | os.PathLike):
        return _from_file(g, name_of(prior), encoding)
    try:
        given = floats(prior)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"prior must be numbers or a path, not {clip(repr(prior))}") from None
    if given.shape not in ((), g.weights.shape):
        raise PcfgError(
            f"prior must be one number or one for each of {counted(len(g.weights), 'rule')}, "
            f"but it has the shape {given.shape}"
        )
    for bad in given[~(np.isfinite(given) & (given >= 0))][:1]:
        raise PcfgError(f"prior must be finite and not negative, not {bad}")
    return np.full(g.weights.shape, given)


def anchor_counts(g: Grammar, n_sentences: float) -> Floats:
    """The expected counts of so many sentences, drawn as `generate` draws them."""
    uses = expected_uses(g._table, rule_probabilities(binarize(g._table), g.weights))
    if uses is None:
        raise PcfgError(
            "anchor needs the expected counts of the grammar's own sentences, but their expected "
            "length is infinite: give a prior instead"
        )
    return n_sentences * uses


def _from_file(g: Grammar, name: str, encoding: str | None) -> Floats:
    """The file may list any of the grammar's rules, in any order."""
    given = load_pseudocounts(name, "johnson", encoding)
    if given is None:
        raise FormatError("no line has the form `weight pseudocount Parent --> Child...`", name)
    listed = Grammar.load(name, format="johnson", encoding=encoding)
    # By spelling, since a part of a grammar does not show which symbols are words.
    places = {spelling: rule for rule, spelling in enumerate(_spellings(g))}
    result = np.zeros(len(g.weights))
    for spelling, pseudocount in zip(_spellings(listed), np.nan_to_num(given), strict=True):
        if spelling not in places:
            rule = f"{spelling[0]} --> {' '.join(spelling[1:])}"
            raise FormatError(f"the grammar has no rule {clip(rule)}", name)
        result[places[spelling]] = pseudocount
    return result


def _spellings(g: Grammar) -> list[tuple[str, ...]]:
    return [(lhs, *rhs) for lhs, rhs in g._table.spelled(g.nonterminals, g.terminals)]
