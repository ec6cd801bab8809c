"""Other tools' grammar files."""

import pytest
from grammars import G

import pcfgfast as pf


@pytest.fixture
def load(tmp_path):
    def load(rules, lexicon=None, **options):
        (tmp_path / "rules").write_text(rules, "utf-8")
        if lexicon is not None:
            (tmp_path / "lexicon").write_text(lexicon, "utf-8")
            options["lexicon"] = tmp_path / "lexicon"
        return pf.Grammar.load(tmp_path / "rules", **options)

    return load


@pytest.mark.parametrize("gap", ["\t", "  "])
def test_bitpar(load, gap):
    rules, lexicon = "3 S N , N\n1\tS\tN\n", "New York\tN 1\n,\t, 2\tN 3\n".replace("\t", gap)
    expected = G("S -> N , N [3] | N [1] \n N -> 'New York' [1] \n , -> ',' [2] \n N -> ',' [3]")
    assert load(rules, lexicon) == expected.normalize()
    assert load(rules, lexicon, normalize=False) == expected


def test_bitpar_errors_name_the_right_file(load):
    with pytest.raises(pf.FormatError, match="rules, line 2: the weight 'S'"):
        load("1 S N\nS N N\n", "a\tN 1")
    with pytest.raises(pf.FormatError, match="lexicon, line 2"):
        load("1 S N\n", "a\tN 1\nb\tN\n")
    with pytest.raises(pf.FormatError, match="--lexicon"):
        load("1 S N\n")
