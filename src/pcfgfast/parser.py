"""The Parser class. It checks arguments and delegates."""

from __future__ import annotations

import operator
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import Any, Literal, overload

from pcfgfast._engine.runner import Runner
from pcfgfast._formats.bundle import Bundle, write_bundle
from pcfgfast._formats.text import Path, name_of, raw_lines
from pcfgfast._model.caching import cached_property
from pcfgfast._model.constraints import Brackets, Tags
from pcfgfast._model.errors import PcfgError, counted
from pcfgfast._model.limits import MAX_MEMORY, check_memory
from pcfgfast._model.results import Parse
from pcfgfast._model.sentences import Sentence, each_as_tokens, many_with, one_with, tokens_of
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.chunks import Chunk, flattened
from pcfgfast._parallel.cluster import Client
from pcfgfast._parser.decoding.analysis import Analysis, Request
from pcfgfast._parser.decoding.decoder import Decoder
from pcfgfast._parser.files import loading, storage
from pcfgfast._parser.files.export import as_rule_table
from pcfgfast._parser.model.model import Model
from pcfgfast._parser.tokenizer.tokenizer import Tokenizer
from pcfgfast._parser.training.progress import Callback
from pcfgfast._parser.training.training import Training
from pcfgfast.grammar import Grammar


class Parser:
    """An accurate constituency parser that is learned from a treebank.

    Get one from `train_parser` or `Parser.load`; the class itself cannot be called. It holds
    several grammars whose nonterminals are subsymbols of the treebank's labels, and a small neural
    network. Unlike a `Grammar`, it prunes its search, so its results are approximate. It is
    immutable, threads can share it, and it can be pickled.

    A sentence is a sequence of tokens, a string that is split on white space, or a spaCy `Doc` or
    `Span`. Cut running text with `tokenize` first. Words that the treebank lacks are allowed, but
    the uncertain words of a `Grammar` are not. A span `(i, j)` covers the words `i` to `j - 1`.

    A parse has the treebank's labels over your own spelling of the words. Its `logprob` is the
    natural log of the tree's probability, averaged over the `grammars`. Three kinds of result have
    a `reason` that explains them:

    - A flat tree, with a `logprob` of `-inf`. The parser gives one if the treebank's rules do not
      derive the sentence, if the treebank lacks a given tag or label, or if memory does not
      suffice. Its only phrases are the root and the given brackets.
    - A tree in pieces. The parser cuts a very long sentence, such as one of over 2,000 words, and
      joins the trees of the pieces under one root.
    - No tree, for an empty sentence or for given brackets that cross.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
    >>> p = pf.train_parser(map(pf.Tree.from_string, texts), rounds=1)
    >>> print(p.parse("the fox hoots"))
    (S (NP (D the) (N fox)) (V hoots))
    >>> p.parse("owl").reason
    "a flat tree, because the treebank's rules do not derive these words"
    """

    _model: Model

    def __init__(self) -> None:
        raise TypeError("a Parser comes from pcfgfast.train_parser(trees) or Parser.load(path)")

    @classmethod
    def _of(cls, model: Model) -> Parser:
        parser = object.__new__(cls)
        parser._model = model
        return parser

    @classmethod
    def load(cls, path: Path) -> Parser:
        """Read a parser from a model file, or from a text dump of the Berkeley parser.

        Parameters
        ----------
        path : str or path-like
            A file that `save` or `pcfgfast train-parser` wrote, or the `NAME.grammar` of a
            dump. A dump needs its `NAME.lexicon` in the same folder.

        Returns
        -------
        Parser
            The parser that the file holds.

        Raises
        ------
        FormatError
            If the file is damaged, or is of another kind. For a grammar, use `Grammar.load`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, texts), rounds=1)
        >>> p.save("owls.model")
        >>> print(pf.Parser.load("owls.model").parse("the owl barks"))
        (S (NP (D the) (N owl)) (V barks))
        """
        return cls._of(loading.load(name_of(path)))

    def save(self, path: Path) -> None:
        """Write the parser to one model file, which `Parser.load` reads.

        The write is atomic: if it is interrupted, an older file of that name stays as it was.

        Parameters
        ----------
        path : str or path-like
            The file to write.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, texts), rounds=1)
        >>> p.save("owls.model")
        >>> len(pf.Parser.load("owls.model").grammars)
        4
        """
        write_bundle(path, storage.KIND, storage.VERSION, *storage.pack(self._model))

    @cached_property
    def grammars(self) -> tuple[Grammar, ...]:
        """The parser's grammars as ordinary `Grammar` objects, which answer exactly.

        Their nonterminals are subsymbols of the treebank's labels, such as `NP_3`.
        """
        lexicon = self._model.lexicon
        return tuple(
            Grammar._of(*as_rule_table(refinement, lexicon)) for refinement in self._model.finest
        )

    @overload
    def tokenize(self, text: str, *, offsets: Literal[False] = False) -> list[list[str]]: ...

    @overload
    def tokenize(
        self, text: str, *, offsets: Literal[True]
    ) -> list[list[tuple[str, int, int]]]: ...

    @overload
    def tokenize(self, text: str, *, offsets: bool) -> list[list[Any]]: ...

    def tokenize(self, text: str, *, offsets: bool = False) -> list[list[Any]]:
        """Cut running text into sentences and tokens, by the conventions of the treebank.

        Brackets, quotes, dashes and ellipses take the treebank's spelling, such as `-LRB-`.

        Parameters
        ----------
        text : str
            The text. A blank line ends a sentence, and a single line break does not.
        offsets : bool, default=False
            If true, each token comes as `(token, start, end)`, where `text[start:end]` is the
            text that it was made from.

        Returns
        -------
        list of list
            The tokens of each sentence. Without `offsets`, `parse_many` takes this as it is.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> p = pf.train_parser([pf.Tree.from_string("(S (N Owls) (V hoot) (. ...))")], rounds=0)
        >>> p.tokenize("Owls hoot. Foxes bark.")
        [['Owls', 'hoot', '.'], ['Foxes', 'bark', '.']]
        >>> p.tokenize("Owls hoot…", offsets=True)
        [[('Owls', 0, 4), ('hoot', 5, 9), ('...', 9, 10)]]
        """
        if not isinstance(text, str):
            raise TypeError(f"expected the text as a str, not {type(text).__name__}")
        entries = (e for block in self._tokenizer().blocks([raw_lines(text)]) for e in block)
        if not offsets:
            return [entry.words for entry in entries]
        return [
            [(word, *span) for word, span in zip(entry.words, entry.offsets or (), strict=True)]
            for entry in entries
        ]

    def parse(
        self,
        sentence: Sentence,
        *,
        tags: Tags | None = None,
        brackets: Brackets | None = None,
        prune: bool = True,
        max_memory: float = MAX_MEMORY,
    ) -> Parse:
        """Parse one sentence.

        The parser chooses the tree whose rules are likeliest to be right, which need not be the
        most probable tree. It obeys a given tag even if the word never had it in the treebank.

        Parameters
        ----------
        sentence : str or sequence of str
            The tokens, or a string of them with white space between. See `Parser` for other forms.
        tags : iterable, optional
            One entry for each word: its tag, a mapping of tags to weights, or None for any tag.
        brackets : iterable of tuple, optional
            Spans `(i, j)` or `(i, j, label)` that must be constituents.
        prune : bool, default=True
            If false, the search considers all trees, which is far slower.
        max_memory : float, default=2 GiB
            The most bytes that the search may take. Past it, the sentence gets a flat tree.

        Returns
        -------
        Parse
            The tree and its log probability. If the tree is flat, in pieces or absent, its
            `reason` says why.

        Raises
        ------
        PcfgError
            If there is not one tag for each word, or a bracket lies outside the sentence.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, texts), rounds=1)
        >>> print(p.parse("the vole hoots"))
        (S (NP (D the) (N vole)) (V hoots))
        >>> print(p.parse("the hoots echo", tags=[None, "N", "V"]))
        (S (NP (D the) (N hoots)) (V echo))
        """
        return self._analysis(sentence, tags, brackets, Request(prune, max_memory)).parses[0]

    def kbest(
        self,
        sentence: Sentence,
        k: int,
        *,
        tags: Tags | None = None,
        brackets: Brackets | None = None,
        prune: bool = True,
        max_memory: float = MAX_MEMORY,
    ) -> list[Parse]:
        """Find the k best trees of a sentence.

        They are ranked by the score with which `parse` chooses. So the first is the tree of
        `parse`, and a later one may have a higher `logprob`.

        Parameters
        ----------
        sentence : str or sequence of str
            The tokens, or a string of them with white space between. See `Parser` for other forms.
        k : int
            The most trees to return.
        tags : iterable, optional
            One entry for each word: its tag, a mapping of tags to weights, or None for any tag.
        brackets : iterable of tuple, optional
            Spans `(i, j)` or `(i, j, label)` that must be constituents.
        prune : bool, default=True
            If false, the search considers all trees, which is far slower.
        max_memory : float, default=2 GiB
            The most bytes that the search may take.

        Returns
        -------
        list of Parse
            Different trees, the best first. There are fewer than `k` if pruning has left fewer,
            or if `max_memory` is used up. A flat tree or a tree in pieces comes alone. The list
            is empty if `parse` gives no tree, as for an empty sentence.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> left, right = "(S (S (X a) (X a)) (X a))", "(S (X a) (S (X a) (X a)))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, [left] * 9 + [right]), rounds=0)
        >>> for parse in p.kbest("a a a", 5):
        ...     print(parse)
        (S (S (X a) (X a)) (X a))
        (S (X a) (S (X a) (X a)))
        """
        if operator.index(k) < 0:
            raise PcfgError(f"k must be at least 0, not {k}")
        request = Request(prune, max_memory, most_trees=max(k, 1))
        parses = self._analysis(sentence, tags, brackets, request).parses
        return [parse for parse in parses[:k] if parse.tree]

    def posteriors(
        self,
        sentence: Sentence,
        *,
        tags: Tags | None = None,
        brackets: Brackets | None = None,
        prune: bool = True,
        max_memory: float = MAX_MEMORY,
    ) -> dict[tuple[str, int, int], float]:
        """Compute the probability of each labelled span, among the trees that pruning has left.

        Parameters
        ----------
        sentence : str or sequence of str
            The tokens, or a string of them with white space between. See `Parser` for other forms.
        tags : iterable, optional
            One entry for each word: its tag, a mapping of tags to weights, or None for any tag.
        brackets : iterable of tuple, optional
            Spans `(i, j)` or `(i, j, label)` that must be constituents.
        prune : bool, default=True
            If false, the search considers all trees, which is far slower.
        max_memory : float, default=2 GiB
            The most bytes that the search may take.

        Returns
        -------
        dict
            For each `(label, i, j)`, the probability that the tree has such a node over the words
            `i` to `j - 1`, averaged over the `grammars`. Tags count as nodes. Pruned spans are
            absent, and the dict is empty if `parse` gives a flat tree or none.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> left, right = "(S (S (X a) (X a)) (X a))", "(S (X a) (S (X a) (X a)))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, [left] * 9 + [right]), rounds=0)
        >>> posteriors = p.posteriors("a a a")
        >>> round(posteriors["S", 0, 2], 3), round(posteriors["S", 1, 3], 3)
        (0.9, 0.1)
        """
        request = Request(prune, max_memory, wants_posteriors=True)
        return self._analysis(sentence, tags, brackets, request).posteriors

    def _analysis(
        self, sentence: Sentence, tags: Tags | None, brackets: Brackets | None, request: Request
    ) -> Analysis:
        check_memory(request.max_memory)
        chunk = Chunk([tokens_of(one_with(sentence, tags, brackets))])
        return self._decoder.analyses(chunk, None, request)[0]

    def parse_many(
        self,
        sentences: Iterable[Sentence],
        *,
        n_jobs: int = -1,
        tags: Iterable[Tags | None] | None = None,
        brackets: Iterable[Brackets | None] | None = None,
        prune: bool = True,
        client: Client | None = None,
        max_memory: float = MAX_MEMORY,
    ) -> Iterator[Parse]:
        """Parse many sentences, on threads or on a Dask cluster.

        The trees are the same as from a loop over `parse`. The input is read only a little ahead
        of the results, so it may be larger than memory.

        Parameters
        ----------
        sentences : iterable of sentences
            Each is a sequence of tokens or a string, as described under `Parser`.
        n_jobs : int, default=-1
            The number of threads, or -1 for one on each core.
        tags : iterable, optional
            For each sentence, its `tags` as `parse` takes them, or None.
        brackets : iterable, optional
            For each sentence, its `brackets` as `parse` takes them, or None.
        prune : bool, default=True
            If false, the search considers all trees, which is far slower.
        client : distributed.Client, optional
            A Dask client, whose cluster then does the work in place of the threads.
        max_memory : float, default=2 GiB
            The most bytes for the search of one sentence. Past it, that sentence gets a flat
            tree, and the batch goes on.

        Yields
        ------
        Parse
            One for each sentence, in order. If a sentence's tags or brackets do not fit its
            length, it gets no tree, and a `reason`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
        >>> p = pf.train_parser(map(pf.Tree.from_string, texts), rounds=1)
        >>> for parse in p.parse_many(["the owl barks", "the fox hoots"]):
        ...     print(parse)
        (S (NP (D the) (N owl)) (V barks))
        (S (NP (D the) (N fox)) (V hoots))
        """
        sentences = many_with(sentences, tags, brackets)
        lists = self._best_lists(Runner(n_jobs, client, max_memory), sentences, prune, 1)
        return flattened(lists)

    def _best_lists(
        self, runner: Runner, sentences: Iterable[Sentence], prune: bool, k: int
    ) -> Generator[list[Parse], None, None]:
        """Up to k parses of each sentence. A runner sends the model to its cluster only once."""
        request, decoder = Request(prune, runner.max_memory, k), self._decoder
        work = partial(Decoder.parses, request=request)
        tokens = each_as_tokens(sentences)
        return flattened(runner.map_chunks(work, decoder, decoder, tokens, sort=True))

    def __reduce__(self) -> tuple[Callable[..., Parser], tuple[Any, ...]]:
        return self._unpickled, (storage.VERSION, *storage.pack(self._model))

    @classmethod
    def _unpickled(cls, version: int, header: dict[str, Any], arrays: storage.Arrays) -> Parser:
        header = {"kind": storage.KIND, "version": version, **header}
        return cls._of(storage.unpack(Bundle("pickle", header, arrays)))

    def __repr__(self) -> str:
        finest = self._model.finest
        most = max(int(refinement.shape.sizes.sum()) for refinement in finest)
        return (
            f"<Parser with {counted(len(finest), 'grammar')} of {counted(most, 'subsymbol')} for "
            f"{counted(self._model.base.n_categories, 'symbol')}>"
        )

    def _tokenizer(self) -> Tokenizer:
        return Tokenizer(self._model.habits, self._model.lexicon.ids)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self._model)


