import gzip

import nltk
import pytest

import pcfgfast as pf


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "trees.mrg"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return [str(tree) for tree in pf.read_trees(path, **options)]

    return read


PENN = "( (S (NP-SBJ-1 (-NONE- *)) (VP=2 (VB go) (-LRB- -LRB-) (SYM *) (CD 0))) )"
HISTORICAL = """
( (IP-MAT (NP-SBJ *pro*) (C 0) (CODE {note})
          (VB 行く（いく）) (NP-OB1 *を*) (NUM 0))
  (ID sample,1))
( (CODE only) (ID sample,2))
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PENN, ["(ROOT (S (VP (VB go) (-LRB- -LRB-) (SYM *) (CD 0))))"]),
        (HISTORICAL, ["(ROOT (IP (VB 行く（いく）) (NUM 0)))"]),
        ("(S (A a)) (S\n(B\nb))\n\n(S c (A a) d)", ["(S (A a))", "(S (B b))", "(S c (A a) d)"]),
        ("# a (\n%% b\n;; c\n*x* d\n<S>\n/*\n(e\n*/\n(S\n  # why\n  (# #))", ["(S (# #))"]),
        ("(S (CD 10\u00a0000) (UH *sigh*) (NP *T*-1))", ["(S (CD 10\u00a0000) (UH *sigh*))"]),
        ("(S (SYM \\) (A a))\n(S\n (SYM \\))", [r"(S (SYM \\) (A a))", r"(S (SYM \\))"]),
        (r"(S (SYM :\)))", [r"(S (SYM :\)))"]),
        ("no parse: empty sentence\n(S a)", ["(S a)"]),
        (gzip.compress("(S\r\n(N cafe\u0301))\r\n".encode("utf-16")), ["(S (N café))"]),
    ],
)
def test_dialects(read, text, expected):
    assert read(text) == expected


def test_options_keep_things(read):
    assert "(NP (-NONE- *))" in read(PENN, keep_traces=True)[0]
    assert "(VP=2 " in read(PENN, keep_function_tags=True)[0]
    assert read(HISTORICAL, keep_metadata=True)[1] == "(ROOT (CODE only) (ID sample,2))"


@pytest.mark.parametrize(
    ("text", "line"),
    [("(S a)\n(S (A a)\n(S b)", 2), ("(S a)\n\n(S b))", 3), ("( (S a)\n( (S b))", 1), ("a", 1)],
)
def test_unbalanced_trees_are_located(read, text, line):
    with pytest.raises(pf.FormatError) as caught:
        read(text)
    assert (caught.value.line, caught.value.file[-9:]) == (line, "trees.mrg")


def test_folders_are_read_in_order_and_again(tmp_path):
    (tmp_path / "01").mkdir()
    for name in "b.mrg", "a.mrg", "01/c.mrg", ".hidden", "README.md":
        (tmp_path / name).write_text(f"(S {name})")
    trees = pf.read_trees(tmp_path)
    assert [t.leaves() for t in [*trees, *trees]] == [["a.mrg"], ["b.mrg"], ["01/c.mrg"]] * 2
    with pytest.raises(FileNotFoundError):
        pf.read_trees(tmp_path / "missing")


def test_a_deep_tree_goes_through_everything(tmp_path):
    (tmp_path / "deep").write_text("(S-X (A a) " * 3000 + ")" * 3000)
    (tree,) = pf.read_trees(tmp_path / "deep")
    assert pf.induce([tree], horizontal=1, vertical=2).tree_logprob(tree) > -20
    assert pf.evaluate([tree], [pf.Tree.from_nltk(tree.to_nltk())]).f1 == 100


def test_nltk_trees():
    theirs = nltk.Tree.fromstring("( (S (NP we) ran (ADVP)))")
    ours = pf.Tree.from_nltk(theirs)
    assert str(ours) == "(ROOT (S (NP we) ran (ADVP)))"
    assert ours.to_nltk()[0] == theirs[0]


@pytest.mark.parametrize(
    ("format", "text", "expected"),
    [
        ("lines", "a b\n\nc", [["a", "b"], [], ["c"]]),
        ("tokens", "\nNew York\tNNP\nb \n\n\nc", [["New York", "b"], ["c"]]),
        ("characters", "AC GU\n\nG", [list("ACGU"), [], ["G"]]),
        ("characters", ">one\nAC\n;note\nGU\n\n>two\nG\n", [list("ACGU"), ["G"]]),
    ],
)
def test_sentence_formats(tmp_path, format, text, expected):
    (tmp_path / "text").write_text(text)
    assert list(pf.read_sentences(tmp_path / "text", format=format)) == expected
