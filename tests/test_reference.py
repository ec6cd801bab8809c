"""The reference against enumeration of all trees."""

from collections import Counter

from grammars import all_trees, cases, ln, nodes
from hypothesis import given
from pytest import approx

from pcfgfast import reference


@given(cases(longest=4, finite=True))
def test_reference_agrees_with_enumeration(case):
    g, words = case
    trees = all_trees(g, words)
    total = sum(weight for weight, _ in trees)
    assert reference.logprob(g, words) == approx(ln(total), abs=1e-10)

    best = reference.viterbi(g, words)
    assert best.logprob == approx(ln(max((w for w, _ in trees), default=0)), abs=1e-10)
    if trees:
        assert ln({tree: w for w, tree in trees}[best.tree]) == approx(best.logprob, abs=1e-10)

    rule_counts, node_weights = Counter(), Counter()
    for weight, tree in trees:
        for rule in tree.rules():
            rule_counts[rule.lhs, rule.rhs] += weight / total
        for node in nodes(tree):
            node_weights[node] += weight
    expected = [rule_counts[rule.lhs, rule.rhs] for rule in g.rules]
    assert reference.expected_counts(g, [words]) == approx(expected, abs=1e-10)

    inside, outside = reference.inside(g, words), reference.outside(g, words)
    for node in inside:
        assert inside[node] + outside[node] == approx(ln(node_weights[node]), abs=1e-10)
