"""The definitions of what the engine computes, in plain Python that is slow and easy to read.

Use it to study the algorithms, or to check a result on a small grammar and a short sentence. The
engine is tested against it. It works on the rules as they are written, and shares no code with the
engine. It takes only plain words: no tags, brackets or uncertain words.

A chart is a dict from `(symbol, i, j)` to the natural log of a weight, for the span of the words
`i` to `j - 1`. It has an entry for every nonterminal and every span, also the empty spans. In the
formulas, `w` is the weight of a rule, and the inside weight of a sequence of symbols is the sum
over all the ways to divide the span among them.

Unary and empty rules make the values of one span depend on each other. So each span's equations
are repeated until nothing changes. If they do not settle, the call raises `DivergenceError`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from pcfgfast._model.errors import DivergenceError
from pcfgfast._model.results import Parse
from pcfgfast._model.rules import Rule, Terminal
from pcfgfast._model.tree import Tree
from pcfgfast.grammar import Grammar

__all__ = [
    "em_step",
    "entropy",
    "expected_counts",
    "inside",
    "logprob",
    "next_word",
    "outside",
    "prefix_logprobs",
    "viterbi",
]

_Chart = dict[tuple[str, int, int], float]
_Symbols = Sequence[str | Terminal]
_MAX_ROUNDS = 100_000


def inside(g: Grammar, sentence: str | Sequence[str]) -> dict[tuple[str, int, int], float]:
    """Compute the inside weight of every nonterminal over every span.

    That is the total weight of the nonterminal's trees over the span's words:

        inside(A, i, j) = the sum, over rules A -> rhs, of  w inside(rhs, i, j)

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentence : str or sequence of str
        The tokens, or a string of them with white space between.

    Returns
    -------
    dict
        The log inside weight of each `(symbol, i, j)`, or `-inf` where there is no tree.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> chart = pf.reference.inside(g, "a a")
    >>> round(math.exp(chart["S", 1, 2]), 6), round(math.exp(chart["S", 0, 2]), 6)
    (0.6, 0.24)
    """
    words, rules = _words(sentence), list(g.rules)
    spans = _spans(len(words))
    chart = {(a, i, j): -math.inf for a in g.nonterminals for i, j in spans}

    def equations(i: int, j: int) -> Iterable[tuple[str, float]]:
        for rule in rules:
            yield rule.lhs, _log(rule.weight) + _sequence(rule.rhs, i, j, words, chart)

    for i, j in spans:
        _solve(chart, i, j, equations)
    return chart


def logprob(g: Grammar, sentence: str | Sequence[str]) -> float:
    """Compute the log of the total weight of a sentence's parses.

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentence : str or sequence of str
        The tokens, or a string of them with white space between.

    Returns
    -------
    float
        The log inside weight of the start symbol over all the words, or `-inf` without a parse.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> round(math.exp(pf.reference.logprob(g, "a a")), 6)
    0.24
    """
    return inside(g, sentence)[g.start, 0, len(_words(sentence))]


def outside(g: Grammar, sentence: str | Sequence[str]) -> dict[tuple[str, int, int], float]:
    """Compute the outside weight of every nonterminal over every span.

    That is the total weight of all that can stand around such a node in a parse. It is one for the
    start symbol over the whole sentence, and each rule hands it down to its children:

        outside(B, i, j) = the sum, over rules A -> before B after and spans (p, q) around (i, j),
                           of  outside(A, p, q) w inside(before, p, i) inside(after, j, q)

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentence : str or sequence of str
        The tokens, or a string of them with white space between.

    Returns
    -------
    dict
        The log outside weight of each `(symbol, i, j)`, or `-inf` where no such node fits.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> round(math.exp(pf.reference.outside(g, "a a")["S", 1, 2]), 6)
    0.4
    """
    words, rules, inner = _words(sentence), list(g.rules), inside(g, sentence)
    n = len(words)
    chart = dict.fromkeys(inner, -math.inf)

    def equations(i: int, j: int) -> Iterable[tuple[str, float]]:
        if (i, j) == (0, n):
            yield g.start, 0.0
        for rule in rules:
            for place, child in enumerate(rule.rhs):
                if isinstance(child, Terminal):
                    continue
                for p in range(i + 1):
                    before = _log(rule.weight) + _sequence(rule.rhs[:place], p, i, words, inner)
                    if before > -math.inf:
                        for q in range(j, n + 1):
                            after = _sequence(rule.rhs[place + 1 :], j, q, words, inner)
                            yield child, chart[rule.lhs, p, q] + before + after

    for i, j in reversed(_spans(n)):
        _solve(chart, i, j, equations)
    return chart


def viterbi(g: Grammar, sentence: str | Sequence[str]) -> Parse:
    """Find the parse with the highest weight.

    This is `inside` with the maximum in place of the sum, and with the best tree of each entry.

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentence : str or sequence of str
        The tokens, or a string of them with white space between.

    Returns
    -------
    Parse
        The best tree and its log weight. Without a parse, those are None and `-inf`.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> best = pf.reference.viterbi(g, "a a")
    >>> print(best.tree, round(math.exp(best.logprob), 6))
    (S a (S a)) 0.24
    """
    words, rules = _words(sentence), list(g.rules)
    best: dict[tuple[str | Terminal, int, int], tuple[float, Tree | str]] = {
        (Terminal(word), i, i + 1): (0.0, word) for i, word in enumerate(words)
    }

    def best_children(rhs: _Symbols, i: int, j: int) -> tuple[float, list[Tree | str]]:
        reached: dict[int, tuple[float, list[Tree | str]]] = {i: (0.0, [])}
        for symbol in rhs:
            previous, reached = reached, {}
            for k, (score, children) in previous.items():
                for end in range(k, j + 1):
                    child_score, child = best.get((symbol, k, end), (-math.inf, ""))
                    if score + child_score > reached.get(end, (-math.inf,))[0]:
                        reached[end] = score + child_score, [*children, child]
        return reached.get(j, (-math.inf, []))

    for i, j in _spans(len(words)):
        for _ in range(len(g.nonterminals) + 1):
            improved = None
            for rule in rules:
                score, children = best_children(rule.rhs, i, j)
                score += _log(rule.weight)
                if score > best.get((rule.lhs, i, j), (-math.inf,))[0] + 1e-12:
                    best[rule.lhs, i, j], improved = (score, Tree(rule.lhs, children)), rule.lhs
            if improved is None:
                break
        else:
            raise DivergenceError(f"no tree of {improved} is the best")
    score, tree = best.get((g.start, 0, len(words)), (-math.inf, ""))
    return Parse(tree, score) if isinstance(tree, Tree) else Parse(None, score, "no parse")


def expected_counts(g: Grammar, sentences: Iterable[str | Sequence[str]]) -> list[float]:
    """Compute how often each rule is expected to be used in the parses of some sentences.

    This is the E-step of EM. A sentence whose parses weigh `total` adds

        count(A -> rhs) = the sum, over spans, of  outside(A, i, j) w inside(rhs, i, j) / total

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentences : iterable of sentences
        Each is a sequence of tokens or a string. One without a parse adds no counts.

    Returns
    -------
    list of float
        The expected count of each rule, in the order of `g.rules`.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> [round(count, 6) for count in pf.reference.expected_counts(g, ["a a a", "a"])]
    [2.0, 2.0]
    """
    counts = [0.0] * len(g.rules)
    for sentence in sentences:
        words, inner = _words(sentence), inside(g, sentence)
        total = inner[g.start, 0, len(words)]
        if total == -math.inf:
            continue
        outer = outside(g, sentence)
        for r, rule in enumerate(g.rules):
            for i, j in _spans(len(words)):
                below = _log(rule.weight) + _sequence(rule.rhs, i, j, words, inner)
                counts[r] += math.exp(outer[rule.lhs, i, j] + below - total)
    return counts


def em_step(g: Grammar, sentences: Iterable[str | Sequence[str]]) -> Grammar:
    """Run one iteration of inside-outside EM.

    Each rule's new weight is its expected count, divided by the counts of all the rules with the
    same left side. A nonterminal without any counts keeps its weights.

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentences : iterable of sentences
        Each is a sequence of tokens or a string. One without a parse adds no counts.

    Returns
    -------
    Grammar
        A new grammar with the same rules and the new weights.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> [round(rule.weight, 6) for rule in pf.reference.em_step(g, ["a a a a"]).rules]
    [0.75, 0.25]
    """
    counted = list(zip(g.rules, expected_counts(g, sentences), strict=True))
    totals = dict.fromkeys(g.nonterminals, 0.0)
    for rule, count in counted:
        totals[rule.lhs] += count
    rules = [
        Rule(rule.lhs, rule.rhs, count / totals[rule.lhs]) if totals[rule.lhs] else rule
        for rule, count in counted
    ]
    return Grammar(rules, g.start)


def prefix_logprobs(g: Grammar, sentence: str | Sequence[str]) -> list[float]:
    """Compute the log weight of each prefix of a sentence.

    The weight of a prefix is the total weight of all finite trees whose words begin with it.

    Parameters
    ----------
    g : Grammar
        The grammar.
    sentence : str or sequence of str
        The tokens, or a string of them with white space between.

    Returns
    -------
    list of float
        One entry for each word. Entry `k` is for the prefix that ends with word `k`.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> [round(math.exp(log), 6) for log in pf.reference.prefix_logprobs(g, "a a a")]
    [1.0, 0.4, 0.16]
    """
    words = _words(sentence)
    return [_prefix_logprob(g, words[: k + 1]) for k in range(len(words))]


def next_word(g: Grammar, prefix: str | Sequence[str]) -> dict[str | None, float]:
    """Compute the distribution of the word that follows a prefix.

    Parameters
    ----------
    g : Grammar
        The grammar.
    prefix : str or sequence of str
        The tokens so far, or a string of them with white space between.

    Returns
    -------
    dict
        The probability of each word that can follow. The key None stands for the end of the
        sentence. The dict is empty if no sentence begins with the prefix.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.4] | 'a' [0.6]")
    >>> {word: round(p, 6) for word, p in pf.reference.next_word(g, "a").items()}
    {'a': 0.4, None: 0.6}
    """
    words = _words(prefix)
    logs: dict[str | None, float] = {w: _prefix_logprob(g, [*words, w]) for w in g.terminals}
    logs[None] = logprob(g, words)
    total = _sum(list(logs.values()))
    return {word: math.exp(log - total) for word, log in logs.items() if log > -math.inf}


def entropy(g: Grammar) -> float:
    """Compute the entropy of a grammar's distribution over trees.

    The entropies of the nonterminals solve these equations, in which a word has the entropy 0:

        entropy(A) = the sum, over rules A -> rhs, of  w (-log w + the entropies of rhs)

    Parameters
    ----------
    g : Grammar
        A proper and consistent grammar: the weights of each nonterminal's rules sum to one, and
        so do those of the finite trees. This is not checked.

    Returns
    -------
    float
        The entropy of the start symbol, in nats.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import math
    >>> g = pf.Grammar.from_string("S -> 'a' S [0.5] | 'a' [0.5]")
    >>> round(pf.reference.entropy(g) / math.log(2), 6)  # in bits
    2.0
    """
    rules = [rule for rule in g.rules if rule.weight > 0]
    chart = {(a, 0, 0): -math.inf for a in g.nonterminals}

    def equations(i: int, j: int) -> Iterable[tuple[str, float]]:
        for rule in rules:
            yield rule.lhs, _log(-rule.weight * math.log(rule.weight))
            for child in rule.rhs:
                if isinstance(child, str):
                    yield rule.lhs, math.log(rule.weight) + chart[child, i, j]

    _solve(chart, 0, 0, equations)
    return math.exp(chart[g.start, 0, 0])


def _prefix_logprob(g: Grammar, words: list[str]) -> float:
    """begins(A, i) is the weight of A's trees that begin with words i to n, so begins(A, n) is that
    of all its trees. For i < n, it is the sum, over rules A -> before B after in which B has the
    last word, of w inside(before, i, k) begins(B, k) begins(after, n).
    """
    rules, n, inner = list(g.rules), len(words), inside(g, words)
    begins = {(a, i, n): -math.inf for a in g.nonterminals for i in range(n + 1)}

    def one(symbol: str | Terminal, k: int) -> float:
        if isinstance(symbol, str):
            return begins[symbol, k, n]
        return 0.0 if words[k:] in ([], [symbol.word]) else -math.inf

    def equations(i: int, j: int) -> Iterable[tuple[str, float]]:
        for rule in rules:
            masses = [one(symbol, n) for symbol in rule.rhs]
            if i == n:
                yield rule.lhs, _log(rule.weight) + sum(masses)
            for place, symbol in enumerate(rule.rhs):
                rest = _log(rule.weight) + sum(masses[place + 1 :])
                for k in range(i, n):
                    before = _sequence(rule.rhs[:place], i, k, words, inner)
                    yield rule.lhs, before + one(symbol, k) + rest

    for i in reversed(range(n + 1)):
        _solve(begins, i, n, equations)
    return begins[g.start, 0, n]


def _sequence(symbols: _Symbols, i: int, j: int, words: list[str], chart: _Chart) -> float:
    """The log weight of all the ways in which `symbols`, in turn, cover words i to j."""
    reached = {i: 0.0}
    for symbol in symbols:
        if isinstance(symbol, Terminal):
            reached = {
                k + 1: w for k, w in reached.items() if k < j and Terminal(words[k]) == symbol
            }
        else:
            reached = {
                end: _sum([w + chart[symbol, k, end] for k, w in reached.items() if k <= end])
                for end in range(i, j + 1)
            }
    return reached.get(j, -math.inf)


def _solve(
    chart: _Chart, i: int, j: int, equations: Callable[[int, int], Iterable[tuple[str, float]]]
) -> None:
    for _ in range(_MAX_ROUNDS):
        terms: dict[str, list[float]] = {}
        for symbol, term in equations(i, j):
            terms.setdefault(symbol, []).append(term)
        changed = None
        for symbol, symbol_terms in terms.items():
            value = _sum(symbol_terms)
            if not value <= chart[symbol, i, j] + 1e-14:
                changed = symbol
            chart[symbol, i, j] = value
        if changed is None:
            return
    raise DivergenceError(f"the total weight of {changed} does not converge")


def _spans(n: int) -> list[tuple[int, int]]:
    """Narrow ones first."""
    return [(i, i + width) for width in range(n + 1) for i in range(n - width + 1)]


def _words(sentence: str | Sequence[str]) -> list[str]:
    return sentence.split() if isinstance(sentence, str) else list(sentence)


def _log(weight: float) -> float:
    return math.log(weight) if weight > 0 else -math.inf


def _sum(logs: list[float]) -> float:
    top = max(logs, default=-math.inf)
    return top if top == -math.inf else top + math.log(sum(math.exp(x - top) for x in logs))
