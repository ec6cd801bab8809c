"""Arranges a folded grammar for the sparse kernels."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.context import find_context
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import (
    Bools,
    Floats,
    Ints,
    absent,
    group_by,
    group_starts,
    ints,
    largest,
)


class SparseLayout:
    """The kernels' rules, in four runs. `source` gives each one's folded rule, or -1.

    1. Lexical rules, by word (`word_rules`).
    2. From `first_unary`: unary rules, children before parents.
    3. From `first_binary`: binary rules, in groups (`group_rules`) of up to 64, so that any part
       of a group is one machine word. A group has one left child, and either all or none of its
       right children cover only `one_word`. The groups are in four runs (`kind_groups`): wide
       and wide, wide and one word, one word and wide, and two single words.
    4. From `first_hook`: hooks. Rules `A -> B C1`, `A -> B C2`, ... become one `A -> B H` of
       weight one and hook rules `H -> C1`, `H -> C2`, ..., so that the sum over the C is taken
       once per span and not once per split point.

    Weights and counts go on with the unfolded links (`parent_links`), children before parents.

    The kernels are fastest when left children are of few kinds. If right children are of fewer,
    the grammar is `mirrored`, and the kernels read sentences from the end.
    """

    def __init__(self, folding: Folding) -> None:
        table = folding.binary.table
        n_words = len(table.terminals) + 1  # the last has no rules, and stands for unknown words
        parent, left, right, word = folding.parent, folding.left, folding.right, folding.word
        lexical, binary = np.flatnonzero(word >= 0), np.flatnonzero(right >= 0)
        unary = np.flatnonzero((word < 0) & (right < 0))
        branches = graphs.mark(folding.n_symbols, parent[binary])
        wide = graphs.reach(branches, left[unary], parent[unary])

        self.mirrored = _kinds(wide, left[binary]) > 1.5 * _kinds(wide, right[binary])
        if self.mirrored:
            left, right = np.where(right >= 0, right, left), np.where(right >= 0, left, right)

        # A left child of one word has one split point, so a hook would save it nothing.
        pairs = left[binary].astype(np.int64) << 32 | parent[binary]
        _, pair, n_rules = np.unique(pairs, return_inverse=True, return_counts=True)
        is_hooked = wide[left[binary]] & (n_rules[pair] > 1)
        hooked, plain = binary[is_hooked], binary[~is_hooked]
        hook_pairs, hook = np.unique(pairs[is_hooked], return_inverse=True)
        self.first_base_symbol, self.first_hook_symbol = len(folding.base), folding.n_symbols
        self.n_symbols = folding.n_symbols + len(hook_pairs)
        wide = np.append(wide, graphs.mark(len(hook_pairs), hook[wide[right[hooked]]]))

        parents = ints(parent[plain], hook_pairs & 0xFFFFFFFF)
        lefts = ints(left[plain], hook_pairs >> 32)
        rights = ints(right[plain], np.arange(self.first_hook_symbol, self.n_symbols))
        kind = 2 * ~wide[lefts] + ~wide[rights]
        key = kind.astype(np.int64) << 32 | lefts
        by_group = np.lexsort((rights, key))
        place = np.arange(len(key)) - np.searchsorted(key[by_group], key[by_group])
        group_firsts = np.flatnonzero(place % 64 == 0)
        self.group_left = lefts[by_group[group_firsts]]
        self.group_is_narrow = (~wide[rights[by_group[group_firsts]]]).astype(np.uint8)
        self.kind_groups = group_starts(kind[by_group[group_firsts]], 4)
        self.n_wide_groups = int(self.kind_groups[2])
        lexical = lexical[np.argsort(word[lexical], kind="stable")]
        unary = unary[np.argsort(folding.rank[unary], kind="stable")]
        by_hook = np.lexsort((~wide[right[hooked]], hook))
        hooked, hook = hooked[by_hook], hook[by_hook]

        single = ints(lexical, unary)
        self.source = ints(single, ints(plain, absent(len(hook_pairs)))[by_group], hooked)
        self.parent = ints(parent[single], parents[by_group], self.first_hook_symbol + hook)
        self.left = ints(left[single], lefts[by_group], right[hooked])
        self.right = ints(absent(len(single)), rights[by_group], absent(len(hooked)))
        self.first_unary, self.first_binary = len(lexical), len(single)
        self.first_hook = self.first_binary + len(parents)
        self.word_of_rule = word[lexical]
        self.word_rules = group_starts(self.word_of_rule, n_words)
        self.group_rules = self.first_binary + ints(group_firsts, [len(kind)])
        inner = np.arange(self.first_unary, len(self.parent))
        # Of tied trees, the one with the earlier rule wins. That is kept apart from speed's order.
        left_first = np.lexsort((lefts[by_group], ~wide[lefts[by_group]]))
        tie_order = ints(
            inner[: len(unary)],
            self.first_binary + left_first,
            self.first_hook + np.argsort(by_hook),
        )
        self.parent_rules, self.by_parent = group_by(
            self.parent[tie_order], tie_order, self.n_symbols
        )
        self.hook_rules = self.first_hook + group_starts(hook, len(hook_pairs))
        tags, tag_of = np.unique(parent[lexical], return_inverse=True)
        self.tags, self.tag_of = ints(tags), ints(tag_of)  # the symbols that emit words; by rule
        self.one_word, self.one_word_symbols = (~wide).astype(np.uint8), ints(np.flatnonzero(~wide))
        corners = ints(
            [table.start], self.left[self.first_unary : self.first_hook], folding.chain_bottoms
        )
        self.is_corner = graphs.mark(self.n_symbols, corners).astype(np.uint8)
        self.start, self.n_folded_rules = table.start, len(parent) + len(folding.links.rule)
        self.labels = folding.labels
        self._add_links(folding)
        rules = self.parent, self.left, self.right, ints(self.word_of_rule, absent(len(inner)))
        self.context = find_context(
            self.n_symbols, n_words, self.start, rules, folding.base, self.group_rules
        )

    def _add_links(self, folding: Folding) -> None:
        links = folding.links
        order = np.lexsort((links.parent, folding.component[links.parent]))
        firsts = np.flatnonzero(np.diff(links.parent[order], prepend=-1))
        self.link_parent, self.link_child = links.parent[order[firsts]], links.child[order]
        self.parent_links = ints(firsts, [len(order)])
        self.source = ints(self.source, len(folding.parent) + order)

    def logs(self, folded_logs: Floats) -> Floats:
        return np.append(folded_logs, 0.0)[self.source]

    def scaled_logs(self, folded_logs: Floats) -> tuple[Floats, Floats, Floats]:
        """The logs; the same with each word's largest taken out of its rules; those largest."""
        logs = self.logs(folded_logs)
        word_scales = largest(self.word_of_rule, logs[: self.first_unary], len(self.word_rules) - 1)
        word_scales[np.isinf(word_scales)] = 0
        scaled = logs.copy()
        scaled[: self.first_unary] -= word_scales[self.word_of_rule]
        return logs, scaled, word_scales

    def folded_counts(self, counts: Floats) -> Floats:
        folded = np.zeros(self.n_folded_rules + 1)
        folded[self.source] = counts
        return folded[:-1]


def _kinds(wide: Bools, symbols: Ints) -> int:
    return int((graphs.mark(len(wide), symbols) & wide).sum())
