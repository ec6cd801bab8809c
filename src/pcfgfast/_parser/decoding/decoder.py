"""Sentences in, a tree for each out: by the cascade, by looser ones, in pieces, or else flat."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise
from threading import Event

import numpy as np

from pcfgfast._model.caching import cached_property
from pcfgfast._model.constraints import Constrained, likeliest
from pcfgfast._model.derivation import ChainBuilder
from pcfgfast._model.errors import clip, counted
from pcfgfast._model.limits import in_units
from pcfgfast._model.results import Parse
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.chunks import Chunk
from pcfgfast._parallel.workers import Step
from pcfgfast._parser.decoding import pieces
from pcfgfast._parser.decoding.analysis import Analysis, Posteriors, Prepared, Request
from pcfgfast._parser.decoding.attempts import TOO_BIG, UNPRUNED, Attempt, pruned_attempts
from pcfgfast._parser.decoding.beam_layout import BeamLayout
from pcfgfast._parser.decoding.case import CaseRestorer
from pcfgfast._parser.decoding.cell_kinds import CellKinds
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._parser.decoding.flat import crossing, flat_tree
from pcfgfast._parser.decoding.loops import Cascade
from pcfgfast._parser.decoding.words import WordSource
from pcfgfast._parser.decoding.workspace import BeamRules, FirstPass, Sentences, Workspace
from pcfgfast._parser.model.base import Kind
from pcfgfast._parser.model.model import Model
from pcfgfast._parser.model.tables import BaseRules, Network, Refined
from pcfgfast._parser.model.window import FeatureNumbers, Heads
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.simd import FLOAT_LANES

FLAT = "a flat tree, because "
MOST_TREES = 2**31 - 1  # of one sentence: the kernels count them in 32 bits

_workspaces = WorkspacePool(Workspace)


class Decoder:
    def __init__(self, model: Model) -> None:
        self.model, base = model, model.base
        self._layout = FirstPassLayout(base, model.base_weights)
        self._source = WordSource(base, model.lexicon)
        self._case = CaseRestorer(model)
        self._chains = list(map(base.nodes_of, range(base.first_binary)))
        self._trees = ChainBuilder(self._chains, base.first_lexical, Tree)
        self._free_cells = CellKinds(base, self._layout)
        self._network = Network(model.window, Heads(base)) if model.window else None
        self._features = FeatureNumbers(model.window.features if model.window else ())
        self.cascade = Cascade(
            BaseRules(base),
            FirstPass(self._layout),
            Refined(model.coarse.shape, model.coarse.values) if model.coarse else None,
            [Refined(r.shape, r.values) for r in model.finest],
            self._network,
            BeamRules(BeamLayout(model, self._layout)) if model.window else None,
        )

    def recipe(self) -> Sequence[Step]:
        return [(Decoder, self.model)]

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (8000 + 50 * len(tokens))

    def together(self, tokens: list[str]) -> int:
        return 1 if self.model.window else FLOAT_LANES

    def parses(
        self, chunk: Chunk[list[str]], stop: Event | None, request: Request
    ) -> list[list[Parse]]:
        return [analysis.parses for analysis in self.analyses(chunk, stop, request)]

    def analyses(
        self, chunk: Chunk[list[str]], stop: Event | None, request: Request
    ) -> list[Analysis]:
        return self._analyses(list(map(self.prepare, chunk.items)), request, stop)

    def prepare(self, tokens: list[str]) -> Prepared:
        given = tokens if isinstance(tokens, Constrained) else Constrained
        if given.tree:
            raise TypeError("a sentence to parse is words, not a Tree: pass tree.leaves()")
        forms = self._case.restored(known_forms(tokens, self.model.lexicon.ids))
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
        return Sentences(text, cells, self._features.of(forms) if self._network else None)

    def _without_a_chart(self, sentence: Prepared) -> Analysis | None:
        problem = sentence.tokens.problem if isinstance(sentence.tokens, Constrained) else None
        problem = problem or (crossing(sentence.brackets) if sentence.tokens else "empty sentence")
        if problem:
            return Analysis([Parse(None, -math.inf, problem)], {})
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

    def _analyses(
        self, prepared: list[Prepared], request: Request, stop: Event | None
    ) -> list[Analysis]:
        base = self.model.base
        found = {s: own for s, r in enumerate(prepared) if (own := self._without_a_chart(r))}
        for attempt in pruned_attempts(self.model) if request.prune else UNPRUNED:
            if len(found) == len(prepared):
                break
            most_words = attempt.most_words(base.first_lexical - base.first_binary)
            together: list[int] = []
            groups = [together]
            for s, sentence in enumerate(prepared):
                # The network knows nothing of given brackets, and would prune what they call for.
                if s in found or (attempt.slack and sentence.brackets):
                    continue
                is_long = len(sentence.tokens) > most_words
                if is_long and (own := self._in_pieces(sentence, request, stop)):
                    found[s] = own
                elif sentence.brackets or request.wants_posteriors:
                    groups.append([s])
                else:
                    together.append(s)
            together.sort(key=lambda s: -len(prepared[s].tokens))
            for group in filter(None, groups):
                tried = self._try([prepared[s] for s in group], attempt, request, stop)
                found |= {s: own for s, own in zip(group, tried, strict=True) if own}
        return [found.get(s) or self._underived(sentence) for s, sentence in enumerate(prepared)]

    def _in_pieces(
        self, sentence: Prepared, request: Request, stop: Event | None
    ) -> Analysis | None:
        """None if its brackets leave no place for a cut."""
        places = pieces.cuts(sentence.tokens, sentence.brackets)
        if len(places) == 2:
            return None
        parts = [sentence.part(first, end) for first, end in pairwise(places)]
        analyses = self._analyses(parts, request._replace(most_trees=1), stop)
        if all(own.parses[0].logprob == -math.inf for own in analyses):
            return self._flat(sentence, str(analyses[0].parses[0].reason).removeprefix(FLAT))
        return pieces.joined(analyses, places, self.usual_labels[0])

    def _try(
        self, prepared: list[Prepared], attempt: Attempt, request: Request, stop: Event | None
    ) -> list[Analysis | None]:
        """None for each sentence that has no tree in this attempt."""
        if prepared[0].brackets and 4 * len(prepared[0].tokens) ** 2 > request.max_memory:
            return [self._too_big(prepared[0], request.max_memory)]
        try:
            return self._search(prepared, attempt, request, stop)
        except MemoryError:
            pass  # the workspace is freed with the error, before anything else is tried
        if len(prepared) > 1:
            return [self._try([sentence], attempt, request, stop)[0] for sentence in prepared]
        words = counted(len(prepared[0].tokens), "word")
        return [self._flat(prepared[0], f"the memory ran out on these {words}")]

    def _search(
        self, prepared: list[Prepared], attempt: Attempt, request: Request, stop: Event | None
    ) -> list[Analysis | None]:
        """A sentence whose posteriors are wanted is alone."""
        batch, most_trees = self.batch_of(prepared, attempt), min(request.most_trees, MOST_TREES)
        with _workspaces.borrow() as workspace:
            outcomes, logprobs, rules = self.cascade.parse(
                batch, workspace, attempt, request.max_memory, stop, most_trees
            )
            has_posteriors = request.wants_posteriors and outcomes[0] > 0
            posteriors = self._posteriors(workspace) if has_posteriors else {}
        pairs = list(zip(prepared, outcomes, strict=True))
        words = [sentence.tokens for sentence, n_trees in pairs for _ in range(n_trees)]
        trees = zip(self._trees.unbuilt(rules, words), map(_log_mean, logprobs), strict=True)
        analyses: list[Analysis | None] = [None] * len(prepared)
        for s, (sentence, outcome) in enumerate(pairs):
            if outcome > 0:
                given = self._largest_given_log(sentence)
                parses = [Parse(tree, logprob + given) for tree, logprob in islice(trees, outcome)]
                analyses[s] = Analysis(parses, posteriors)
            elif outcome == TOO_BIG:
                analyses[s] = self._too_big(sentence, request.max_memory)
        return analyses

    def _posteriors(self, workspace: Workspace) -> Posteriors:
        """Of the last sentence parsed. A span takes one step, which makes all its nodes."""
        edges, by_grammar = self.cascade.last_posteriors(workspace)
        is_step = edges[:, 0] < self.model.base.first_binary
        means = by_grammar[:, is_step].mean(axis=0, dtype=np.float64)
        posteriors: Posteriors = {}
        for (step, i, _, j), mean in zip(edges[is_step].tolist(), means.tolist(), strict=True):
            for label in dict.fromkeys(self._chains[step]) if mean else ():
                posteriors[label, i, j] = min(posteriors.get((label, i, j), 0) + mean, 1.0)
        return posteriors

    def _largest_given_log(self, sentence: Prepared) -> float:
        """What the text has taken out of the given tags' weights."""
        known = filter(None, map(self._source.known, sentence.tags))
        return math.fsum(math.log(max(own.values())) for own in known)

    def _too_big(self, sentence: Prepared, max_memory: float) -> Analysis:
        return self._flat(
            sentence,
            f"the chart for {counted(len(sentence.tokens), 'word')} would pass the memory limit of "
            f"{in_units(max_memory)} (max_memory, or --max-memory)",
        )

    def _underived(self, sentence: Prepared) -> Analysis:
        given = " with these tags and brackets" if any([*sentence.tags, *sentence.brackets]) else ""
        return self._flat(sentence, f"the treebank's rules do not derive these words{given}")

    def _flat(self, sentence: Prepared, why: str) -> Analysis:
        given = sentence.tags or [None] * len(sentence.tokens)
        tags = [
            likeliest(tag) or self._likeliest_tag(terminal)
            for terminal, tag in zip(sentence.terminals, given, strict=True)
        ]
        tree = flat_tree(sentence.tokens, tags, sentence.brackets, *self.usual_labels)
        return Analysis([Parse(tree, -math.inf, FLAT + why)], {})

    def _likeliest_tag(self, terminal: int) -> str | None:
        lexicon, entries = self.model.lexicon, self.model.lexicon.entries(terminal)
        rules = lexicon.rules[entries]
        best = rules[np.argmax(self.model.base_counts[rules] * lexicon.factors[entries])]
        category = self.model.base.category_of(self.model.base.parent[best])
        return category.label if category.is_node else None

    @cached_property
    def _labels(self) -> set[str]:
        return {label for chain in self._chains for label in chain}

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
