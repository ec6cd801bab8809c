import pytest

import pcfgfast as pf

CONLL = """# newdoc id = a

# text = Don't go
1-2\tDon't\t_\t_\t_\t_\t_\t_\t_\t_
1\tDo\tdo\tAUX\tVB\t_\t3\taux\t_\t_
2\tn't\tnot\tPART\t_\t_\t3\tadvmod\t_\t_
2.1\tever\t_\t_\t_\t_\t_\t_\t_\t_
3\tgo on\tgo\tVERB\tVB\t_\t0\troot\t_\t_

1\t#\t_\tSYM\t#\t_\t0\troot
"""
WORDS = [["Do", "n't", "go on"], ["#"]]


@pytest.mark.parametrize(
    ("format", "text", "expected"),
    [
        ("lines", "a b\n\nc", [["a", "b"], [], ["c"]]),
        ("tokens", "\nNew York\tNNP\nb \n\n\nc", [["New York", "b"], ["c"]]),
        ("tokens", "1\tCD\n#\t#\n\n#", [["1", "#"], ["#"]]),
        ("tokens", CONLL, WORDS),
        ("conll", CONLL, WORDS),
        ("conll", "1  a  _\n2  b  _", [["a", "b"]]),
        ("verbatim", ">a b\t\n\n; ", [list(">a b\t"), [], [";", " "]]),
        ("counted", "3 a b\n0.5\t4", [["a", "b"], ["4"]]),
        ("characters", "AC GU\n\nG", [list("ACGU"), [], ["G"]]),
        ("characters", "\n \n>one\nAC\n", [list("AC")]),
        ("characters", "\nAC\n\n", [[], list("AC"), []]),
        ("characters", ">one\nAC\n;note\nGU\n\n>two\nG\n", [list("ACGU"), ["G"]]),
    ],
)
def test_sentence_formats(tmp_path, format, text, expected):
    (tmp_path / "text").write_text(text)
    assert list(pf.read_sentences(tmp_path / "text", format=format)) == expected


def test_conll_tags_come_on_request(tmp_path):
    (tmp_path / "text").write_text(CONLL)
    for format, tags in ("conll-upos", ("AUX", "PART", "VERB")), ("conll-xpos", ("VB", None, "VB")):
        assert next(iter(pf.read_sentences(tmp_path / "text", format=format))).tags == tags


@pytest.mark.parametrize(
    ("format", "text", "reason"),
    [
        ("conll", "1\ta\n3\ta\n\n1\ta", "expected the CoNLL row of word 2"),
        ("counted", "a a\n1 a", "'a', which is no count"),
        ("counted", "-1 a\n1 a", "'-1', which is no count"),
    ],
)
def test_a_bad_sentence_ends_no_file(tmp_path, format, text, reason):
    (tmp_path / "text").write_text(text)
    sentences = pf.read_sentences(tmp_path / "text", format=format)
    bad, good = pf.Grammar.from_string("S -> 'a'").parse_many(sentences)
    assert reason in bad.reason and good.tree


def test_a_sentence_in_place_of_a_file(run, tmp_path):
    (tmp_path / "g").write_text("S -> 'a' 'b' | 'c'")
    assert (run("parse", "g", "a b").stdout, run("score", "g", "a b").stdout) == (
        "(S a b)\n",
        "0.0\n",
    )
    assert "No such file" in run("parse", "g", "c", status=1).stderr
    assert "No such file" in run("train", "g", "a b", "-o", "out", status=1).stderr
    (tmp_path / "a b").write_text("c")
    assert run("parse", "g", "a b").stdout == "(S c)\n"
