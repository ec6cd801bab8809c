"""A small grammar, against the reference. It needs no outside data."""

import pytest

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._cli.demo import AMBIGUOUS, example

KITCHEN = pf.Grammar.from_string(example("kitchen.pcfg"))


@pytest.mark.parametrize("parse", [pf.Grammar.parse, reference.viterbi], ids=["ours", "reference"])
def test_one_sentence(benchmark, parse):
    assert benchmark(parse, KITCHEN, AMBIGUOUS).tree == KITCHEN.parse(AMBIGUOUS).tree
