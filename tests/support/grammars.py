"""Grammars for the tests: textbook ones, random ones, and an enumerator of their trees."""

import itertools
import math
from functools import cache

from hypothesis import assume
from hypothesis import strategies as st

import pcfgfast as pf

G = pf.Grammar.from_string

# Manning and Schütze (1999), chapter 11.
ASTRONOMERS = G("""
    S -> NP VP [1.0]
    PP -> P NP [1.0]
    VP -> V NP [0.7] | VP PP [0.3]
    P -> 'with' [1.0]
    V -> 'saw' [1.0]
    NP -> NP PP [0.4] | 'astronomers' [0.1] | 'ears' [0.18] | 'saw' [0.04]
    NP -> 'stars' [0.18] | 'telescopes' [0.1]
""")
STARS = "astronomers saw stars with ears"
UNARY_CYCLE = G("S -> A [.5] | 'a' [.5] \n A -> S [1]")
EMPTY_CYCLE = G("S -> S S [.3] | 'a' [.5] | [.2]")
CATALAN = G("S -> S S [.4] | 'a' [.6]")
AMBIGUOUS = G("S -> S S [.2] | A S 'b' [.2] | 'a' [.3] | 'b' [.3] \n A -> S [.3] | 'a' [.7]")
RIGHT_CHAIN = G("S -> 'a' S [.5] | 'a' [.5]")
FAR_APART = G("""
    S -> A 'x' [.5] | B 'y' [.5]
    A -> A 'a' [.9] | 'a' [.1]
    B -> B 'a' [1e-30] | 'a' [1]
""")


@st.composite
def grammars(draw, finite=False, tiny=False, proper=False):
    """Long, mixed, unary and empty rules in any combination, with sums that converge.

    With `finite`, no string has infinitely many trees. With `tiny`, weights span 600 decades.
    """
    rng = draw(st.randoms(use_true_random=True))
    names = "SABCD"[: rng.randint(1, 5)]
    words = [pf.Terminal("a"), pf.Terminal("b")]
    lengths = rng.choice([[2], [1, 2], [1, 1, 2, 3, 4], [0, 1, 2], [0, 1, 1, 2, 3, 4]])
    rules = []
    for rank, lhs in enumerate(names):
        sides = {(rng.choice(words),): None for _ in range(rng.randint(0, 2))}
        for _ in range(rng.randint(lhs == "S", 4)):
            rhs = tuple(rng.choices([*names, *names, *words], k=rng.choice(lengths)))
            if finite and all(isinstance(s, str) for s in rhs):
                loops = any(names.index(s) <= rank for s in rhs)
                rhs += (rng.choice(words),) * (loops and (0 in lengths or len(rhs) == 1))
            sides[rhs] = None
        for rhs in sides:
            weight = rng.uniform(0.05, 0.9) / len(sides) * (rng.random() > 0.05)
            if any(isinstance(s, pf.Terminal) for s in rhs):
                weight *= rng.choice([1, 1, 7])
            if tiny and rng.random() < 0.4:
                weight *= 10.0 ** -rng.randint(1, 320)
            rules.append(pf.Rule(lhs, rhs, weight))
    rng.shuffle(rules)
    g = pf.Grammar(rules, "S")
    return g.normalize() if proper else g


def strings(longest):
    return [list(s) for n in range(longest + 1) for s in itertools.product("ab", repeat=n)]


@st.composite
def cases(draw, longest=5, **kinds):
    """A grammar and a sentence, which it usually derives."""
    g, rng = draw(grammars(**kinds)), draw(st.randoms(use_true_random=True))
    candidates = [rng.choices("ab", k=rng.randint(0, longest)) for _ in range(12)]
    derived = [s for s in candidates[:-1] if g.recognize(s)]
    return g, rng.choice([*sorted(derived, key=len)[-3:] * 4, candidates[-1]])


@st.composite
def full_cases(draw):
    """A small full grammar, some of whose weights are zero, and a sentence."""
    rng = draw(st.randoms(use_true_random=True))
    shape = rng.choice([(1, 1), (2, 3), (3, 0)])
    g = pf.Grammar.random(*shape, ["a", "b"], seed=rng.randrange(1000))
    weights = [weight * (rng.random() > 0.1) for weight in g.weights]
    return g.with_weights(weights), rng.choices("ab", k=rng.randint(0, 5))


