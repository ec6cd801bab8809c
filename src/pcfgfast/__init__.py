"""A fast, exact engine for probabilistic context-free grammars.

Use it to parse and score sentences, to train grammars by inside-outside EM, and to use a grammar as
a language model. Scores are natural logarithms. A span `(i, j)` covers the words `sentence[i:j]`.

Where to go next:

- `Grammar` reads a grammar, and parses and scores with it. Start with `help(pcfgfast.Grammar)`.
- `read_sentences` and `read_trees` read corpora and treebanks.
- `train` fits a grammar's weights to sentences, and `induce` estimates a grammar from trees.
- `train_parser` learns an accurate `Parser` from a treebank, and `evaluate` scores its parses.
- `check`, `to_cnf` and `generate` analyse a grammar, convert it and sample from it.
- `pcfgfast.dense` and `pcfgfast.torch` take rule scores as arrays, for neural PCFGs.
- `pcfgfast --help` in a shell lists the commands. The manual is the source's `docs` folder.

Examples
--------
>>> import pcfgfast as pf
>>> g = pf.Grammar.from_string('''
...     S  -> NP VP [1.0]
...     VP -> 'saw' NP [0.7] | VP PP [0.3]
...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
...     PP -> 'with' NP [1.0]
... ''')
>>> print(g.parse("we saw owls with binoculars"))
(S (NP we) (VP (VP saw (NP owls)) (PP with (NP binoculars))))
>>> round(g.logprob("we saw owls with binoculars"), 4)
-5.0672
"""

from importlib import import_module
from types import ModuleType

from pcfgfast._analysis.best_derivation import best_derivation, best_derivations
from pcfgfast._analysis.cnf import to_cnf
from pcfgfast._analysis.consistency import check
from pcfgfast._analysis.corpora import generate_corpus
from pcfgfast._analysis.generation import generate
from pcfgfast._analysis.report import GrammarReport
from pcfgfast._formats.sentences import read_sentences
from pcfgfast._model.corpus import Corpus
from pcfgfast._model.errors import (
    DivergenceError,
    FormatError,
    GrammarError,
    LimitError,
    PcfgError,
)
from pcfgfast._model.results import ExpectedCounts, Parse
from pcfgfast._model.rules import Rule, Terminal
from pcfgfast._model.tree import Tree
from pcfgfast._model.uncertain import ANY
from pcfgfast._old_names import register_old_names as _register_old_names
from pcfgfast._queries.chart import Chart
from pcfgfast._queries.prefix import Prefix
from pcfgfast._training.em import train
from pcfgfast._training.state import TrainResult
from pcfgfast._treebank.evaluation import Evaluation, evaluate
from pcfgfast._treebank.induction import induce
from pcfgfast._treebank.reading import read_trees
from pcfgfast.grammar import Grammar
from pcfgfast.parser import Parser, train_parser

__version__ = "0.3.0"

__all__ = [
    "ANY",
    "Chart",
    "Corpus",
    "DivergenceError",
    "Evaluation",
    "ExpectedCounts",
    "FormatError",
    "Grammar",
    "GrammarError",
    "GrammarReport",
    "LimitError",
    "Parse",
    "Parser",
    "PcfgError",
    "Prefix",
    "Rule",
    "Terminal",
    "TrainResult",
    "Tree",
    "best_derivation",
    "best_derivations",
    "check",
    "evaluate",
    "generate",
    "generate_corpus",
    "induce",
    "read_sentences",
    "read_trees",
    "to_cnf",
    "train",
    "train_parser",
]


def __getattr__(name: str) -> ModuleType:
    """The public modules load when they are first used, because their imports take long."""
    if name not in ("dense", "reference", "torch"):
        raise AttributeError(f"module 'pcfgfast' has no attribute {name!r}")
    return import_module(f"pcfgfast.{name}")


def _draw_in_notebooks(kind: type, method: str, picture: str) -> None:
    """Jupyter asks a value for its picture. The drawing code is slow to load, so it waits."""

    def draw(value: object) -> object:
        return getattr(import_module("pcfgfast._display.notebook"), picture)(value)

    setattr(kind, method, draw)


_draw_in_notebooks(Tree, "_repr_svg_", "tree_svg")
_draw_in_notebooks(Parse, "_repr_svg_", "parse_svg")
_draw_in_notebooks(Chart, "_repr_html_", "chart_html")
_register_old_names()
