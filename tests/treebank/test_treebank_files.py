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
    assert (
        "(NP-SBJ-1 (-NONE- *)) (VP=2 " in read(PENN, keep_function_tags=True, keep_traces=True)[0]
    )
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
OWLS_LEMMAS = "(S (N owls-owl) (V hooted-hoot) (A often-often))"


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
    parses = ["(S (A) b)", "(S (A))", "(S big cats)"]
    assert read("\n".join(parses), keep_traces=True) == parses


@pytest.mark.parametrize("mark", "-|/_~")
def test_a_lemma_in_every_leaf(read, mark):
    leaves = [
        ("N", "Kettir", "köttur"),
        ("V", "éta", "éta"),
        ("N", "mýs", "mús"),
        (".", mark, mark),
    ]
    nodes = " ".join(f"({tag} {word}{mark}{lemma})" for tag, word, lemma in leaves)
    text = f"( (IP (NP *T*-1) {nodes}) (ID a-b,1))"
    assert read(text) == [f"(ROOT (IP (N Kettir) (V éta) (N mýs) (. {mark})))"]
    assert f"(N mýs{mark}mús)" in read(text, keep_lemmas=True)[0]
    whole = read(text, keep_traces=True, keep_metadata=True)[0]
    assert "(NP *T*-1) (N Kettir)" in whole and "(ID a-b,1)" in whole


def test_lemmas_of_words_with_hyphens(read):
    text = (
        "(S (A well-fed-well-fed) (N cats-cat) (V re<dash/>nap-re<dash/>nap) (X odd))"
        + OWLS_LEMMAS * 5
    )
    assert read(text)[0] == "(S (A well-fed) (N cats) (V re-nap) (X odd))"


def test_hyphens_in_some_words_are_no_lemmas(read):
    text = "(S (A so-so) (N sing-song) (V tick-tock) (P at) (N home))"
    assert read(text) == [text]


def test_each_file_of_a_folder_has_lemmas_or_not(run, tmp_path):
    (tmp_path / "bank").mkdir()
    (tmp_path / "bank" / "a").write_text(OWLS_LEMMAS)
    (tmp_path / "bank" / "b").write_text("(S (A well-fed) (N owls))")
    assert run("words", "bank").stdout == "owls hooted often\nwell-fed owls\n"
    assert run("words", "bank", "--keep-lemmas").stdout.startswith("owls-owl ")


def test_a_lemma_after_a_blank(read):
    text = "(S (N cats cat) (V ran run) (A far far))"
    with pytest.warns(UserWarning, match="dropped as a lemma.*keep_lemmas"):
        assert read(text) == ["(S (N cats) (V ran) (A far))"]
    assert read(text, keep_lemmas=True) == [text]


def test_lemmas_of_numbers_and_of_words_with_hyphens(read):
    assert read("( (S (NUM 0-0) (N e-mails-email) (V came-come) (P in-in)) (ID 1))") == [
        "(ROOT (S (NUM 0) (N e-mails) (V came) (P in)))"
    ]


@pytest.mark.parametrize(
    "text",
    ["(S a (S b (S c c) b) a)", "(S (A w-1) (B w-2) (C w-3))", "(S 1_1 (A 2_2) (B 3_3) (C 4_4))"],
)
def test_made_up_words_have_no_lemmas(read, text):
    assert read(text) == [text]


def test_korean_brackets_with_their_tags(read):
    assert read("(NP (N 새/NNG + (/SS + 鳥/SH + )/SS) (L (/SS)\n(R )/SS))", keep_lemmas=True) == [
        r"(NP (N 새/NNG + \(/SS + 鳥/SH + \)/SS) (L \(/SS) (R \)/SS))"
    ]


def test_the_elliptic_subjects_of_spanish_treebanks(read):
    assert read("(S (sn.e-SUJ *0*) (V duerme))") == ["(S (V duerme))"]


def test_german_traces_and_functions(read):
    assert read("(S (NP-OA *T1*) (*T2* -) (V lacht) ($(-- -) ($(##lem=x## )))") == [
        r"(S (V lacht) ($\( -) ($\( \)))"
    ]