def train_parser(
    trees: Iterable[Tree],
    *,
    raw: Iterable[Sentence] | None = None,
    rounds: int = 4,
    grammars: int = 4,
    seed: int = 0,
    n_jobs: int = -1,
    checkpoint: Path | None = None,
    callback: Callback | None = None,
) -> Parser:
    """Learn an accurate parser from the trees of any treebank.

    Each round of training splits every symbol in two, fits the rules by EM, and merges back the
    splits that helped least (Petrov and others 2006). More rounds and more grammars take longer,
    and are more accurate as long as the treebank is large enough.

    Parameters
    ----------
    trees : iterable of Tree
        The treebank, such as `read_trees` gives. It may have any labels, several root labels,
        and words beside subtrees.
    raw : iterable of sentences, optional
        Tokenised text without trees, of the kind that you want to parse. The parser parses it,
        and is trained again on the treebank and those parses; this happens twice. The text is
        read once, and may be larger than memory: of more than two million words, a random sample
        is used. A repeated sentence counts once, and one of over 100 words is left out.
    rounds : int, default=4
        How often the labels are split into finer subsymbols, from 0 to 8.
    grammars : int, default=4
        How many grammars are trained, each from another random start. They choose each tree
        together.
    seed : int, default=0
        The seed of the random starts and of the sample of `raw`. On processors of one kind, the
        same seed gives the same parser, for any `n_jobs`.
    n_jobs : int, default=-1
        The number of threads, or -1 for one on each core.
    checkpoint : str or path-like, optional
        A file that is saved after each round. If it exists, training resumes from it. The
        treebank, `raw`, `seed` and `grammars` must be the same as before. You may raise `rounds`,
        unless you give `raw`.
    callback : callable, optional
        It is called after each round with a dict. That has the number of the `round`, the number
        of `subsymbols` in the first grammar, the trees' `loglik` as a mean over the grammars, the
        `seconds` so far, and an estimate of the `seconds_left`. With `raw` it also has the
        `generation`: 0 on the treebank alone, then 1 and 2.

    Returns
    -------
    Parser
        The trained parser.

    Raises
    ------
    PcfgError
        If no tree has words, an option is out of range, or the checkpoint is of another call.

    See Also
    --------
    induce : Read an ordinary `Grammar` off a treebank.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> texts = "(S (NP (D the) (N owl)) (V hoots))", "(S (NP (D the) (N fox)) (V barks))"
    >>> p = pf.train_parser(map(pf.Tree.from_string, texts), raw=["the vole sings"], rounds=1)
    >>> print(p.parse("the vole hoots"))
    (S (NP (D the) (N vole)) (V hoots))
    """
    training = Training(trees, raw, rounds, grammars, seed, n_jobs, checkpoint, callback)
    return Parser._of(training.model())
