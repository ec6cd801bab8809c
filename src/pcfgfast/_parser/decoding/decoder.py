"""Sentences in, a tree for each out: by the cascade, by looser ones, or else flat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from threading import Event
from typing import NamedTuple

import numpy as np

from pcfgfast._model.caching import cached_property
from pcfgfast._model.constraints import Bracket, Constrained, Tag, likeliest
from pcfgfast._model.derivation import ChainBuilder
from pcfgfast._model.errors import clip, counted
from pcfgfast._model.limits import in_units
from pcfgfast._model.results import Parse
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.chunks import Chunk
from pcfgfast._parallel.workers import Step
from pcfgfast._parser.decoding.cell_kinds import CellKinds
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._parser.decoding.flat import crossing, flat_tree
from pcfgfast._parser.decoding.loops import Cascade
from pcfgfast._parser.decoding.words import WordSource
from pcfgfast._parser.decoding.workspace import FirstPass, Sentences, Workspace
from pcfgfast._parser.model.base import Kind
from pcfgfast._parser.model.model import Model
from pcfgfast._parser.model.tables import BaseRules, Network, Refined
from pcfgfast._parser.model.window import FeatureNumbers, Heads
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.simd import FLOAT_LANES

PARSED, NO_TREE, TOO_BIG = range(3)  # as in `edges.pxd`
FLAT = "a flat tree, because "


class Attempt(NamedTuple):
    first_threshold: float  # the posterior that an edge needs under the base grammar
    second_threshold: float  # and under the coarse refinement
    in_doubles: bool = True
    guided: bool = False  # by the window network
    any_tag: bool = False


def pruned_attempts(model: Model) -> list[Attempt]:
    """Several grammars take longer anyway, and can do more with a larger forest."""
    first = 1e-5 if len(model.finest) == 1 else 1e-6
    guided = [Attempt(first, 1e-4, in_doubles=False, guided=True)] if model.window else []
    return [
        *guided,
        Attempt(1e-5, 1e-4, in_doubles=False),
        Attempt(1e-9, 1e-4),
        Attempt(1e-5, 1e-4, any_tag=True),
        Attempt(1e-9, 1e-4, any_tag=True),
    ]


UNPRUNED = Attempt(0, 0), Attempt(0, 0, any_tag=True)

_workspaces = WorkspacePool(Workspace)


@dataclass(frozen=True)
class Prepared:
    tokens: list[str]
    forms: list[str]  # in the treebank's spelling
    terminals: list[int]
    tags: tuple[Tag, ...]
    brackets: tuple[Bracket, ...]


class Decoder:
    def __init__(self, model: Model) -> None:
        self.model, base = model, model.base
        self._layout = FirstPassLayout(base, model.base_weights)
        self._source = WordSource(base, model.lexicon)
        chains = list(map(base.nodes_of, range(base.first_binary)))
        self._trees = ChainBuilder(chains, base.first_lexical, Tree)
        self._free_cells = CellKinds(base, self._layout)
        self._network = Network(model.window, Heads(base)) if model.window else None
        self._features = FeatureNumbers(model.window.features if model.window else ())
        self.cascade = Cascade(
            BaseRules(base),
            FirstPass(self._layout),
            Refined(model.coarse.shape, model.coarse.values) if model.coarse else None,
            [Refined(r.shape, r.values) for r in model.finest],
            self._network,
        )

    def recipe(self) -> Sequence[Step]:
        return [(Decoder, self.model)]

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (8000 + 50 * len(tokens))

    def together(self, tokens: list[str]) -> int:
        return FLOAT_LANES

    def parses(
        self, chunk: Chunk[list[str]], stop: Event | None, *, prune: bool, max_memory: float
    ) -> list[Parse]:
        prepared = list(map(self.prepare, chunk.items))
        parses = {s: p for s, r in enumerate(prepared) if (p := self._without_a_chart(r))}
        for attempt in pruned_attempts(self.model) if prune else UNPRUNED:
            waiting = [s for s in range(len(prepared)) if s not in parses]
            waiting.sort(key=lambda s: -len(prepared[s].tokens))
            # The network knows nothing of given brackets, and would prune what they call for.
            groups = [[s] for s in waiting if prepared[s].brackets and not attempt.guided]
            for group in filter(None, [[s for s in waiting if not prepared[s].brackets], *groups]):
                tried = self._try([prepared[s] for s in group], attempt, max_memory, stop)
                parses |= {s: parse for s, parse in zip(group, tried, strict=True) if parse}
        return [parses.get(s) or self._underived(sentence) for s, sentence in enumerate(prepared)]

    def prepare(self, tokens: list[str]) -> Prepared:
        given = tokens if isinstance(tokens, Constrained) else Constrained
        if given.tree:
            raise TypeError("a sentence to parse is words, not a Tree: pass tree.leaves()")
        forms = known_forms(tokens, self.model.lexicon.ids)
        return Prepared(
            tokens, forms, self.model.lexicon.look_up(forms), given.tags, given.brackets
        )

    def batch_of(self, prepared: list[Prepared], attempt: Attempt) -> Sentences:
        """Only a request that is alone has brackets."""
        first, cells = prepared[0], self._free_cells
        if first.brackets:
            cells = CellKinds(self.model.base, self._layout, first.brackets, len(first.tokens))
        terminals, tags = [r.terminals for r in prepared], [r.tags for r in prepared]
        text = self._source.text(terminals, tags, any_tag=attempt.any_tag)
        forms = (form for sentence in prepared for form in sentence.forms)
        is_given = np.zeros(sum(map(len, terminals)), np.uint8)
        for start, own in zip(accumulate(map(len, terminals), initial=0), tags, strict=False):
            is_given[start : start + len(own)] = [tag is not None for tag in own]
        return Sentences(text, cells, self._features.of(forms) if self._network else None, is_given)

    def _without_a_chart(self, sentence: Prepared) -> Parse | None:
        problem = sentence.tokens.problem if isinstance(sentence.tokens, Constrained) else None
        problem = problem or (crossing(sentence.brackets) if sentence.tokens else "empty sentence")
        if problem:
            return Parse(None, -math.inf, problem)
        for position, tag in enumerate(sentence.tags):
            if tag == {}:
                return self._flat(sentence, f"no tag has a weight above 0 at position {position}")
            if tag is not None and not self._source.known(tag):
                name = str(likeliest(tag))
                return self._flat(sentence, f"{clip(name)!r} is not a tag of the treebank")
        for _, _, label in sentence.brackets:
            if label is not None and label not in self._labels:
                return self._flat(sentence, f"{clip(label)!r} is not a label of the treebank")
        return None

    def _try(
        self, prepared: list[Prepared], attempt: Attempt, max_memory: float, stop: Event | None
    ) -> list[Parse | None]:
        if prepared[0].brackets and 4 * len(prepared[0].tokens) ** 2 > max_memory:
            return [self._too_big(prepared[0], max_memory)]
        batch = self.batch_of(prepared, attempt)
        with _workspaces.borrow() as workspace:
            outcomes, logprobs, rules = self.cascade.parse(
                batch, workspace, attempt, max_memory, stop
            )
        pairs = list(zip(prepared, outcomes, strict=True))
        parsed = [sentence.tokens for sentence, outcome in pairs if outcome == PARSED]
        trees = iter(self._trees.unbuilt(rules, parsed))
        parses: list[Parse | None] = [None] * len(prepared)
        for s, (sentence, outcome) in enumerate(pairs):
            if outcome == PARSED:
                logprob = _log_mean(logprobs[s]) + self._largest_given_log(sentence)
                parses[s] = Parse(next(trees), logprob)
            elif outcome == TOO_BIG:
                parses[s] = self._too_big(sentence, max_memory)
        return parses

    def _largest_given_log(self, sentence: Prepared) -> float:
        """What the text has taken out of the given tags' weights."""
        known = filter(None, map(self._source.known, sentence.tags))
        return math.fsum(math.log(max(own.values())) for own in known)

    def _too_big(self, sentence: Prepared, max_memory: float) -> Parse:
        return self._flat(
            sentence,
            f"the chart for {counted(len(sentence.tokens), 'word')} would pass the memory limit of "
            f"{in_units(max_memory)} (max_memory, or --max-memory)",
        )

    def _underived(self, sentence: Prepared) -> Parse:
        given = " with these tags and brackets" if any([*sentence.tags, *sentence.brackets]) else ""
        return self._flat(sentence, f"the treebank's rules do not derive these words{given}")

    def _flat(self, sentence: Prepared, why: str) -> Parse:
        given = sentence.tags or [None] * len(sentence.tokens)
        tags = [
            likeliest(tag) or self._likeliest_tag(terminal)
            for terminal, tag in zip(sentence.terminals, given, strict=True)
        ]
        tree = flat_tree(sentence.tokens, tags, sentence.brackets, *self.usual_labels)
        return Parse(tree, -math.inf, FLAT + why)

    def _likeliest_tag(self, terminal: int) -> str | None:
        lexicon, entries = self.model.lexicon, self.model.lexicon.entries(terminal)
        rules = lexicon.rules[entries]
        best = rules[np.argmax(self.model.base_counts[rules] * lexicon.factors[entries])]
        category = self.model.base.category_of(self.model.base.parent[best])
        return category.label if category.is_node else None

    @cached_property
    def _labels(self) -> set[str]:
        base = self.model.base
        return {label for step in range(base.first_binary) for label in base.nodes_of(step)}

    @cached_property
    def usual_labels(self) -> tuple[str, str]:
        """Of the root, and of any phrase."""
        base, counts = self.model.base, self.model.base_counts
        root = base.nodes_of(int(counts[: base.rule_starts[1]].argmax()))[0]
        uses = np.bincount(base.parent, counts)
        phrases = [
            (uses[k], c.label) for k, c in enumerate(base.categories) if c.kind == Kind.PHRASE
        ]
        return root, max(phrases, default=(0, root))[1]


def _log_mean(logs: Sequence[float]) -> float:
    if (top := max(logs)) == -math.inf:
        return top
    return top + math.log(sum(math.exp(logprob - top) for logprob in logs) / len(logs))
