"""A model from the Berkeley parser's text dump.

Its unary rules are closed over chains, and each span takes exactly one, so they are our steps.
A tag and a phrase of the same name cannot be told apart in it, so they become one symbol.
"""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from pcfgfast._formats.berkeley import sibling
from pcfgfast._model.arrays import group_by, ints
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._model.errors import FormatError
from pcfgfast._model.word_classes import ANY_WORD
from pcfgfast._parser.files.berkeley_text import SplitRule, read_lexicon, read_rules, read_splits
from pcfgfast._parser.files.expectation import expected_counts, inner_labels, normalized
from pcfgfast._parser.model import splitting
from pcfgfast._parser.model.base import START, BaseGrammar, Branch, Category, Kind, Step
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._parser.model.model import PRUNING_ROUND, Model
from pcfgfast._parser.model.refinement import Refinement, Rows
from pcfgfast._parser.tokenizer.learning import guess_habits

ROOT = "ROOT"
UNSEEN = 1e-9  # the probability of any word under any tag

# A rule's (subsymbols of the parent and of two children, weight).
_Weights = list[tuple[int, int, int, float]]


def load(name: str) -> Model:
    if not (lexicon_name := sibling(name, "lexicon")):
        problem = "a Berkeley text dump NAME.grammar needs its NAME.lexicon in the same folder"
        raise FormatError(problem, name)
    entries = read_lexicon(lexicon_name)
    dump = _Dump(list(read_rules(name, {tag for tag, _ in entries})), entries)
    if fault := dump.problem():
        raise FormatError(fault, name)
    weights, lexicon = dump.refinement()
    counts = expected_counts(weights)
    with one_blas_thread():
        base = replace(weights.shape.base, chains=inner_labels(weights, counts))
    weights = Refinement(replace(weights.shape, base=base), weights.values)
    counts = Refinement(weights.shape, counts.values)
    base_counts = counts.by_rule() + 1e-30
    frequencies = np.add.reduceat(base_counts[lexicon.rules], lexicon.entry_starts[:-1])
    habits = guess_habits(lexicon.terminals, frequencies)
    return Model(base, lexicon, base_counts, _coarse(name, counts), (weights,), None, habits)


def _coarse(name: str, counts: Refinement) -> Refinement | None:
    """The projection onto an early round, if the dump tells of one and has later ones."""
    if counts.shape.sizes.max() <= 2**PRUNING_ROUND or not (splits := sibling(name, "splits")):
        return None
    ancestors, numbers = read_splits(splits, PRUNING_ROUND), []
    for category, size in zip(counts.shape.base.categories, counts.shape.sizes, strict=True):
        ancestor_ids = [0] if category == START else ancestors.get(label := _name_of(category), [])
        if len(ancestor_ids) < size:
            raise FormatError(f"{label} has fewer subsymbols here than in the grammar", splits)
        numbers.append(ints(ancestor_ids[:size]))
    return normalized(splitting.merge(counts, numbers))


def _name_of(category: Category) -> str:
    return "@" + category.label if category.kind == Kind.PART else category.label


