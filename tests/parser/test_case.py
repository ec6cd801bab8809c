import pytest
from treebanks import T

import pcfgfast as pf

TREES = [
    T("(S (NP (D The) (N owl)) (VP (V saw) (NP (M Paris))) (. .))"),
    T("(S (NP (M Anna)) (VP (V saw) (NP (D the) (N owl) (L -LRB-) (M DNA) (R -RRB-))) (. .))"),
    T("(S (NP (M NASA)) (VP (V saw) (NP (D the) (N mouse))) (. .))"),
]
P = pf.train_parser(TREES, rounds=1)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("THE OWL SAW PARIS .", "The owl saw Paris ."),
        ("anna saw the owl -lrb- dna -rrb- .", "Anna saw the owl -LRB- DNA -RRB- ."),
        ("The Owl Saw the Mouse", "The owl saw the mouse"),
        ("NASA SAW THE VOLE ( RNA )", "NASA saw the vole -LRB- RNA -RRB-"),
        ("THE VOLE SAW PARIS and the owl saw Anna", "The vole saw Paris and the owl saw Anna"),
        ("The owl saw AIDS and the OWL", None),  # likely acronyms
        ("The owl saw ASEAN , OPEC ( OWL ) too", "The owl saw ASEAN , OPEC -LRB- OWL -RRB- too"),
        ("The Owl Saw the SAW Office", "The owl saw the SAW Office"),
        ("The Owl saw the mouse", None),  # likely a name
        ("the owl saw the vole", None),
        ("梟 が NASAS を 見た", None),
    ],
)
def test_words_are_read_in_the_treebanks_case(written, read):
    assert P._decoder.prepare(written.split()).forms == (read or written).split()


def test_the_tree_keeps_the_users_spelling():
    loud, plain = P.parse("THE OWL SAW PARIS ."), P.parse("The owl saw Paris .")
    assert loud == pf.Parse(T(str(plain).upper()), plain.logprob)


def test_a_treebank_in_capitals_keeps_its_unknown_words():
    p = pf.train_parser([T(str(tree).upper()) for tree in TREES], rounds=0)
    assert p._decoder.prepare(["THE", "VOLE", "SLEPT"]).forms == ["THE", "VOLE", "SLEPT"]
    assert p._decoder.prepare(["the", "owl"]).forms == ["THE", "OWL"]


def test_words_that_differ_only_in_case_stay_apart():
    p = pf.train_parser([T("(S (X a) (X a) (Y A))"), T("(S (Y A) (Y A) (X a) (X a))")], rounds=0)
    assert p._decoder.prepare(["A", "A", "A"]).forms == ["A", "A", "A"]
