"""The grammars, and the choice of sentences for them."""

import os
import random
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

import pytest
import treebank

import pcfgfast as pf
from pcfgfast._cli.demo import example

JSON = """
    V -> '{' M '}' [.2] | '[' E ']' [.2] | 'string' [.3] | 'number' [.3]
    M -> P [.4] | P ',' M [.6]
    P -> 'string' ':' V [1]
    E -> V [.4] | E ',' V [.6]
"""


@dataclass(frozen=True)
class Workload:
    """Up to `count` sentences of `shortest` to `longest` words, under a grammar from `load`."""

    name: str
    count: int
    shortest: int = 1
    longest: int = 40
    source: str = "dev200"  # of the CRAFT sentences

    def __str__(self):
        return f"{self.name.replace(' ', '-')}-{self.count}x{self.longest}"

    def shrunk(self):
        """For a smoke run."""
        if self.name.startswith("layered"):  # whose levels set the lengths
            return replace(self, name="layered 3", count=2)
        length = min(self.shortest // 4 + 3, self.longest)  # so that a series keeps its steps
        length = max(length, self.longest // 100)
        return replace(self, count=min(self.count, 2), shortest=length, longest=length)

    def load(self):
        kind, *sizes = self.name.split()
        grammar, pool = _corpus(kind, *sizes)
        if kind == "craft":
            pool = _craft_sentences(self.source)
        lengths = range(self.shortest, self.longest + 1)
        if callable(pool):
            sentences = [pool(random.Random(k), self.longest) for k in range(self.count)]
        elif isinstance(pool, list):
            sentences = [sentence for sentence in pool if len(sentence) in lengths][: self.count]
        else:  # any string of these words has a parse
            rng = random.Random(0)
            sentences = [rng.choices(pool, k=rng.choice(lengths)) for _ in range(self.count)]
        assert sentences, f"{self.name} has no sentence of {lengths[0]} to {lengths[-1]} words"
        return grammar, sentences


def of_length(name, length, count):
    """Sentences of the workload, joined and cut to this length. Few of them lack a parse."""
    g, sentences = Workload(name, 200).load()
    words = [word for sentence in sentences for word in sentence]
    starts = random.Random(length).sample(range(len(words) - length), count)
    return g, [words[start : start + length] for start in starts]


def describe(name, sentences):
    shortest, longest = min(map(len, sentences)), max(map(len, sentences))
    words = longest if shortest == longest else f"{shortest}-{longest}"
    return f"{name}, {len(sentences)} x {words} words"


@cache
def _corpus(kind, size=None):
    """A grammar, with a list of its sentences, a function that makes one, or a tuple of words."""
    match kind:
        case "toy":
            grammar = pf.Grammar.from_string(example("kitchen.pcfg"))
            return grammar, [tree.leaves() for tree in pf.generate(grammar, 3000, seed=0)]
        case "tiny":
            return treebank.generate(3, 4, 12, [*range(3, 9), 8, 8])
        case "sparse":
            lengths = [*range(3, 41), 80] * 2 * int(size)
            random.Random(0).shuffle(lengths)
            return treebank.generate(int(size), 45, 5000, lengths)
        case "mirror":
            return treebank.mirror(*_corpus("sparse", size))
        case "full":
            nonterminals, preterminals = map(int, size.split("+"))
            words = tuple(f"w{k}" for k in range(preterminals**2))
            return pf.Grammar.random(nonterminals, preterminals, words, seed=0), words
        case "layered":
            grammar = _layered_grammar(int(size))
            return grammar, [tree.leaves() for tree in pf.generate(grammar, 64, seed=0)]
        case "json":
            return pf.Grammar.from_string(JSON), _json_tokens
        case "hmm":
            return _hidden_markov_model(int(size), "abcdefgh"), tuple("abcdefgh")
        case "craft":
            stem = _data() / "workloads" / f"craft-{size}"
            grammar = pf.Grammar.load(f"{stem}.rules", lexicon=f"{stem}.lexicon", start="ROOT")
            return grammar, None
        case "rna":
            return pf.Grammar.load(_data() / "rna" / "g6.pcfg"), tuple("ACGU")
    raise ValueError(f"there is no grammar called {kind!r}")


def _layered_grammar(n_levels):
    """Three symbols on each level, each with four rules of its own over the next level."""
    rng, rules, parents = random.Random(0), [], ["S"]
    for level in range(1, n_levels + 1):
        children = [pf.Terminal(x) if level == n_levels else f"{x}{level}" for x in "abc"]
        pairs, triples = (rng.sample(list(product(children, repeat=n)), 6) for n in (2, 3))
        for parent in parents:
            sides = pairs.pop(), pairs.pop(), triples.pop(), triples.pop()
            rules += [pf.Rule(parent, side, 0.25) for side in sides]
        parents = children
    return pf.Grammar(rules)


def _json_tokens(rng, length):
    """An array of objects, of about this length."""
    tokens = ["["]
    while len(tokens) < length - 15:
        members = ["string", ":", "[", "number", ",", "string", "]", ","] * rng.randint(0, 1)
        tokens += ["{", *members, *["string", ":", "number", "}", ","]]
    return [*tokens, *["number", ","] * ((length - len(tokens)) // 2 - 1), "number", "]"]


def _hidden_markov_model(n_states, words):
    rng, states = random.Random(0), range(n_states)
    rules = [pf.Rule(f"S{a}", [f"E{a}", f"S{b}"], rng.random()) for a in states for b in states]
    for name in (f"{kind}{a}" for kind in "SE" for a in states):
        rules += [pf.Rule(name, [pf.Terminal(word)], rng.random()) for word in words]
    return pf.Grammar(rules).normalize()


@cache
def _craft_sentences(source):
    return list(map(list, pf.read_sentences(_data() / "workloads" / f"{source}.txt")))


def _data():
    if not os.environ.get("PCFGFAST_DATA"):
        pytest.skip("the craft and rna workloads (PCFGFAST_DATA is not set)")
    return Path(os.environ["PCFGFAST_DATA"])
