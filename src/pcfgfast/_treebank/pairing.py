"""Reads the gold and the predicted trees, and finds which belong together."""

import os
from collections.abc import Iterable, Iterator
from itertools import count, zip_longest

from pcfgfast._formats.text import Path
from pcfgfast._formats.trees import trees_in
from pcfgfast._model.errors import FormatError, PcfgError, clip, counted
from pcfgfast._model.results import Parse
from pcfgfast._model.tree import UNLABELLED_ROOT, Tree
from pcfgfast._treebank.cleaning import Cleaner
from pcfgfast._treebank.parameters import DEFAULT, Parameters
from pcfgfast._treebank.reading import Treebank
from pcfgfast._treebank.wording import Forest, PunctuationCheck, Wording, tagged_words

Trees = Path | Iterable[Tree | Parse | str | None]
Pair = tuple[int, Forest, Forest]  # the gold sentence's number, its trees and the predicted ones


def all_pairs(
    gold: Trees, predicted: Trees, rules: Parameters, encoding: str | None
) -> Iterator[Pair]:
    return _in_step(count(1), *_both(gold, predicted, rules, encoding), as_evalb=rules.as_evalb)


def worded_pairs(
    gold: Trees, predicted: Trees, wording: Wording, shortest: int, encoding: str | None
) -> Iterator[Pair]:
    """Those of a fitting length. The predicted trees may lack the longer ones, or all others."""
    golds, parses = map(list, _both(gold, predicted, DEFAULT, encoding))
    if wording.no_punctuation:
        punctuation = PunctuationCheck()
        for forest in golds:
            punctuation.see(tagged_words(forest))
        punctuation.report()
    lengths = list(map(wording.length, golds))
    admitted = [k for k, length in enumerate(lengths) if wording.admits(length)]
    fitting = [k for k in admitted if lengths[k] >= shortest]
    chosen = next((kept for kept in (admitted, fitting) if 0 < len(kept) == len(parses)), None)
    if chosen is None and len(admitted) < len(golds) != len(parses):
        unit = "words without punctuation" if wording.no_punctuation else "words"
        flags = "--max-length and --no-punctuation" if wording.no_punctuation else "--max-length"
        raise PcfgError(
            f"there are {counted(len(golds), 'gold tree')}, {len(admitted):,} of them of up to "
            f"{wording.max_length} {unit}, but {len(parses):,} predicted: "
            f"`words` needs the same {flags}, or none"
        )
    numbers = (k + 1 for k in chosen) if chosen else count(1)
    chosen_gold = [golds[k] for k in chosen] if chosen else golds
    for number, theirs, ours in _in_step(numbers, chosen_gold, parses, as_evalb=False):
        if lengths[number - 1] >= shortest and wording.admits(lengths[number - 1]):
            yield number, *wording.in_common(theirs, ours)


def _in_step(
    numbers: Iterator[int], gold: Iterable[Forest], predicted: Iterable[Forest], *, as_evalb: bool
) -> Iterator[Pair]:
    pairs, number = zip_longest(gold, predicted), 0
    for gold_trees, predicted_trees in pairs:
        if gold_trees is None or predicted_trees is None:
            rest = [gold_trees or predicted_trees, *(a or b for a, b in pairs)]
            if as_evalb and not any(rest):  # blank lines at the end of one file
                break
            sizes = [number, number + len(rest)]
            n_gold, n_predicted = sizes if gold_trees is None else sizes[::-1]
            raise PcfgError(
                f"there are {counted(n_gold, 'gold tree')} but {n_predicted:,} predicted: a "
                "failed parse needs its place too, as None or as the line `no parse: REASON`"
            )
        number = next(numbers)
        if not gold_trees and not as_evalb:
            raise PcfgError(f"sentence {number} has no gold tree: are the two sides swapped?")
        yield number, gold_trees, predicted_trees
    if not number:
        raise PcfgError("there are no trees to evaluate")


def _both(
    gold: Trees, predicted: Trees, rules: Parameters, encoding: str | None
) -> tuple[Iterator[Forest], Iterator[Forest]]:
    """Only the gold trees are doubted: a parse may have empty rules, and words of any form."""
    return _sentences(gold, rules, encoding, True), _sentences(predicted, rules, encoding, False)


def _sentences(
    trees: Trees, rules: Parameters, encoding: str | None, is_doubted: bool
) -> Iterator[Forest]:
    # EVALB takes trees as they stand, and an outer bracket without a label keeps the empty one.
    clean, root = (None, "") if rules.as_evalb else (Cleaner(), UNLABELLED_ROOT)
    if isinstance(trees, str | os.PathLike):
        treebank = Treebank(trees, encoding, clean, unlabelled=root, is_doubted=is_doubted)
        by_line = _line_by_line(treebank) if rules.as_evalb else None
        yield from by_line or ([tree] if tree else [] for tree in treebank.with_failures())
        return
    for number, item in enumerate(trees, 1):
        tree = item.tree if isinstance(item, Parse) else item
        if isinstance(tree, str):
            yield [t for t in trees_in(tree.split("\n"), None, number, root) if t]
        elif tree is None or isinstance(tree, Tree):
            yield [tree] if tree else []
        else:
            raise TypeError(f"expected a Tree, a Parse, a line or None, not {clip(repr(item))}")


def _line_by_line(treebank: Treebank) -> list[list[Tree]] | None:
    """EVALB takes each line as a sentence, even an empty one. None if trees span lines."""
    sentences = []
    for file in treebank.files:
        try:
            for line in file.lines():
                trees = list(trees_in([line], file.name, 1, treebank.unlabelled))
                if trees or not line.strip():
                    sentences.append([tree for tree in trees if tree])
        except FormatError:
            return None
    return sentences
