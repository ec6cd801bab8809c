"""Arranges a full grammar for the dense pass, as `chart.pxd` describes."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Array, Bools, Indices, Ints, absent, ints


class DenseSymbols:
    """The symbols of a binary grammar that the kernels have values for.

    `phrases` can cover several words and `tags` one; a symbol may be both. A start symbol that has
    only unary rules and is no rule's child is neither, but the `root`.
    """

    def __init__(self, folding: Folding) -> None:
        b, start = folding.binary, folding.binary.table.start
        of_start = b.parent == start
        is_root = (b.left[of_start] >= 0).all() and (b.right[of_start] < 0).all()
        self.root = start if is_root and start not in b.left and start not in b.right else None

        def numbers(marked: Bools) -> Indices:
            symbols = np.flatnonzero(marked & (np.arange(b.n_symbols) != self.root))
            if len(symbols):
                return symbols
            # The loops need one of each kind. Any symbol but the root will do.
            return ints([0]) if self.root is None else b.left[of_start][:1]

        self.phrases, self.tags = numbers(folding.wide), numbers(folding.above_rules(b.word >= 0))


@dataclass(frozen=True)
class DenseShape:
    phrases: int
    tags: int

    @property
    def side_size(self) -> int:
        return (2 * self.phrases + self.tags) * self.phrases

    @property
    def size(self) -> int:
        return self.phrases**3 + self.tags * self.side_size

    def blocks(self, flat: Array) -> dict[tuple[bool, bool], Array]:
        """Views [parent, left, right], by whether the left and the right child are tags."""
        n = self.phrases
        inner = flat[: n**3].reshape(n, n, n).transpose(2, 0, 1)
        sides = flat[n**3 :].reshape(self.tags, -1, n).transpose(2, 0, 1)
        return {
            (False, False): inner,  # type: ignore[dict-item]
            (True, False): sides[:, :, :n],  # type: ignore[dict-item]
            (False, True): sides[:, :, n : 2 * n].transpose(0, 2, 1),  # type: ignore[dict-item]
            (True, True): sides[:, :, 2 * n :],  # type: ignore[dict-item]
        }


class DenseLayout:
    """The folded rule or link at each place of the kernels' arrays, or `missing` or `no_rule`.

    A symbol has its own rules here. `chains.py` adds those that its links lead to.
    """

    def __init__(self, folding: Folding) -> None:
        b, links, direct = folding.binary, folding.links, folding.direct
        symbols = DenseSymbols(folding)
        self.symbols, self.shape = symbols, DenseShape(len(symbols.phrases), len(symbols.tags))
        self.missing = folding.n_rules_and_links  # of weight zero
        self.no_rule = self.missing + 1  # of weight one
        number = {
            False: _positions(symbols.phrases, b.n_symbols),
            True: _positions(symbols.tags, b.n_symbols),
        }
        binary, self.tag_column = np.flatnonzero(folding.right >= 0), number[True]

        self.rules = np.full(self.shape.size, self.missing, np.int32)
        parent = number[False][b.parent[direct[binary]]]
        lefts, rights = folding.left[binary], folding.right[binary]
        for (left_is_tag, right_is_tag), block in self.shape.blocks(self.rules).items():
            left, right = number[left_is_tag][lefts], number[right_is_tag][rights]
            fits = (left >= 0) & (right >= 0)
            block[parent[fits], left[fits], right[fits]] = binary[fits]

        root_links = np.flatnonzero(links.parent == symbols.root)
        roots = np.full(b.n_symbols, self.missing, np.int32)
        roots[b.table.start] = self.no_rule
        roots[links.child[root_links]] = len(folding.parent) + root_links
        self._phrase_roots, self._tag_roots = roots[symbols.phrases], roots[symbols.tags]

        self.is_linear = not (folding.wide[lefts] & folding.wide[rights]).any()
        self.has_inner_links = len(links.parent) > len(root_links)
        self.labels = folding.labels[: b.n_symbols]

    def roots(self, n_words: int) -> Ints:
        return self._tag_roots if n_words == 1 else self._phrase_roots


def _positions(symbols: Indices, n_symbols: int) -> Ints:
    positions = absent(n_symbols)
    positions[symbols] = np.arange(len(symbols))
    return positions
