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
        (gzip.compress("(S\r\n(N cafe\u0301))\r\n".encode("utf-16"), mtime=0), ["(S (N café))"]),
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


OWLS = "(S (N owls) (V hoot))"


@pytest.mark.parametrize(
    "text",
    [
        "(S (N (owls)) (V (hoot)))",
        f"{OWLS} (p=3.1e-05)",
        f"-12.5\t{OWLS}\n\n",
        f"1. {OWLS}\t0.25",
        '["S", ["N", "owls"], ["V", "hoot"]]',
        '[\n  [\n    "S",\n    ["N", "owls"],\n    ["V", "hoot"]\n  ]\n]\n',
        "(S##top## (N##lem=owl|num=pl## owls) (V-HD##_## hoot))",
        f"( END_OF_TEXT_UNIT )\n{OWLS}",
    ],
)
def test_other_notations(read, text):
    assert read(text) == [OWLS]


def test_trees_without_tags(read):
    text = "(S (NP-SBJ *-1) said (SBAR 0 (S (NP *) (NP (WHNP 0) $ 0 *U*) *?* is 2 * 3)) (,) (.))"
    assert read(text) == ["(S said (SBAR (S (NP $ 0) is 2 * 3)) (, ,) (. .))"]
    assert "(SBAR 0 (S (NP *)" in read(text, keep_traces=True)[0]
    assert read("(S (A) b)\n(S (A))\n(S big cats)") == ["(S (A) b)", "(S (A))", "(S big cats)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(S (N cats cat) (V ran run) (A far far))", "lemma"),
        ("(S (L (/P) (N a/N) (R )/P))", "a bracket as a word"),
    ],
)
def test_doubtful_trees(read, text, message):
    with pytest.warns(UserWarning, match=f"trees.mrg: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (OWLS, "(S (N a) (V b)"),
        (OWLS, "(S (N a)) (V b))"),
        (OWLS, "(S ((N a)))"),
        ("(S\n  (N owls)\n  (V hoot))", "(S\n  (N a\n  (V b))"),
        ("(S\n(N owls)\n(V hoot))", "(S\n(N a\n(V b))"),
        ('["S", ["N", "owls"], ["V", "hoot"]]', '["S", ["N", 3]]'),
        ('["S", ["N", "owls"], ["V", "hoot"]]', '["S", ["N"'),
    ],
)
def test_bad_trees_are_skipped_and_counted(tmp_path, run, good, bad):
    (tmp_path / "t").write_text("\n".join([good, bad, good, bad, bad, good]))
    trees, line = pf.read_trees(tmp_path / "t", skip_bad=True), good.count("\n") + 2
    with pytest.warns(UserWarning, match=f"skipped 3 bad trees; the first: .*line {line}"):
        assert list(map(str, trees)) == [OWLS] * 3
    assert trees.skipped == 3
    assert run("words", "t", "--skip-bad").stdout == "owls hoot\n" * 3
    assert f"line {line}" in run("words", "t", status=1).stderr


def test_files_without_trees(tmp_path):
    for name, content in {"a": OWLS, "empty": "", "notes": "See (1).", "x.zip": "PK\3\4"}.items():
        (tmp_path / name).write_text(content)
    with pytest.warns(UserWarning, match="no tree in .*empty, .*notes, .*x.zip"):
        assert len(list(pf.read_trees(tmp_path))) == 1
    with pytest.raises(pf.FormatError, match="empty: there is no tree"):
        list(pf.read_trees(tmp_path / "empty"))


def test_a_folder_in_a_legacy_encoding_warns_once(tmp_path):
    for name in "abc":
        (tmp_path / name).write_bytes("(S café)".encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252") as caught:
        assert [tree.leaves() for tree in pf.read_trees(tmp_path)] == [["café"]] * 3
    assert len(caught) == 1
