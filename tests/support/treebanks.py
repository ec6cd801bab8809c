"""Small treebanks, and parsers that are trained on them once."""

import random
from functools import cache

from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._cli.demo import example, without_subscripts
from pcfgfast._parser.decoding.attempts import Attempt
from pcfgfast._parser.decoding.workspace import Workspace

ALL = Attempt()
T = pf.Tree.from_string
SPOON = "the goat ate the soup with a spoon ."
DUMPLING = "the goat ate the soup with a dumpling ."


@cache
def dinner_trees():
    source = pf.Grammar.from_string(example("dinner.pcfg"))
    return [without_subscripts(tree) for tree in pf.generate(source, 300, seed=1)]


@cache
def dinner():
    return pf.train_parser(dinner_trees(), rounds=3, grammars=2)


def random_tree(rng, depth=4):
    """With unary chains, bare words, and a label that is both a phrase and a tag."""
    if not depth or rng.random() < 0.35:
        return pf.Tree(rng.choice("AXY"), [rng.choice("abcde")])
    children = [random_tree(rng, depth - 1) for _ in range(rng.choice([1, 2, 2, 3]))]
    if len(children) > 1 and rng.random() < 0.1:
        children[-1] = rng.choice("de")
    return pf.Tree(rng.choice("ABC"), children)


@cache
def tangled_trees():
    rng = random.Random(0)
    return [random_tree(rng) for _ in range(150)]


@cache
def tangled(rounds=3, grammars=2):
    return pf.train_parser(tangled_trees(), rounds=rounds, grammars=grammars)


def edges_of(decoder, words, attempt=ALL):
    """For each grammar, the posterior of each (rule, i, split point, j); and the tree's rules."""
    workspace = Workspace()
    batch = decoder.batch_of([decoder.prepare(words)], attempt)
    rules = next(iter(decoder.cascade.parse(batch, workspace, attempt, 1e9, None)[2]), [])
    edges, posteriors = decoder.cascade.last_posteriors(workspace)
    edges = list(map(tuple, edges.tolist()))
    return [dict(zip(edges, row, strict=True)) for row in posteriors.tolist()], rules


def spans(tree, i=0):
    """(i, j, label) of every node."""
    found, j = [], i
    for child in tree.children:
        found += [] if isinstance(child, str) else spans(child, j)
        j += 1 if isinstance(child, str) else len(child.leaves())
    return [*found, (i, j, tree.label)]


any_trees = st.recursive(
    st.builds(pf.Tree, st.sampled_from(["A", "X", "@A", "名"]), st.tuples(st.sampled_from("ab(."))),
    lambda trees: st.builds(
        pf.Tree,
        st.sampled_from(["A", "B", "START", "A_0"]),
        st.lists(trees | st.sampled_from(["a", "<unk>", "É"]), min_size=1, max_size=4),
    ),
    max_leaves=8,
)
