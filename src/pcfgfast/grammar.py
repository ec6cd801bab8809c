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
    """A weighted context-free grammar, with which to parse, score and predict sentences.

    Make one with `Grammar.from_string` or `Grammar.load`, or from `Rule` objects. A rule may have
    any length, mix words with nonterminals, be empty, or be part of a cycle of unary rules. Weights
    are used as written and need not sum to one. Where they do not, read "probability" as "weight".
    A grammar never prunes, so its results are exact. It is immutable, and threads can share it.

    Scores are natural logarithms, and an impossible event has `-inf`. A span `(i, j)` covers the
    words `sentence[i:j]`. A sentence without a parse is a result, not an error.

    Every method that takes a sentence accepts these forms:

    - A `str`, which is split on white space. A no-break space does not split it, because treebanks
      have such spaces inside words.
    - A sequence of tokens, or a spaCy `Doc` or `Span`.
    - An integer array of word numbers, which are indices into `terminals`.
    - A sequence in which some tokens are uncertain. Such a token is a mapping of words to weights,
      or `ANY`.
    - A matrix of floats that makes every token uncertain. It has a row for each position, and a
      column for each of the `terminals`.

    With uncertain tokens, a sum runs over every choice of words, each multiplied by its weight. A
    best parse takes the best choice.

    Parameters
    ----------
    rules : iterable of Rule
        The rules. If a rule is repeated, its weights are added up, with a warning. A nonterminal
        without rules is allowed, and derives nothing.
    start : str, default=None
        The start symbol. By default it is the left side of the first rule.

    Raises
    ------
    GrammarError
        If there are no rules, if the start symbol has none, or if a weight is negative, infinite or
        NaN.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar([
    ...     pf.Rule("S", [pf.Terminal("owls"), "V"], 1.0),
    ...     pf.Rule("V", [pf.Terminal("hoot")], 0.75),
    ...     pf.Rule("V", [pf.Terminal("fly")], 0.25),
    ... ])
    >>> print(g.parse("owls hoot"))
    (S owls (V hoot))
    >>> round(g.logprob("owls hoot"), 4)
    -0.2877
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
        """Read a grammar from text, such as `S -> NP VP [0.7] | 'yes' [0.3]`.

        The text may be in NLTK's syntax, or in any other text format that `load` reads. If no rule
        has a weight, each rule gets the weight 1.

        Parameters
        ----------
        text : str
            The rules, usually with one left side on each line.
        format : str, default=None
            One of the formats of `load`, except "npz". By default it is detected from the text.
        start : str, default=None
            The start symbol. By default the format decides. In NLTK's syntax it is the symbol of a
            `%start` line, or else the left side of the first rule.
        normalize : bool, default=None
            Whether to scale each nonterminal's weights so that they sum to one. By default the
            format decides: counts are normalised, and NLTK's weights stay as written.

        Returns
        -------
        Grammar
            The grammar that the text describes.

        Raises
        ------
        FormatError
            If the text is malformed, or could be read in two formats.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g
        <Grammar with 4 rules, 2 nonterminals and 4 terminals, start 'S'>
        >>> pf.Grammar.from_string("S -> 'yes' [3] | 'no' [1]", normalize=True).weights.tolist()
        [0.75, 0.25]
        """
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
        """Read a grammar from a file, or from several.

        The manual's page "Grammar files" describes each format. A file may be compressed with gzip,
        bz2 or xz.

        Parameters
        ----------
        path : str, path-like or sequence of them
            The grammar's file. A list of files, or a folder, is read as the parts of one grammar.
        lexicon : str or path-like, default=None
            A second file with the rules for words, as BitPar and disco-dop keep them.
        format : str, default=None
            One of "pcfg", "nltk", "typed", "johnson", "eisner", "bubs", "bitpar", "discodop",
            "pcfg_tool" and "npz". By default it is detected from the content.
        start : str, default=None
            The start symbol. By default the format decides. In NLTK's syntax it is the symbol of a
            `%start` line, or else the left side of the first rule.
        normalize : bool, default=None
            Whether to scale each nonterminal's weights so that they sum to one. By default the
            format decides: counts are normalised, and NLTK's weights stay as written.
        encoding : str, default=None
            The encoding of the text. By default it is UTF-8 or UTF-16, and a line that is not valid
            UTF-8 is read as Windows-1252, with a warning.

        Returns
        -------
        Grammar
            The grammar that the files describe.

        Raises
        ------
        FormatError
            If a file is malformed, or could be read in two formats.
        OSError
            If a file cannot be opened.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> with open("answers.pcfg", "w") as file:
        ...     print("S -> 'yes' [0.75] | 'no' [0.25]", file=file)
        >>> pf.Grammar.load("answers.pcfg").terminals
        ('yes', 'no')
        """
        return cls._of(*grammars.load(path, lexicon, format, start, normalize, encoding)[:2])

    @classmethod
    def from_nltk(cls, grammar: Any) -> Grammar:
        """Convert a grammar of NLTK.

        Parameters
        ----------
        grammar : nltk.PCFG or nltk.CFG
            The grammar to convert. Each rule of a `CFG` gets the weight 1. Feature grammars are not
            supported.

        Returns
        -------
        Grammar
            A grammar with the same rules and start symbol.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> import nltk
        >>> theirs = nltk.PCFG.fromstring("S -> 'yes' [0.75] | 'no' [0.25]")
        >>> pf.Grammar.from_nltk(theirs).weights.tolist()
        [0.75, 0.25]
        """
        return cls._of(*strict_nltk.from_object(grammar))

    def to_nltk(self) -> Any:
        """Convert this grammar to one of NLTK, which must be installed.

        Returns
        -------
        nltk.PCFG or nltk.CFG
            A `PCFG` if each nonterminal's weights sum to within 0.01 of 1. Otherwise a `CFG`, if
            every weight is 1.

        Raises
        ------
        GrammarError
            If the weights fit neither class. Also if `induce` gave the grammar markovisation or
            unknown-word classes, which NLTK cannot hold; `Grammar(g.rules, g.start)` has the rules
            alone.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Grammar.from_string("S -> 'yes' [0.75] | 'no' [0.25]").to_nltk().productions()
        [S -> 'yes' [0.75], S -> 'no' [0.25]]
        """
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
        """Make a full grammar with random probabilities, from which to start grammar induction.

        A full grammar has every possible rule. The start symbol `ROOT` rewrites to any one of the
        other symbols. A nonterminal (`N0`, `N1`, ...) rewrites to any two nonterminals or
        preterminals. A preterminal (`T0`, `T1`, ...) rewrites to any word.

        Parameters
        ----------
        nonterminals : int
            The number of nonterminals, not counting `ROOT`. It must be at least 1.
        preterminals : int
            The number of preterminals. With 0, the nonterminals also rewrite to the words.
        vocabulary : iterable of str
            The words. A repeated word counts once, so this may be all the tokens of a corpus.
        seed : int, default=None
            The same seed gives the same weights. By default they differ on every call.

        Returns
        -------
        Grammar
            A grammar in which each symbol's weights sum to one.

        Raises
        ------
        LimitError
            If the grammar would have too many rules. The message gives the limit.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.random(2, 3, ["owls", "hoot"], seed=0)
        >>> g.nonterminals
        ('ROOT', 'N0', 'N1', 'T0', 'T1', 'T2')
        >>> len(g.rules)  # 5 of ROOT, 2 * 5 * 5 binary and 3 * 2 lexical
        61
        """
        return cls._of(*random_full_grammar(nonterminals, preterminals, vocabulary, seed))

    def save(self, path: Path, *, format: str | None = None, lexicon: Path | None = None) -> None:
        """Write the grammar to a file.

        An existing file is replaced atomically, so a failure leaves it as it was. The formats
        "pcfg" (text) and "npz" (binary, and the fastest to load) hold any grammar bit for bit. The
        other formats are for other programs, and hold only some grammars.

        Parameters
        ----------
        path : str or path-like
            The file to write. A text file is compressed if its name ends in `.gz`, `.bz2` or `.xz`.
        format : {"pcfg", "npz", "nltk", "bitpar", "johnson"}, default=None
            By default the suffix decides: `.npz` is "npz", `.rules` is "bitpar", `.lt` is
            "johnson", and any other is "pcfg".
        lexicon : str or path-like, default=None
            The file for the words, in the "bitpar" format only. By default the words of `g.rules`
            go to `g.lexicon`.

        Raises
        ------
        GrammarError
            If the format cannot hold this grammar. Nothing is written then.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string("S -> 'yes' [0.75] | 'no' [0.25]")
        >>> g.save("answers.npz")
        >>> pf.Grammar.load("answers.npz") == g
        True
        """
        grammars.save(self._table, self._weights, path, format, lexicon)

    @property
    def rules(self) -> Sequence[Rule]:
        """The rules as a sequence of `Rule`, in the order in which they were given."""
        return RuleView(self._table, self._weights)

    @property
    def weights(self) -> Floats:
        """The weights as a read-only array of float64, in the order of `rules`."""
        return self._weights.view()

    @property
    def start(self) -> str:
        """The name of the start symbol."""
        return self._table.nonterminals[self._table.start]

    @property
    def nonterminals(self) -> tuple[str, ...]:
        """The names of all nonterminals, including the preterminals and the start symbol."""
        return self._table.nonterminals

    @property
    def terminals(self) -> tuple[str, ...]:
        """The words as plain strings. A word's index here is its word number in arrays."""
        return self._table.terminals

    def with_weights(self, weights: ArrayLike) -> Grammar:
        """Make a grammar with the same rules and other weights.

        The two grammars share the compiled form of their rules. So this is the quick way to change
        weights in a training loop of your own.

        Parameters
        ----------
        weights : array-like of shape (n_rules,)
            One weight for each rule, in the order of `rules`. The array is copied.

        Returns
        -------
        Grammar
            The new grammar. This one is unchanged.

        Raises
        ------
        GrammarError
            If the shape is wrong, or a weight is negative, infinite or NaN.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string("S -> 'yes' [0.75] | 'no' [0.25]")
        >>> print(*g.with_weights([0.1, 0.9]).rules)
        S -> 'yes' [0.1] S -> 'no' [0.9]
        """
        grammar = self._of(self._table, weights)
        grammar._structure = self._structure
        return grammar

    def with_rules(self, rules: Iterable[Rule]) -> Grammar:
        """Make a grammar with other rules, and with this grammar's settings.

        The settings are the start symbol, and what `induce` has recorded: the classes of unknown
        words, and how to turn a parse back into the treebank's form. `Grammar(rules)` would lose
        them.

        Parameters
        ----------
        rules : iterable of Rule
            All the rules of the new grammar. To add some, list them after `rules`.

        Returns
        -------
        Grammar
            The new grammar, with the weights as given. This one is unchanged.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> blink = pf.Rule("V", [pf.Terminal("blink")], 0.25)
        >>> print(g.with_rules([*g.rules, blink]).normalize().parse("owls blink"))
        (S owls (V blink))
        """
        return self._of(*_table_of(rules, self.start, self._table.conventions))

    def normalize(self) -> Grammar:
        """Make a grammar in which the weights of each nonterminal's rules sum to one.

        Each weight is divided by the total for its left side. If that total is zero, the weights
        stay zero.

        Returns
        -------
        Grammar
            The new grammar. This one is unchanged.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Grammar.from_string("S -> 'yes' [3] | 'no' [1]").normalize().weights.tolist()
        [0.75, 0.25]
        """
        return self.with_weights(self._table.normalized(self._weights))

    def recognize(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> bool:
        """Test whether the grammar derives a sentence.

        Parameters
        ----------
        sentence : str, sequence of str or array
            A string to split on white space, a list of tokens, or another form that `Grammar`
            lists.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take. Past that, the call raises `LimitError`.

        Returns
        -------
        bool
            Whether the sentence has a parse of positive weight.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g.recognize("owls hoot"), g.recognize("bats hoot")
        (True, False)
        """
        return run_one(self._engine, Engine.recognize, sentence, max_memory)

    def logprob(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> float:
        """Compute a sentence's log probability, summed over all its parses.

        Parameters
        ----------
        sentence : str, sequence of str or array
            A string to split on white space, a list of tokens, or another form that `Grammar`
            lists.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take. Past that, the call raises `LimitError`.

        Returns
        -------
        float
            The natural logarithm of the total weight of the parses, or `-inf` if there are none.

        Raises
        ------
        DivergenceError
            If the start symbol can reach a cycle of unary or empty rules that weighs 1 or more.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> round(g.logprob("owls hoot"), 4)  # log(0.6 * 0.75)
        -0.7985
        >>> g.logprob("bats hoot")
        -inf
        """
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
        """Find the best parse of a sentence.

        Parameters
        ----------
        sentence : str, sequence of str or array
            A string to split on white space, a list of tokens, or another form that `Grammar`
            lists.
        method : {"viterbi", "mbr", "spans"}, default="viterbi"
            What "best" means. "viterbi" finds the most probable tree. "mbr" (minimum Bayes risk)
            finds the tree with the most expected correct labelled brackets, less a penalty for
            wrong ones. "spans" finds the binary tree with the most expected correct spans, whatever
            their labels. The last two can give a tree that the grammar does not derive, and its
            `logprob` is then `-inf`.
        tags : sequence, default=None
            One entry for each word. An entry is the preterminal that the word must have, a mapping
            of preterminals to weights, or None to leave the choice to the grammar.
        brackets : iterable of tuple, default=None
            Spans that must be constituents, each as `(i, j)` or `(i, j, label)`. The tree may have
            other constituents too.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take. Past that, the call raises `LimitError`.

        Returns
        -------
        Parse
            The tree and its log probability. If there is no parse, its `tree` is None and its
            `reason` says why.

        Raises
        ------
        PcfgError
            If the number of tags is wrong, or a bracket lies outside the sentence.
        DivergenceError
            If the start symbol can reach a cycle of unary or empty rules that weighs more than 1.
            For "mbr" and "spans", a weight of exactly 1 is enough.

        See Also
        --------
        Grammar.parse_many : Parse many sentences, on all cores.
        Chart.kbest : Find several parses of one sentence.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> parse = g.parse("we saw owls with binoculars")
        >>> print(parse.tree)
        (S (NP we) (VP (VP saw (NP owls)) (PP with (NP binoculars))))
        >>> round(parse.logprob, 3)
        -5.578
        >>> print(g.parse("we saw owls with binoculars", brackets=[(2, 5, "NP")]))
        (S (NP we) (VP saw (NP (NP owls) (PP with (NP binoculars)))))
        """
        sentence = one_with(sentence, tags, brackets, self._table)
        return run_one(self._engine, _parser(method), sentence, max_memory)

    def tree_logprob(self, tree: Tree) -> float:
        """Compute the log probability of one tree.

        Parameters
        ----------
        tree : Tree
            A whole parse tree. For a grammar from `induce`, give it in the treebank's form, as
            `parse` returns it.

        Returns
        -------
        float
            The sum of the log weights of the tree's rules, or `-inf` if the start symbol does not
            derive the tree.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> round(g.tree_logprob(pf.Tree.from_string("(S owls (V hoot))")), 4)
        -0.7985
        >>> g.tree_logprob(pf.Tree.from_string("(V hoot)"))  # V is not the start symbol
        -inf
        """
        if not isinstance(tree, Tree):
            raise TypeError(f"expected a Tree, not {type(tree).__name__}; see Tree.from_string")
        return self._engine.tree_logprob(tree)

    def prefix_logprobs(self, sentence: Sentence, *, max_memory: float = MAX_MEMORY) -> Floats:
        """Compute the log prefix probability after each word of a sentence.

        The probability of a prefix is the total weight of all finite trees whose words begin with
        it. The fall from one entry to the next is the later word's surprisal, in nats.

        Parameters
        ----------
        sentence : str, sequence of str or array
            A string to split on white space, a list of tokens, or another form that `Grammar`
            lists.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take. Past that, the call raises `LimitError`.

        Returns
        -------
        ndarray of shape (n_words,)
            Entry k is for the first k + 1 words. From the first impossible word on, the entries are
            `-inf`.

        Raises
        ------
        DivergenceError
            If the total weight of the grammar's trees is infinite.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g.prefix_logprobs("owls hoot").round(4).tolist()  # log(0.6) and log(0.6 * 0.75)
        [-0.5108, -0.7985]
        """
        logs = run_one(self._engine, prefix_arrays, sentence, max_memory)
        if isinstance(logs, Refusal):
            raise LimitError(logs.reason)
        return logs

    def next_word(
        self, prefix: Sentence, *, max_memory: float = MAX_MEMORY
    ) -> dict[str | None, float]:
        """Compute the distribution of the word that follows a prefix.

        Parameters
        ----------
        prefix : str, sequence of str or array
            The words so far, in any form of sentence that `Grammar` lists. It may be empty.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take. Past that, the call raises `LimitError`.

        Returns
        -------
        dict
            Each possible next word with its probability, the likeliest first. The key None stands
            for the end of the sentence. The dict is empty if no sentence begins with the prefix.

        Raises
        ------
        DivergenceError
            If the total weight of the grammar's trees is infinite.

        See Also
        --------
        Grammar.next_word_many : The same at every position of many sentences, as arrays.
        Grammar.prefix : A state to extend word by word.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> {word: round(p, 2) for word, p in g.next_word("owls").items()}
        {'hoot': 0.75, 'fly': 0.25}
        >>> g.next_word("owls hoot")
        {None: 1.0}
        """
        words = words_alone(tokens_of(prefix, self._table))
        return run_one(
            self._engine, lambda e, b: [e.query(Prefixes).next_word(b)], words, max_memory
        )

    def prefix(self, words: Sentence = (), *, max_memory: float = MAX_MEMORY) -> Prefix:
        """Start a sentence that can be extended word by word, as in decoding.

        Parameters
        ----------
        words : str, sequence of str or array, default=()
            The first words, in any form of sentence that `Grammar` lists. By default there are
            none.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take, for this prefix and for each one that extends
            it. Past that, the call raises `LimitError`.

        Returns
        -------
        Prefix
            The state after these words.

        Raises
        ------
        DivergenceError
            If the total weight of the grammar's trees is infinite.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> state = g.prefix("owls")
        >>> round(state.logprob, 4), round(state.extend("hoot").logprob, 4)
        (-0.5108, -0.7985)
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
        """Run the inside-outside algorithm on a sentence, and keep the chart for questions.

        Parameters
        ----------
        sentence : str, sequence of str or array
            A string to split on white space, a list of tokens, or another form that `Grammar`
            lists.
        tags : sequence, default=None
            A preterminal, a mapping of preterminals to weights, or None for each word, as in
            `parse`.
        brackets : iterable of tuple, default=None
            Spans `(i, j)` or `(i, j, label)` that must be constituents, as in `parse`. The chart
            counts only the trees that agree with the tags and the brackets.
        max_memory : float, default=2 GiB
            The most bytes that the chart may take, and likewise each array of `Chart.to_numpy`.
            Past that, the call raises `LimitError`.

        Returns
        -------
        Chart
            It gives inside and outside probabilities, posteriors, the k best parses and samples. A
            sentence without a parse has a chart too.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.posterior("NP", 2, 5), 3)  # is "owls with binoculars" a noun phrase?
        0.4
        """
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
        """Find the best parse of each of many sentences.

        This is faster than a loop over `parse`, also on one thread. It reads the sentences only a
        little ahead of the results, so the corpus need not fit in memory.

        Parameters
        ----------
        sentences : iterable
            The sentences, such as a list, a `Corpus` or the result of `read_sentences`. Each may
            have any form that `Grammar` lists.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        method : {"viterbi", "mbr", "spans"}, default="viterbi"
            What "best" means, as in `parse`.
        tags : iterable, default=None
            One entry for each sentence: its `tags` as `parse` takes them, or None.
        brackets : iterable, default=None
            One entry for each sentence: its `brackets` as `parse` takes them, or None.
        client : distributed.Client, default=None
            A Dask client, whose cluster then does the work in place of local threads.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart may take. A sentence that needs more gets a
            `Parse` without a tree, with that as the reason.

        Yields
        ------
        Parse
            One for each sentence, in the order of the input. A sentence whose tags or brackets do
            not fit its length gets one without a tree.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> for parse in g.parse_many(["owls hoot", "bats fly", "cats fly"]):
        ...     print(parse)
        (S owls (V hoot))
        (S bats fly)
        no parse: unknown word 'cats' at position 0
        """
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
        """Compute the log probability of each of many sentences.

        Parameters
        ----------
        sentences : iterable
            The sentences, such as a list, a `Corpus` or the result of `read_sentences`. Each may
            have any form that `Grammar` lists.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        client : distributed.Client, default=None
            A Dask client, whose cluster then does the work in place of local threads.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart may take. A sentence that needs more gets
            `-inf`, and the call warns.
        dtype : {"float64", "float32"}, default="float64"
            The precision of the sums. "float32" can be faster. The same sentences have a parse, and
            each score is within 1e-3 of that in float64.

        Returns
        -------
        ndarray of shape (n_sentences,)
            Each sentence's `logprob`. The array is of float64 for either `dtype`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g.logprob_many(["owls hoot", "bats fly", "bats hoot"]).round(4).tolist()
        [-0.7985, -0.9163, -inf]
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
        """Compute the log prefix probabilities of each of many sentences.

        The sentences are read as the results are asked for.

        Parameters
        ----------
        sentences : iterable
            The sentences, such as a list, a `Corpus` or the result of `read_sentences`. Each may
            have any form that `Grammar` lists.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        client : distributed.Client, default=None
            A Dask client, whose cluster then does the work in place of local threads.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart may take. A sentence that needs more gets a
            read-only array of NaN, and the call warns.

        Yields
        ------
        ndarray of shape (n_words,)
            Each sentence's `prefix_logprobs`, in the order of the input.

        Raises
        ------
        DivergenceError
            If the total weight of the grammar's trees is infinite.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> [logs.round(3).tolist() for logs in g.prefix_logprobs_many(["owls hoot", "bats hoot"])]
        [[-0.511, -0.799], [-0.916, -inf]]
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
        """Compute the distribution of the next word at every position of many sentences.

        This is the exact answer to what a left-to-right language model predicts. The sentences are
        read as the results are asked for.

        Parameters
        ----------
        sentences : iterable
            The sentences, such as a list, a `Corpus` or the result of `read_sentences`. Each may
            have any form that `Grammar` lists.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        client : distributed.Client, default=None
            A Dask client, whose cluster then does the work in place of local threads.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart or table may take. A sentence that needs more
            gets a read-only table of NaN, and the call warns.

        Yields
        ------
        ndarray of shape (n_words + 1, n_terminals + 1)
            A table of probabilities for each sentence, in the order of the input. Row k is the
            distribution after the first k words. It has a column for each of the `terminals`, and a
            last column for the end of the sentence. The rows after an impossible prefix are zeros.

        Raises
        ------
        DivergenceError
            If the total weight of the grammar's trees is infinite.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g.terminals
        ('owls', 'bats', 'fly', 'hoot')
        >>> for table in g.next_word_many(["owls hoot"]):
        ...     print(table.round(2))
        [[0.6  0.4  0.   0.   0.  ]
         [0.   0.   0.25 0.75 0.  ]
         [0.   0.   0.   0.   1.  ]]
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
        """Compute the distribution of each word, given all the others, in many sentences.

        This is the exact answer to what a masked language model predicts when one word is masked.
        The sentences are read as the results are asked for.

        Parameters
        ----------
        sentences : iterable
            The sentences, such as a list, a `Corpus` or the result of `read_sentences`. Each may
            have any form that `Grammar` lists.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        client : distributed.Client, default=None
            A Dask client, whose cluster then does the work in place of local threads.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart or table may take. A sentence that needs more
            gets a read-only table of NaN, and the call warns.

        Yields
        ------
        ndarray of shape (n_words, n_terminals)
            A table of probabilities for each sentence, in the order of the input. Row k is the
            distribution of the word at position k, with a column for each of the `terminals`. The
            row is zeros if no word there would give the sentence a parse.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> g.terminals
        ('owls', 'bats', 'fly', 'hoot')
        >>> for table in g.masked_word_many(["owls fly"]):
        ...     print(table.round(2))
        [[0.27 0.73 0.   0.  ]
         [0.   0.   0.25 0.75]]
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
        """Compute how often each rule is expected to be used in the parses of some sentences.

        This is the E-step of inside-outside EM. Each parse counts with its posterior probability,
        and sentences without a parse are skipped.

        Parameters
        ----------
        sentences : iterable or mapping
            The sentences, each in any form that `Grammar` lists. A sentence may also be a `Tree`,
            which is then its only parse. A mapping, such as a `Counter`, gives each sentence a
            count, which need not be a whole number.
        n_jobs : int, default=-1
            The number of threads, or -1 for all cores. The results do not depend on it.
        tags : iterable, default=None
            One entry for each sentence: its `tags` as `parse` takes them, or None.
        brackets : iterable, default=None
            One entry for each sentence: its `brackets` as `parse` takes them, or None.
        max_memory : float, default=2 GiB
            The most bytes that one sentence's chart may take. A sentence that needs more is
            skipped.
        dtype : {"float64", "float32"}, default="float64"
            The precision of the sums. "float32" can be faster. The same sentences have a parse, and
            the errors add up to less than 1e-5 of the counts' total.

        Returns
        -------
        ExpectedCounts
            A count for each rule, the log likelihood, and the number of sentences skipped.

        See Also
        --------
        train : Run EM until it converges.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> result = g.expected_counts({"owls hoot": 3, "bats fly": 1})
        >>> for rule, count in zip(g.rules, result.counts):
        ...     print(f"{count:.1f}  {rule}")
        3.0  S -> 'owls' V [0.6]
        1.0  S -> 'bats' 'fly' [0.4]
        3.0  V -> 'hoot' [0.75]
        0.0  V -> 'fly' [0.25]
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
