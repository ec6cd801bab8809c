"""What a backend is, and which one a grammar gets."""

from typing import Protocol

import numpy as np

from pcfgfast._compile.structure import Structure, Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.sparse.backend import SparseBackend
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.cells import Cells, Filling, PrefixChart

# Near these, the dense and the sparse backend are about equally fast.
FEWEST_PHRASES, FEWEST_RULES = 6, 2000  # either will do: few phrases may have many tags
SMALLEST_SHARE = 0.1  # of all the binary rules that the symbols could have
SMALLEST_LEXICAL_SHARE = 0.05


class Backend(Protocol):
    """Answers for one `Weighting`, exactly, and from any number of threads at once.

    Lists have one entry per sentence of the batch, and scores are logs. A sentence without a parse
    scores -inf. So does one whose chart would pass `max_memory`, which goes into `batch.refused`.
    """

    def cost(self, tokens: list[str]) -> float:
        """Roughly the operations that a sentence takes, by which a corpus is cut into chunks."""

    def together(self, tokens: list[str]) -> int:
        """How many such sentences it works on at once. A chunk gets a multiple of that."""

    def recognize(self, batch: Batch) -> list[bool]: ...

    def totals(self, batch: Batch) -> list[float]:
        """The weight of all parses."""

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        """The best parses' scores, and the user's rules in them as leftmost derivations."""

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        """The totals, and expected counts in a form that can be added up over batches."""

    def rule_counts(self, counts: Floats) -> Floats:
        """From that form to one count for each of the user's rules."""

    def cells(self, batch: Batch, filling: Filling) -> Cells:
        """The chart of a batch of one sentence that has words. It may raise `LimitError`."""

    def prefix_chart(self) -> PrefixChart:
        """A new one, without words."""


def choose_backend(weighting: Weighting) -> Backend:
    if not _has_most_rules(weighting.structure):
        return SparseBackend(weighting)
    from pcfgfast._passes.dense.passes import DenseBackend  # which loads BLAS, and that is slow

    return DenseBackend(weighting)


def _has_most_rules(structure: Structure) -> bool:
    """Unary, empty and long rules count by the symbols that they add to the kernels' arrays."""
    b, symbols = structure.folding.binary, structure.dense_symbols
    n_phrases, n_symbols = len(symbols.phrases), b.n_symbols - (symbols.root is not None)
    n_lexical = len(symbols.tags) * len(b.table.terminals)
    n_binary = np.count_nonzero(b.right >= 0)
    return bool(
        (n_phrases >= FEWEST_PHRASES or n_binary >= FEWEST_RULES)
        and n_binary >= SMALLEST_SHARE * n_phrases * n_symbols**2
        and np.count_nonzero(b.word >= 0) >= SMALLEST_LEXICAL_SHARE * n_lexical
    )
