"""How each entry of the Viterbi table is made."""

from pcfgfast._compile.algebra import best
from pcfgfast._display.text import visible
from pcfgfast._queries.chart import Chart
from pcfgfast._queries.derivations import Derivations


class BackPointers:
    def __init__(self, chart: Chart) -> None:
        self._words, self._engine, self._cells = chart._tokens, chart._engine, chart._all_best
        self._ranking = self._engine.query(Derivations).ranking(chart._for_best, self._cells)

    def of(self, label: str, i: int, j: int) -> str:
        """The children of the label's best tree, and the positions between them: `V |2| NP`."""
        variants = self._engine.table.labels.variants[label]
        symbol = variants[self._cells.inside.logs(variants, i, j)[0].argmax()]
        rules = self._ranking.best_at(symbol, i, j, best.MAX_TREE_RULES)
        best.check_size(rules)
        parts: list[str] = []
        for child in self._engine.structure.trees.build(rules, self._words[i:j]).children:
            if isinstance(child, str):
                name, i = f"'{child}'", i + 1
            else:
                name, i = child.label, i + len(child.leaves())
            parts += visible(name), f"|{i}|"
        return " ".join(parts[:-1])
