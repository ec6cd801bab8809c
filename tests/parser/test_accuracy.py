"""A floor under the Parser's F1, on a slice of the CRAFT treebank."""

from itertools import islice

import pcfgfast as pf


def test_f1_on_a_slice_of_craft(data):
    trees = list(islice(pf.read_trees(data / "craft" / "train"), 0, None, 6))
    short = (tree for tree in pf.read_trees(data / "craft" / "dev") if len(tree.leaves()) <= 40)
    gold = list(islice(short, 0, None, 3))
    p = pf.train_parser(trees, rounds=3, grammars=2)
    parses = list(p.parse_many(tree.leaves() for tree in gold))
    assert [parse.reason for parse in parses if parse.reason] == []
    assert pf.evaluate(gold, parses).f1 >= 82  # it is 82.4, and 81.75 without the network