def test_nodes_for_lemmas_and_sources(read):
    text = "( (META (ID-LOCAL 1) (COMMENT )) (S (N km (lemma km) (abbrev kilometre)) (META (N x))))"
    assert read(text) == ["(ROOT (S (N km) (META (N x))))"]
    assert "(lemma km)" in read(text, keep_lemmas=True)[0]


def test_indices_go_with_their_traces(read):
    text = "(S-TPC=2-1 (NP-OB1-12 (N cats)) (NP (-NONE- *-12)) (-LRB- -LRB-) (3 x))"
    assert read(text, keep_function_tags=True) == ["(S-TPC (NP-OB1 (N cats)) (-LRB- -LRB-) (3 x))"]


def test_the_german_tag_for_brackets(read):
    assert read("(S ($( () (N Katzen) ($( )) ($( -))") == [
        r"(S ($\( \() (N Katzen) ($\( \)) ($\( -))"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWLS * 50 + "(S (L (/P) (N a) (R )/P))", "tree 51: .* a bracket as a word"),
        ("(S (N a + (/P + b + )/P))", "tree 1: .* a bracket as a word"),
        ("(<T S 0 1> (<L N NN NN cats N>))", "CCGbank"),
        ("(S (N cats##cat) (V naps##nap) (A far##far))", "lemmas or features"),
        ("(S (N cats{cat}) (V naps{nap}) (A far{far}))", "lemmas or features"),
        ("(S (NP) (V hoot))", r"tree 1: \(NP\) has no children"),
        ("(S (VP (V 0=eat) (P 2=up)) (NP 1=it))", "'0=eat' .* discontinuous"),
        ("(S :subj (N :word cats) :head (V :word nap))", "':subj' .* roles"),
        ('(S (N "cats") (V "nap") (A "often"))', "in quotes"),
        ("(S (NP the/DT cats/NNS) nap/VBP)", "with their tags"),
        ("(S (N cats|pl) (V nap|3) (A often|adv))", "lemmas or features"),
        ("(S (N (form cats) (lemma cat)) (V (form naps) (lemma nap)))", r"\(lemma cat\)"),
    ],
)
def test_doubtful_trees(read, text, message):
    with pytest.warns(UserWarning, match=f"trees.mrg.*{message}"):
        read(text)
    assert read(text, keep_lemmas=True, keep_traces=True)


@pytest.mark.parametrize("skip_bad", [False, True])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%% a\n#BOS 1\nja\tITJ\t--\t--\t0\n#EOS 1\n", "line 2: this is the export format"),
        ('<?xml version="1.0"?>\n<corpus/>\n', "looks like XML"),
        ("# text = a\n1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n", "line 2: this is CoNLL"),
        ("#FORMAT 4\n#BOT ORIGIN\n0 x\n", "this is the export format"),
        ("a 0 cats NNS (TOP(S(NP*)\na 1 nap VBP *))\n", "this is CoNLL"),
        ("[S [N cats] [V nap]]", "square brackets"),
        ("(S (V 0) (N 1))\tnap cats\n", "this is discbracket"),
        ("(S (L () (N cats))", "line 1: .* a bare bracket as a word"),
        ("(S (N a/N) (L (/P)", "line 1: .* a bare bracket as a word"),
    ],
)
def test_other_notations_are_named(read, text, message, skip_bad):
    with pytest.raises(pf.FormatError, match=message):
        read(text, skip_bad=skip_bad)


def test_published_treebanks_raise_no_doubt(data):
    trees = list(pf.read_trees(data / "dialects"))
    assert trees[0].leaves()[:3] == ["Í", "flestum", "löndum"] and len(trees) == 389


def test_punctuation_with_other_tags(run, tmp_path):
    (tmp_path / "known").write_text("(S (N Léa) (V dort) (PONCT .))")
    (tmp_path / "unknown").write_text("(S (N Léa) (V dort) (Fp .))")
    done = run("words", "known", "--no-punctuation")
    assert (done.stdout, done.stderr) == ("Léa dort\n", "")
    for command in (
        ("words", "unknown", "--no-punctuation"),
        ("eval", "unknown", "unknown", "--unlabelled"),
    ):
        assert "punctuation with the tag 'Fp' was kept" in run(*command).stderr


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
