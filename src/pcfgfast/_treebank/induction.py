"""Reads a grammar off a treebank."""

from __future__ import annotations

import operator
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from pcfgfast._model.conventions import Conventions, Markov
from pcfgfast._model.errors import PcfgError, clip, counted, warn
from pcfgfast._model.markov import Production, productions
from pcfgfast._model.rules import composed
from pcfgfast._model.table import TableBuilder
from pcfgfast._model.tree import Tree
from pcfgfast._model.word_classes import ANY_WORD, assign_classes, classes_of, is_class_name
from pcfgfast.grammar import Grammar

# A class's tags are those of its own words and of this many words from the next wider class.
BORROWED_WORDS = 2.0
# A tag that is only borrowed needs this share. More tags would slow parsing down for nothing.
SMALLEST_SHARE = 0.01

Counts = dict[Production, float]


def induce(
    trees: Iterable[Tree], *, horizontal: int | None = None, vertical: int = 1, rare: int = 0
) -> Grammar:
    """Read a grammar off a treebank, with the rules' relative frequencies as their weights.

    The grammar remembers how the trees were Markovised and how unknown words are classified. So it
    parses plain words, and returns trees with the treebank's own labels. If the trees have
    different root labels, the grammar gets a start symbol above them that parses do not show.

    Parameters
    ----------
    trees : iterable of Tree
        The treebank, such as `read_trees` returns.
    horizontal : int, optional
        The order of horizontal Markovisation. A rule with more than two children is split into
        binary rules, whose new symbols remember this many of the preceding siblings, as `NP|<D>`
        does. By default, rules are kept whole.
    vertical : int, default=1
        The order of vertical Markovisation. Each phrase's label is annotated with its
        `vertical - 1` nearest ancestors, so 2 is parent annotation, as in `NP^S`. Preterminals are
        not annotated.
    rare : int, default=0
        Words that occur at most this often are replaced by classes of their shape and ending, such
        as `<unk:x:ed>`. An unknown word is later parsed as its class. With 0, a sentence with an
        unknown word has no parse.

    Returns
    -------
    Grammar
        A grammar in which each nonterminal's weights sum to one.

    Raises
    ------
    PcfgError
        If there are no trees, or if an option is out of range.

    See Also
    --------
    train : Fit a grammar's weights to sentences without trees.
    train_parser : Learn a more accurate parser from a treebank.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> lines = ["(S (N owls) (V hooted))", "(S (N owls) (V blinked))"]
    >>> trees = [pf.Tree.from_string(line) for line in lines]
    >>> for rule in pf.induce(trees).rules:
    ...     print(rule)
    S -> N V [1.0]
    V -> 'hooted' [0.5]
    V -> 'blinked' [0.5]
    N -> 'owls' [1.0]
    >>> print(pf.induce(trees, rare=1).parse("owls yawned"))
    (S (N owls) (V yawned))
    """
    if isinstance(trees, str | Tree) or not isinstance(trees, Iterable):
        raise TypeError("expected an iterable of Tree, such as pcfgfast.read_trees(path)")
    for name, value, least in ("horizontal", horizontal, 0), ("vertical", vertical, 1):
        if value is not None and not least <= operator.index(value) < 10**9:
            raise PcfgError(f"{name} must be at least {least}, not {value}")
    if operator.index(rare) < 0:
        raise PcfgError(f"rare must be at least 0, not {rare}")
    if isinstance(trees, Iterator):
        trees = list(trees)  # they are read twice if they need a common root

    markov = Markov(horizontal, vertical, added_root=False)
    transform = markov if horizontal is not None or vertical > 1 else None
    counts = _count(trees, transform)
    if counts is None:
        transform = replace(markov, added_root=True)
        counts = _count(trees, transform)
    if not counts:
        raise PcfgError("cannot induce a grammar: there are no trees")
    with_classes = _with_word_classes(counts, rare) if rare else None
    if rare and not with_classes:
        warn(f"no word is seen at most {counted(rare, 'time')}, so unknown words get no parse")

    builder = TableBuilder()
    builder.conventions = Conventions(transform, unknown_words=bool(with_classes))
    for (lhs, rhs), count in _by_lhs(with_classes or counts):
        children = (
            builder.nonterminal(s) if isinstance(s, str) else builder.terminal(s[0]) for s in rhs
        )
        builder.add((builder.nonterminal(lhs), *children), count)
    table, weights = builder.finish(None)
    return Grammar._of(table, table.normalized(weights))


