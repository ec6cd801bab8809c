import pytest
from grammars import nodes

from pcfgfast._model.tree import node_spans


@pytest.fixture(scope="session")
def keeps():
    def keeps(tree, tags, brackets):
        found = set(nodes(tree))
        found |= {(None, i, j) for _, i, j in found}
        own = {
            (i, node.label)
            for node, i, j in node_spans(tree)
            if node.children == (*node.leaves(),) and j == i + 1
        }
        return all((label, i, j) in found for i, j, label in brackets) and all(
            tag is None or (i, tag) in own for i, tag in enumerate(tags)
        )

    return keeps


@pytest.fixture(scope="session")
def draw_constraints():
    def draw_constraints(rng, tree, labels):
        """Mostly those of one tree, so that something is left."""
        n = len(tree.leaves())
        own = [(i, j, label) for label, i, j in nodes(tree) if i < j]
        i = rng.randrange(n)
        stray = [(i, rng.randint(i + 1, n), rng.choice(labels))] * (rng.random() < 0.2)
        brackets = rng.sample(own, rng.randint(0, min(len(own), 4))) + stray
        tags = [rng.choice(labels) if rng.random() < 0.08 else None for _ in range(n)]
        return tags, [(i, j, rng.choice([label, label, None])) for i, j, label in brackets]

    return draw_constraints
