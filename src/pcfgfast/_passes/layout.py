"""What the layouts of the rows and of the lanes have in common."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Bools, Floats, Ints, absent, group_starts, ints, largest


class Layout:
    """A folded grammar's rules in a kernel's order. `source` gives each one's folded rule, or -1.

    Lexical rules come first, by word (`word_rules`). From `first_unary` come the unary ones,
    children before parents. A symbol is `wide` if it can cover more than one word.

    The kernels are fastest when left children are of few kinds. If right children are of fewer,
    the grammar is `mirrored`, and the kernels read sentences from the end.
    """

    source: Ints

    def __init__(self, folding: Folding) -> None:
        parent, left, right, word = folding.parent, folding.left, folding.right, folding.word
        lexical, self.binary = np.flatnonzero(word >= 0), np.flatnonzero(right >= 0)
        unary = np.flatnonzero((word < 0) & (right < 0))
        branches = graphs.mark(folding.n_symbols, parent[self.binary])
        self.wide = wide = graphs.reach(branches, left[unary], parent[unary])

        self.mirrored = _kinds(wide, left[self.binary]) > 1.5 * _kinds(wide, right[self.binary])
        if self.mirrored:
            left, right = np.where(right >= 0, right, left), np.where(right >= 0, left, right)
        self.folded_parent, self.folded_left, self.folded_right = parent, left, right

        lexical = lexical[np.argsort(word[lexical], kind="stable")]
        self.single = ints(lexical, unary[np.argsort(folding.rank[unary], kind="stable")])
        self.first_unary, self.word_of_rule = len(lexical), word[lexical]
        # The last word has no rules, and stands for unknown words.
        self.word_rules = group_starts(self.word_of_rule, len(folding.binary.table.terminals) + 1)
        self.n_folded_rules = folding.n_rules_and_links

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


class Hooked:
    """The binary rules, with hooks where their left child `wants_hooks`.

    Rules `A -> B C1`, `A -> B C2`, ... become one `A -> B H` of weight one and hook rules
    `H -> C1`, `H -> C2`, ..., so that the sum over the C is taken once per span and not once per
    split point. The hooks are numbered after the symbols.
    """

    def __init__(self, layout: Layout, wants_hooks: Bools) -> None:
        parent, left, right, binary = (
            layout.folded_parent,
            layout.folded_left,
            layout.folded_right,
            layout.binary,
        )
        keys = left[binary].astype(np.int64) << 32 | parent[binary]
        _, key, n_rules = np.unique(keys, return_inverse=True, return_counts=True)
        is_hooked = wants_hooks[left[binary]] & (n_rules[key] > 1)
        hooked, plain = binary[is_hooked], binary[~is_hooked]
        hook_keys, hook = np.unique(keys[is_hooked], return_inverse=True)
        first, wide = len(wants_hooks), layout.wide
        self.wide = np.append(wide, graphs.mark(len(hook_keys), hook[wide[right[hooked]]]))

        self.source = ints(plain, absent(len(hook_keys)))
        self.parent = ints(parent[plain], hook_keys & 0xFFFFFFFF)
        self.left = ints(left[plain], hook_keys >> 32)
        self.right = ints(right[plain], np.arange(first, len(self.wide)))
        by_hook = np.argsort(hook, kind="stable")
        self.hook_source, self.hook = ints(hooked[by_hook]), ints(first + hook[by_hook])
        self.hook_child = ints(right[self.hook_source])


def _kinds(wide: Bools, symbols: Ints) -> int:
    return int((graphs.mark(len(wide), symbols) & wide).sum())