def all_trees(g, words):
    """Every (weight, tree) of a sentence, for a grammar drawn with `finite`."""
    rules = [rule for rule in g.rules if rule.weight > 0]

    @cache
    def trees(symbol, words):
        if isinstance(symbol, pf.Terminal):
            return [(1.0, symbol.word)] if words == (symbol.word,) else []
        return [
            (rule.weight * weight, pf.Tree(symbol, children))
            for rule in rules
            if rule.lhs == symbol
            for weight, children in sequences(rule.rhs, words)
        ]

    def sequences(rhs, words):
        if not rhs:
            return [] if words else [(1.0, [])]
        needed = sum(isinstance(s, pf.Terminal) for s in rhs[1:])
        fewest = 0 if any(not rule.rhs for rule in rules) else 1
        return [
            (weight * rest_weight, [first, *rest])
            for k in range(fewest, len(words) - max(needed, fewest * (len(rhs) - 1)) + 1)
            for weight, first in trees(rhs[0], words[:k])
            for rest_weight, rest in sequences(rhs[1:], words[k:])
        ]

    return trees(g.start, tuple(words))


@st.composite
def enumerated(draw, longest=5):
    """A grammar, a sentence, and its few hundred (weight, tree) at most."""
    g, words = draw(cases(longest=longest, finite=True))
    counting = g.with_weights(g.weights > 0).chart(words)
    spans = itertools.combinations_with_replacement(range(len(words) + 1), 2)
    assume(all(counting.inside(a, *span) < 6.5 for span in spans for a in g.nonterminals))
    assume(g.recognize(words))
    return g, words, all_trees(g, words)


def nodes(tree, i=0):
    """(label, i, j) for each node."""
    found, j = [], i
    for child in tree.children:
        if isinstance(child, str):
            j += 1
        else:
            found += nodes(child, j)
            j += len(child.leaves())
    return [(tree.label, i, j), *found]


def ln(weight):
    return math.log(weight) if weight > 0 else -math.inf


def count_of(g, counts, text):
    (index,) = [r for r, rule in enumerate(g.rules) if str(rule).startswith(text + " [")]
    return counts[index]


_PIECES = ["->", "→", "|", "|<", ">", "#", "%", "'", '"', "\\", "[1]", " ", "\n", "u{", "ε", "0.5"]
_PIECES += ["a", "S", "\u0303", "\ufeff", "‘", "start", "-", "\ud800", "\udc00", "\0", "\r"]
awkward_names = st.lists(st.sampled_from(_PIECES), max_size=3).map("".join) | st.text(max_size=3)


@st.composite
def awkward_grammars(draw):
    labels = st.sampled_from(draw(st.lists(awkward_names, min_size=1, max_size=3)))
    sides = st.tuples(
        labels, st.lists(labels | awkward_names.map(pf.Terminal), max_size=3).map(tuple)
    )
    weights = st.floats(0, 1) | st.floats(0, allow_infinity=False)
    rules = draw(st.dictionaries(sides, weights, min_size=1, max_size=4))
    start = draw(st.sampled_from([lhs for lhs, _ in rules]))
    return pf.Grammar([pf.Rule(*sides, weight) for sides, weight in rules.items()], start)


def ring(n, rest=""):
    return G("\n".join(f"X{i} -> X{(i + 1) % n} {rest} [.5] | 'w' [.5]" for i in range(n)))


def chain(n):
    return G("\n".join([*(f"X{i} -> X{i + 1}" for i in range(1, n)), f"X{n} -> 'w'"]))


def fan(n_symbols, n_words):
    """Without unary rules, each symbol has each word."""
    lines = [f"S -> A{i} A{i}\nA{i} -> B" for i in range(n_symbols)]
    return G("\n".join([*lines, *(f"B -> 'w{j}'" for j in range(n_words))]))


JSON = G("""
    V -> '{' M '}' [.2] | '[' E ']' [.2] | 'string' [.3] | 'number' [.3]
    M -> P [.4] | P ',' M [.6]
    P -> 'string' ':' V [1]
    E -> V [.4] | E ',' V [.6]
""")
