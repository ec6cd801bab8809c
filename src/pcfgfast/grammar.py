"""The Grammar class. It checks arguments and delegates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pcfgfast._compile.structure import Structure
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.runner import Runner, Task, run_one
from pcfgfast._formats import grammars
from pcfgfast._formats.grammars import strict_nltk
from pcfgfast._formats.text import Path
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.constraints import Brackets, Tags, words_alone
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import LimitError, PcfgError, counted, warn
from pcfgfast._model.full import random_full_grammar
from pcfgfast._model.limits import MAX_MEMORY, check_memory
from pcfgfast._model.results import ExpectedCounts, Parse
from pcfgfast._model.rules import Rule
from pcfgfast._model.sentences import Sentence, many_with, one_with, tokens_of, with_counts
from pcfgfast._model.table import RuleTable, RuleView, TableBuilder
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.chunks import flattened
from pcfgfast._parallel.cluster import Client
from pcfgfast._queries.chart import Chart
from pcfgfast._queries.masked_words import masked_word_arrays
from pcfgfast._queries.prefix import Prefix, no_words
from pcfgfast._queries.prefix_tasks import (
    Refusal,
    next_word_arrays,
    prefix_arrays,
    with_refusals_as_nan,
)
from pcfgfast._queries.prefixes import Prefixes
from pcfgfast._queries.tasks import PARSERS


class Grammar:
    """A weighted context-free grammar. It is immutable, and threads can share it.

    Rules may have any length, mix words with nonterminals, be empty or form unary cycles, and
    weights need not sum to one. `start` defaults to the first rule's left side.

    A sentence is a sequence of tokens, a str that is split on white space, or an integer array of
    places in `terminals`. A token may be uncertain: a mapping of words to weights, or `ANY`. So
    may all, as a matrix of floats with a row for each position and a column for each of the
    `terminals`. The result is then over every choice of words, each times its weight.

    Scores are natural logarithms. `max_memory` is the most bytes that one sentence's chart may
    take; past it, a call for one sentence raises `LimitError`, and a batch treats the sentence as
    having no parse. `n_jobs` counts threads, where -1 is all cores; results do not depend on it.
    With a Dask `client`, its cluster does the work instead.

    `tags` has a preterminal, a mapping of some to weights, or None, for each word. `brackets` are
    spans `(i, j)` or `(i, j, label)` that must be constituents. For a batch, each has one entry
    per sentence.
    """

    def __init__(self, rules: Iterable[Rule], start: str | None = None) -> None:
        self._table, self._weights = _table_of(rules, start, Conventions())

    @classmethod
    def _of(cls, table: RuleTable, weights: ArrayLike) -> Grammar:
        grammar = object.__new__(cls)
        grammar._table, grammar._weights = table, table.checked(weights)
        return grammar

    @classmethod
    def from_string(
        cls,
        text: str,
        *,
        format: str | None = None,
        start: str | None = None,
        normalize: bool | None = None,
    ) -> Grammar:
        """Read a grammar from text, such as `S -> NP VP [0.7] | 'yes' [0.3]`."""
        return cls._of(*grammars.parse(text, format, start, normalize)[:2])

    @classmethod
    def load(
        cls,
        path: Path | Sequence[Path],
        *,
        lexicon: Path | None = None,
        format: str | None = None,
        start: str | None = None,
        normalize: bool | None = None,
        encoding: str | None = None,
    ) -> Grammar:
        """Read a grammar file, and its lexicon if the format keeps words in a second file.

        A list of paths or a folder holds one grammar in several files. The format is told from the
        content unless it is given. `normalize=None` follows it.
        """
        return cls._of(*grammars.load(path, lexicon, format, start, normalize, encoding)[:2])

    @classmethod
    def from_nltk(cls, grammar: Any) -> Grammar:
        """The grammar of an `nltk.PCFG`, or of an `nltk.CFG` with every weight one."""
        return cls._of(*strict_nltk.from_object(grammar))

    def to_nltk(self) -> Any:
        """An `nltk.PCFG` if the weights are probabilities, else an `nltk.CFG` if all are one."""
        return strict_nltk.to_object(self._table, self._weights)

    @classmethod
    def random(
        cls,
        nonterminals: int,
        preterminals: int,
        vocabulary: Iterable[str],
        *,
        seed: int | None = None,
    ) -> Grammar:
        """A full grammar with random probabilities, from which to start grammar induction.

        ROOT rewrites to any symbol, a nonterminal (N0, N1, ...) to any two, and a preterminal
        (T0, T1, ...) to any word. With 0 preterminals, the nonterminals emit the words.
        """
        return cls._of(*random_full_grammar(nonterminals, preterminals, vocabulary, seed))

    def save(self, path: Path, *, format: str | None = None, lexicon: Path | None = None) -> None:
        """Write the grammar atomically, or raise `GrammarError` if the format cannot hold it.

        The default format is npz for `.npz`, johnson for `.lt`, bitpar for `.rules`, and otherwise
        pcfg. Both pcfg and npz hold any grammar bit for bit; there is also nltk. With bitpar, the
        words go to `lexicon`, by default `g.lexicon` for `g.rules`.
        """
        grammars.save(self._table, self._weights, path, format, lexicon)

    @property
    def rules(self) -> Sequence[Rule]:
        """The rules, in the order in which they were given."""
        return RuleView(self._table, self._weights)

    @property
    def weights(self) -> Floats:
        """One weight per rule, read-only."""
        return self._weights.view()

    @property
    def start(self) -> str:
        return self._table.nonterminals[self._table.start]

    @property
    def nonterminals(self) -> tuple[str, ...]:
        return self._table.nonterminals

    @property
    def terminals(self) -> tuple[str, ...]:
        """The words, as plain strings."""
        return self._table.terminals

    def with_weights(self, weights: ArrayLike) -> Grammar:
        """The same rules with other weights. Nothing is compiled again."""
        grammar = self._of(self._table, weights)
        grammar._structure = self._structure
        return grammar

    def with_rules(self, rules: Iterable[Rule]) -> Grammar:
        """A grammar of other `rules`, which keeps what this one knows beside its rules.

        That is the start symbol, the classes of unknown words, and how `induce` has changed the
        trees. `Grammar(rules)` would lose them.

        >>> g = Grammar.from_string("N -> 'owls' [1] \\n S -> N 'hoot' [1]", start="S")
        >>> from pcfgfast import Terminal
        >>> bats = Rule("N", [Terminal("bats")], 1.0)
        >>> print(g.with_rules([*g.rules, bats]).normalize().parse("bats hoot"))
        (S (N bats) hoot)
        """
        return self._of(*_table_of(rules, self.start, self._table.conventions))

    def normalize(self) -> Grammar:
        """The grammar in which each nonterminal's weights sum to one, unless all are zero."""
        return self.with_weights(self._table.normalized(self._weights))

    def recognize(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> bool:
        """Whether the sentence has a parse of positive weight."""
        return run_one(self._engine, Engine.recognize, sentence, max_memory)

    def logprob(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> float:
        """The log of the total weight of all the sentence's parses."""
        return run_one(self._engine, Engine.totals, sentence, max_memory)

    def parse(
        self,
        sentence: Sentence,
        *,
        method: str = "viterbi",
        tags: Tags | None = None,
        brackets: Brackets | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Parse:
        """The most probable parse, or the reason why there is none.

        With `method="mbr"` it is the tree with the most expected correct labelled brackets, and
        with "spans" the binary tree with the most expected correct spans. The grammar need not
        derive those, so their `logprob` can be -inf.
        """
        sentence = one_with(sentence, tags, brackets, self._table)
        return run_one(self._engine, _parser(method), sentence, max_memory)

    def tree_logprob(self, tree: Tree) -> float:
        """The log weight of one tree: -inf unless the start symbol derives it."""
        if not isinstance(tree, Tree):
            raise TypeError(f"expected a Tree, not {type(tree).__name__}; see Tree.from_string")
        return self._engine.tree_logprob(tree)

    def prefix_logprobs(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> Floats:
        """Entry k is the log weight of all finite trees whose words begin with words 0 to k."""
        logs = run_one(self._engine, prefix_arrays, sentence, max_memory)
        if isinstance(logs, Refusal):
            raise LimitError(logs.reason)
        return logs

    def next_word(
        self, prefix: Sentence, *, max_memory: float = MAX_MEMORY
    ) -> dict[str | None, float]:
        """The probability of each word that can come next, largest first. None is the end.

        It is empty if no sentence begins with the prefix.
        """
        words = words_alone(tokens_of(prefix, self._table))
        return run_one(
            self._engine, lambda e, b: [e.query(Prefixes).next_word(b)], words, max_memory
        )

    def prefix(self, words: Sentence = (), *, max_memory: float = MAX_MEMORY) -> Prefix:
        """A state from which to go on word by word, as in decoding. See `Prefix` for an example.

        `words` begin the sentence. `max_memory` holds for this prefix and for all that extend it.
        """
        check_memory(max_memory)
        return no_words(self._engine, max_memory).extend(words)

    def chart(
        self,
        sentence: Sentence,
        *,
        tags: Tags | None = None,
        brackets: Brackets | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Chart:
        """Inside and outside values and posteriors for every span of the sentence."""
        sentence = one_with(sentence, tags, brackets, self._table)
        return run_one(self._engine, lambda e, b: [Chart(e, b)], sentence, max_memory)

    def parse_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        method: str = "viterbi",
        tags: Iterable[Tags | None] | None = None,
        brackets: Iterable[Brackets | None] | None = None,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Iterator[Parse]:
        """One `Parse` per sentence, in order. Sentences are read only a little ahead."""
        sentences = many_with(sentences, tags, brackets, self._table)
        runner = Runner(n_jobs, client, max_memory)
        return flattened(runner.map(self._engine, _parser(method), sentences))

    def logprob_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
        dtype: DTypeLike = "float64",
    ) -> Floats:
        """An array with each sentence's `logprob`. One that is too long gets -inf and a warning.

        With `dtype="float32"` each is within 1e-3 of the exact one. The array is still of float64.
        """
        runner = Runner(n_jobs, client, max_memory, dtype)
        scores: list[float] = []
        refused: list[str] = []
        for total, why in flattened(runner.map(self._engine, Engine.refusals, sentences)):
            if why:
                refused.append(f"sentence {len(scores)}: {why}")
            scores.append(total)
        if refused:
            warn(f"-inf for {counted(len(refused), 'sentence')} too long to score; {refused[0]}")
        return np.array(scores)

    def prefix_logprobs_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Iterator[Floats]:
        """The `prefix_logprobs` of each of the `sentences`, in order and as they are asked for.

        `n_jobs` threads do the work, or the cluster of a Dask `client`. A sentence whose chart
        would pass `max_memory` bytes gets a read-only array of NaN, and a warning.

        >>> g = Grammar.from_string("S -> 'a' S [0.5] | 'b' [0.5]")
        >>> [np.exp(logs).round(3).tolist() for logs in g.prefix_logprobs_many(["a a", "b a"])]
        [[0.5, 0.25], [0.5, 0.0]]
        """
        runner = Runner(n_jobs, client, max_memory)
        return with_refusals_as_nan(flattened(runner.map(self._engine, prefix_arrays, sentences)))

    def next_word_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Iterator[Floats]:
        """A table of next words for each of the `sentences`, in order and as they are asked for.

        Row k has the probability of each of the `terminals` after the first k words, and then that
        of the end. So n words have n + 1 rows. The rows after an impossible prefix are zeros.

        `n_jobs` threads do the work, or the cluster of a Dask `client`. A sentence whose chart or
        table would pass `max_memory` bytes gets a read-only table of NaN, and a warning.

        >>> g = Grammar.from_string("S -> 'a' S [0.5] | 'b' [0.5]")
        >>> next(g.next_word_many(["a b"])).tolist()
        [[0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]]
        """
        runner, row_bytes = Runner(n_jobs, client, max_memory), 8 * (len(self.terminals) + 1)
        tables = runner.map(self._engine, next_word_arrays, sentences, row_bytes)
        return with_refusals_as_nan(flattened(tables))

    def masked_word_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Iterator[Floats]:
        """A table for each of the `sentences`, in order and as they are asked for.

        Row k has the probability of each of the `terminals` at position k, given all the other
        words. It is zeros if no word fits there.

        `n_jobs` threads do the work, or the cluster of a Dask `client`. A sentence whose chart or
        table would pass `max_memory` bytes gets a read-only table of NaN, and a warning.

        >>> g = Grammar.from_string("S -> 'a' 'b' [0.6] | 'b' 'b' [0.2] | 'a' 'a' [0.2]")
        >>> next(g.masked_word_many(["a b"])).round(2).tolist()
        [[0.75, 0.25], [0.25, 0.75]]
        """
        runner, row_bytes = Runner(n_jobs, client, max_memory), 8 * len(self.terminals)
        tables = runner.map(self._engine, masked_word_arrays, sentences, row_bytes)
        return with_refusals_as_nan(flattened(tables))

    def expected_counts(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        tags: Iterable[Tags | None] | None = None,
        brackets: Iterable[Brackets | None] | None = None,
        max_memory: float = MAX_MEMORY,
        dtype: DTypeLike = "float64",
    ) -> ExpectedCounts:
        """How often each rule is expected to be used. Sentences without a parse are skipped.

        A mapping, such as a `Counter`, gives each sentence its count. `dtype="float32"` is quicker,
        and its errors add up to less than 1e-5 of the counts' total. The same sentences parse.
        """
        sentences = many_with(with_counts(sentences, self._table), tags, brackets, self._table)
        runner = Runner(n_jobs, None, max_memory, dtype)
        tally = runner.sum(self._engine, Engine.tally, sentences)
        return ExpectedCounts(self._engine.rule_counts(tally), tally.loglik, tally.skipped)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Grammar):
            return NotImplemented
        return self._table.same_as(other._table) and np.array_equal(self._weights, other._weights)

    def __hash__(self) -> int:
        return hash((self.start, len(self._table), float(self._weights.max())))

    def __reduce__(self) -> tuple[Callable[..., Grammar], tuple[Any, ...]]:
        return self._of, (self._table, self._weights)

    def __repr__(self) -> str:
        return (
            f"<Grammar with {counted(len(self._table), 'rule')}, "
            f"{counted(len(self.nonterminals), 'nonterminal')} and "
            f"{counted(len(self.terminals), 'terminal')}, start {self.start!r}>"
        )

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._table)

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self._structure, self._weights)


def _table_of(
    rules: Iterable[Rule], start: str | None, conventions: Conventions
) -> tuple[RuleTable, Floats]:
    if isinstance(rules, str):
        raise TypeError("Grammar takes Rule objects; for text, use Grammar.from_string")
    builder = TableBuilder()
    builder.conventions = conventions
    builder.add_rules(rules)
    return builder.finish(start)


def check_grammar(g: object) -> None:
    if not isinstance(g, Grammar):
        raise TypeError(f"expected a Grammar, not {type(g).__name__}; see Grammar.load")


def _parser(method: str) -> Task[list[Parse]]:
    if method not in PARSERS:
        raise PcfgError(f"method must be one of {', '.join(map(repr, PARSERS))}, not {method!r}")
    return PARSERS[method]
