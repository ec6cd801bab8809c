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
    """An accurate treebank parser, from `train_parser` or `Parser.load`. Unlike a `Grammar`, it
    prunes, so its results are approximate. It is immutable, and threads can share it.

    Sentences, `tags`, `brackets`, `n_jobs` and `client` are as for a `Grammar`. A parse has the
    treebank's labels and the caller's own words, and its `logprob` is the log of the tree's mean
    probability under the `grammars`. A sentence that they do not derive, or whose chart would take
    over `max_memory` bytes, gets a flat tree, with -inf and a `reason`. One of over 2,000 words is
    parsed in pieces, and has a `reason` too.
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
        """Read a model file, or the `.grammar` file of a text dump of the Berkeley parser."""
        return cls._of(loading.load(name_of(path)))

    def save(self, path: Path) -> None:
        """Write one file, atomically."""
        write_bundle(path, storage.KIND, storage.VERSION, *storage.pack(self._model))

    @cached_property
    def grammars(self) -> tuple[Grammar, ...]:
        """Ordinary grammars over the subsymbols, such as `NP_3`."""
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
        """Cut running text into sentences and tokens, as the treebank does.

        Parameters
        ----------
        text : str
            A blank line ends a sentence, and a line break does not.
        offsets : bool, default False
            Give each token as `(token, start, end)`. The token has the treebank's spelling, and
            `text[start:end]` is what it was made from.

        Returns
        -------
        list of list
            The tokens of each sentence.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> p = pf.train_parser([pf.Tree.from_string("(S (N Owls) (V hoot) (. ...))")], rounds=0)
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
        """The tree whose rules are likeliest to be right. `prune=False` considers all trees.

        An entry of `tags` may be a mapping of tags to weights, such as a tagger gives.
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
        """Different trees of a sentence, the best first. The first is that of `parse`.

        They are ranked as `parse` chooses, so a later tree may have a higher `logprob`.

        Parameters
        ----------
        sentence : str or sequence of str
            The tokens, or a string of them with blanks between.
        k : int
            How many trees. There are fewer if pruning has left fewer or `max_memory` is used up,
            and only one if that one is flat or in pieces.
        tags, brackets : iterable, optional
            What every tree must keep, as for `parse`.
        prune : bool, default True
            If false, consider all trees.
        max_memory : float, optional
            The most bytes for the search.

        Returns
        -------
        list of Parse
            It is empty if `parse` gives no tree, as for an empty sentence.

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
        """How likely each labelled span is, among the trees that pruning has left.

        Parameters
        ----------
        sentence : str or sequence of str
            The tokens, or a string of them with blanks between.
        tags, brackets : iterable, optional
            What every tree must keep, as for `parse`.
        prune : bool, default True
            If false, consider all trees.
        max_memory : float, optional
            The most bytes for the search.

        Returns
        -------
        dict
            For `(label, i, j)`, the probability that the tree has such a node over the words
            `i:j`, as a mean over the `grammars`. Tags are nodes too. What is pruned is absent, and
            so is everything if `parse` gives a flat tree or none.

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
        """One `Parse` per sentence, in order. Sentences are read only a little ahead."""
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

    Parameters
    ----------
    trees : iterable of Tree
        The treebank, as `read_trees` gives it.
    raw : iterable of sentences, optional
        Text without trees, of the kind that is to be parsed. The parser parses it and learns from
        the result, twice over. It is read once, and may be larger than memory: of more than two
        million words, a random sample is used. Sentences of over 100 words are left out.
    rounds : int, default 4
        How often the labels are split into finer subsymbols.
    grammars : int, default 4
        How many grammars are trained from different random starts, to choose each tree together.
        More rounds or grammars are slower, and more accurate while the treebank is large enough.
    seed : int, default 0
        The same seed gives the same parser, for any `n_jobs`.
    n_jobs : int, default -1
        The number of threads, or -1 for one on each core.
    checkpoint : path, optional
        A file that is saved after each round, and from which the same call resumes.
    callback : callable, optional
        Gets a dict after each round: `round`, `subsymbols`, `loglik`, `seconds` and
        `seconds_left`. With `raw` it also has the `generation`, from 0 to 2.

    Returns
    -------
    Parser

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
