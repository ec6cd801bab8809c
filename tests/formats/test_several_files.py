import pytest
from grammars import G

import pcfgfast as pf

OWLS = G("S -> N V [1] \n N -> 'owls' [1] \n V -> 'hoot' [.75] | 'fly' [.25]")


def as_set(g):
    return g.start, {(r.lhs, r.rhs, round(r.weight, 12)) for r in g.rules}


@pytest.fixture
def write(tmp_path):
    def write(**files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return [tmp_path / name for name in files]

    return write


@pytest.mark.parametrize(
    ("rules", "lexicon"),
    [
        ("S -> N V [1]", "N -> 'owls' [1]\nV -> 'hoot' [.75] | 'fly' [.25]"),
        ("S -> N V # 1.0", "N -> owls : 1\nV -> hoot : 0.75\nV -> fly : 0.25"),
        ("S -> N V 1.0", "N owls 1\nV hoot 0.75\nV fly 0.25"),
        ("S -> N V [1.0]", "N\towls\t1\nV\thoot\t0.75\nV\tfly\t0.25"),
        ("S N V 1.0", "N owls 1\nV hoot 0.75\nV fly 0.25"),
        ("S -> N V ; 1", "tag,word,p\nN,owls,1\nV,hoot,0.75\nV,fly,0.25"),
        ("4\tS\tN V", "1\tN\towls\n3\tV\thoot\n1\tV\tfly"),
        ("S --> N V", "1 N --> owls\n3 V --> hoot\n1 V --> fly"),
        ("4 S N V", "owls\tN 4\nhoot\tV 3\nfly\tV 1"),
        ("4 S N V", "owls\tN 4 owl\nhoot\tV 2 hoot\tV 1 hoot out\nfly\tV\t1\tfly"),
    ],
)
def test_rules_here_and_words_there(write, tmp_path, run, rules, lexicon):
    paths = write(rules=rules, lexicon=lexicon, README="S -> X")[:2]
    for own in paths, paths[::-1], tmp_path:
        assert as_set(pf.Grammar.load(own)) == as_set(OWLS)
    assert run("parse", tmp_path, "owls fly").stdout == "(S (N owls) (V fly))\n"


def test_errors_name_their_own_file(write):
    for first, second in ("S -> A [1]", "A -> 'a' [1]\nA -> 'b"), ("1 S --> A", "1 A --> a\nA"):
        with pytest.raises(pf.FormatError, match="two, line 2"):
            pf.Grammar.load(write(one=first, two=second))


def test_a_folder_may_hold_other_files(write, tmp_path):
    write(rules="S -> a", sentences="a\na a")
    with pytest.warns(UserWarning, match="sentences holds no rules"):
        assert pf.Grammar.load(tmp_path) == G("S -> 'a'")


def test_disco_dops_numbers(write):
    paths = write(
        rules="ROOT\tN\t0\t0x1.8p-1\nROOT\tN\tN\t01\t0x1.0000000000000p-2",
        words="a\tN 0.5/2.0\nb\tN 1.5/2",
    )
    assert pf.Grammar.load(paths[0], lexicon=paths[1]).weights.tolist() == [0.75, 0.25, 0.25, 0.75]


def test_a_berkeley_dump_points_to_the_parser(write):
    for paths in (
        write(g="S_0 -> N_0 N_1 1.0\nROOT_0 -> ROOT_0 1.0"),
        write(**{"en.grammar": "S_0 -> N_0 1.0", "en.lexicon": "N a [1.0]"}),
    ):
        with pytest.raises(pf.FormatError, match=r"Parser\.load"):
            pf.Grammar.load(paths[0])