def _count(trees: Iterable[Tree], markov: Markov | None) -> Counts | None:
    """None if no one symbol can stand for the trees' roots."""
    counts = Counter[Production]()
    root = None
    for tree in trees:
        if not isinstance(tree, Tree):
            raise TypeError(f"expected a Tree, not {clip(repr(tree))}; see Tree.from_string")
        if root is not None and tree.label != root and not (markov and markov.added_root):
            return None
        root = tree.label
        counts.update(productions(tree, markov))
    if counts and markov and markov.vertical > 1:
        start = next(iter(counts))[0]
        if any(start in rhs for _, rhs in counts):  # a tag has the root's label
            return None
    return _respelled(counts, {word: composed(word) for word in _word_counts(counts)})


def _word_counts(counts: Mapping[Production, float]) -> Counter[str]:
    words = Counter[str]()
    for (_, rhs), count in counts.items():
        for symbol in rhs:
            if not isinstance(symbol, str):
                words[symbol[0]] += int(count)
    return words


def _respelled(counts: Mapping[Production, float], spelling: Mapping[str, str]) -> Counts:
    merged: Counts = defaultdict(float)
    for (lhs, rhs), count in counts.items():
        new = (s if isinstance(s, str) else (spelling.get(s[0], s[0]),) for s in rhs)
        merged[lhs, tuple(new)] += count
    return merged


def _by_lhs(counts: Counts) -> list[tuple[Production, float]]:
    first_seen = {lhs: k for k, lhs in enumerate(dict.fromkeys(lhs for lhs, _ in counts))}
    return sorted(counts.items(), key=lambda item: first_seen[item[0][0]])


def _with_word_classes(counts: Counts, rare: int) -> Counts | None:
    # A word that is spelled like a class is looked up as that class, so it must stay itself.
    words = _word_counts(counts).items()
    rare_words = {word: n for word, n in words if n <= rare and not is_class_name(word)}
    if not rare_words:
        return None
    class_of = assign_classes(rare_words)
    class_tags: dict[str, Counter[str]] = defaultdict(Counter)  # the tags of a class's words
    within: dict[str, Counter[str]] = defaultdict(Counter)  # and of those of narrower classes too
    wider: dict[str, str] = {}
    others: Counts = {}
    for (tag, rhs), count in counts.items():
        if len(rhs) == 1 and not isinstance(rhs[0], str) and rhs[0][0] in class_of:
            class_tags[class_of[rhs[0][0]]][tag] += int(count)
            names = classes_of(rhs[0][0])
            wider.update(pairwise(names))
            for name in names:
                within[name][tag] += int(count)
        else:
            others[tag, rhs] = count

    result = _respelled(others, class_of)
    class_tags.setdefault(ANY_WORD, Counter())  # so that every word has a class
    for name, tags in class_tags.items():
        size = max(tags.total(), 1)
        borrowed = _tag_shares(wider.get(name, ANY_WORD), within, wider)
        for tag, share in _smoothed(tags, borrowed).items():
            if tag in tags or share >= SMALLEST_SHARE or name == ANY_WORD:
                result[tag, ((name,),)] += size * share
    return result


def _tag_shares(
    name: str, within: Mapping[str, Counter[str]], wider: Mapping[str, str]
) -> dict[str, float]:
    tags = within[name]
    if name == ANY_WORD:
        return {tag: count / tags.total() for tag, count in tags.items()}
    return _smoothed(tags, _tag_shares(wider[name], within, wider))


def _smoothed(tags: Counter[str], borrowed: dict[str, float]) -> dict[str, float]:
    total = tags.total() + BORROWED_WORDS
    return {tag: (tags[tag] + BORROWED_WORDS * share) / total for tag, share in borrowed.items()}
