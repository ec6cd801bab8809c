"""Files of earlier releases, which every later one must open. Never write them again."""

from pathlib import Path

import pytest

import pcfgfast as pf
from pcfgfast._model.conventions import Conventions, Markov


@pytest.mark.parametrize("name", ["version1.pcfg", "version1.npz"])
def test_version_1(name):
    g = pf.Grammar.load(Path(__file__).parent / "stored" / name)
    assert g.rules == [
        pf.Rule("NP^S", [pf.Terminal("café")], 0.1),
        pf.Rule("NP^S", [pf.Terminal("a'b\"\\\n")], 1e-300),
        pf.Rule("S", ["NP^S", "#", pf.Terminal("now")], 2.5),
        pf.Rule("#", [], 1.0),
    ]
    assert g.start == "S"
    assert g._table.conventions == Conventions(Markov(None, 2, False), unknown_words=True)