class _Dump:
    def __init__(self, rules: list[SplitRule], entries: dict[tuple[str, str], list[float]]) -> None:
        self.entries, self.tags = entries, {tag: len(row) for (tag, _), row in entries.items()}
        self.sizes = Counter(self.tags)
        self.weights: dict[tuple[str, ...], _Weights] = defaultdict(list)
        summed: dict[tuple[tuple[str, ...], tuple[int, ...]], float] = defaultdict(float)
        for rule in rules:
            summed[rule.labels, rule.subsymbols] += rule.weight
        for (labels, (x, y, *z)), weight in summed.items():
            self.weights[labels].append((x, y, z[0] if z else 0, weight))
        for labels, rule_weights in self.weights.items():
            for label, subsymbols in zip(labels, zip(*rule_weights, strict=True), strict=False):
                self.sizes[label] = max(self.sizes[label], max(subsymbols) + 1)
        n_copies = Counter(rule[:2] for rule in rules if len(set(rule.labels)) == 1)
        self.repeated = {labels[0] for (labels, _), n in n_copies.items() if n > 1}
        self.branching = {labels[0] for labels in self.weights if len(labels) == 3}
        self.phrases = {labels[0] for labels in self.weights if labels != labels[:1] * 2}
        for label in self.phrases & self.tags.keys() & self.repeated:
            self._share_out(label)

    def _share_out(self, label: str) -> None:
        """Between the phrase and the tag, by their numbers of rules and of words."""
        rules = [labels for labels in self.weights if labels[0] == label]
        words = [key for key in self.entries if key[0] == label]
        share = len(rules) / (len(rules) + len(words))
        for labels in rules:
            self.weights[labels] = [(x, y, z, w * share) for x, y, z, w in self.weights[labels]]
        for key in words:
            self.entries[key] = [w * (1 - share) for w in self.entries[key]]

    def problem(self) -> str | None:
        if ROOT not in self.phrases or self.sizes[ROOT] > 1:
            return f"the start must be {ROOT}_0 alone, and have rules"
        used = {label for labels in self.weights if labels != labels[:1] * 2 for label in labels}
        for label in sorted(used - self.phrases - set(self.tags)):
            return f"{label} has no rules, and no words in the lexicon"
        for tag, size in self.tags.items():
            if size != self.sizes[tag] and tag not in self.phrases | self.repeated:
                return f"{tag} has {self.sizes[tag]} subsymbols, but {size} in the lexicon"
        if not self.tags or not any(step[0] == START for step in self.steps()):
            return f"{ROOT} derives no words"
        return None

    def top(self, label: str) -> Category:
        if label not in self.phrases:
            return Category(Kind.TAG, label)
        is_part = label.startswith("@")
        return Category(Kind.PART if is_part else Kind.PHRASE, label[is_part:])

    def bottoms(self, label: str) -> list[Category]:
        """A label can be both a phrase and a tag."""
        categories = [self.top(label)] if label in self.branching else []
        if label in self.tags:
            categories.append(Category(Kind.TAG, label))
        return categories

    def steps(self) -> dict[Step, _Weights]:
        steps: dict[Step, _Weights] = {}
        for label, size in self.sizes.items():
            for bottom in self.bottoms(label):
                stays = bottom == self.top(label)
                steps[self.top(label), bottom, ()] = [
                    (x, 0 if stays else x, 0, 1) for x in range(size)
                ]
        for labels, weights in self.weights.items():
            if len(labels) == 2 and labels[0] != labels[1]:
                top = self.top(labels[0])
                chain = (top.label,) if top.is_node else ()
                for bottom in self.bottoms(labels[1]):
                    steps[top, bottom, chain] = weights
        return steps | {(START, *s[1:]): w for s, w in steps.items() if s[0] == self.top(ROOT)}

    def refinement(self) -> tuple[Refinement, Lexicon]:
        steps = self.steps()
        branches: dict[Branch, _Weights] = {
            (self.top(labels[0]), self.top(labels[1]), self.top(labels[2])): weights
            for labels, weights in self.weights.items()
            if len(labels) == 3
        }
        entries = {(tag, ANY_WORD): [UNSEEN] * size for tag, size in self.tags.items()}
        entries |= self.entries
        tagged = sorted(entries)
        tags = [Category(Kind.TAG, tag) for tag, _ in tagged]
        base = BaseGrammar.of(sorted(steps), sorted(branches), tags)
        sizes = ints([1], [self.sizes[_name_of(category)] for category in base.categories[1:]])

        weights = [*(steps[s] for s in sorted(steps)), *(branches[b] for b in sorted(branches))]
        weights += ([(x, 0, 0, w) for x, w in enumerate(entries[key])] for key in tagged)
        parts = [
            _rows(weights, range(*base.rule_starts[s : s + 2]), sizes[s % len(sizes)])
            for s in range(base.n_symbols)
        ]
        terminals, word = np.unique(np.array([w for _, w in tagged], object), return_inverse=True)
        starts, rules = group_by(word, base.first_lexical + np.arange(len(word)), len(terminals))
        lexicon = Lexicon(
            tuple(terminals), starts, rules, np.ones(len(rules), np.float32), "berkeley"
        )
        return Refinement.of(base, sizes, parts), lexicon


def _rows(weights: list[_Weights], rules: range, size: int) -> Rows:
    table = np.array([entry for rule in rules for entry in weights[rule]]).reshape(-1, 4)
    x, y, z = table[:, :3].astype(np.int64).T
    owners = np.repeat(np.array(rules, np.int64), [len(weights[rule]) for rule in rules])
    keys, row = np.unique(owners << 16 | (z - y) % 256 << 8 | y, return_inverse=True)
    values = np.zeros((len(keys), size), np.float32)
    values[row, x] = table[:, 3]
    return Rows(keys >> 16, keys & 255, ((keys >> 8) + keys) & 255, values)
