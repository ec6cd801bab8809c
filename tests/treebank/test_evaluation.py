import json

import pytest

import pcfgfast as pf

T = pf.Tree.from_string
GOLD = T("(ROOT (S (NP-SBJ (D a) (N b)) (VP (V c) (PRT (R d)) (NP (-NONE- *))) (. .)))")
WRONG = T("(ROOT (S (D a) (X (N b) (V c)) (ADVP (J d) (N .))))")


def test_figures():
    result = pf.evaluate([GOLD, GOLD], [GOLD, WRONG])
    assert (result.precision, result.recall) == pytest.approx((600 / 7, 75))
    assert (result.f1, result.exact_match, result.tagging_accuracy) == (80, 50, 87.5)
    assert (result.average_crossing, result.no_crossing) == (0.5, 50)


@pytest.mark.parametrize("failure", [None, "no parse: why", pf.Parse(None, -1e400, "why"), ""])
def test_a_failure_counts_against_recall(failure):
    result = pf.evaluate([GOLD, GOLD], [str(GOLD), failure])
    assert (result.precision, result.recall, result.failed) == (100, 50, 1)


def test_repeated_brackets_match_once_each():
    result = pf.evaluate([T("(A (A (T a)))")], [T("(A (A (A (T a))))")])
    assert (result.precision, result.recall) == pytest.approx((200 / 3, 100))


def test_max_length_counts_punctuation_but_not_traces():
    assert [pf.evaluate([GOLD], [GOLD], max_length=n).sentences for n in (4, 5)] == [0, 1]


def test_sides_that_do_not_belong_together():
    with pytest.raises(pf.PcfgError, match="3 gold trees but 1 predicted"):
        pf.evaluate([GOLD] * 3, [GOLD])
    with pytest.raises(pf.PcfgError, match=r"sentence 2 has 5 words .* but 1"):
        pf.evaluate([GOLD] * 2, [GOLD, T("(S a)")])
    with pytest.warns(UserWarning, match="words differ in 1 sentence"):
        pf.evaluate([T("(S a b)")], [T("(S a c)")])


def test_parameter_files(tmp_path):
    path = tmp_path / "my.prm"
    path.write_text("# unlabelled\nLABELED 0\nDELETE_LABEL .\nDELETE_LABEL -NONE-\n")
    relabelled = T(str(GOLD).replace("VP", "XP"))
    result = pf.evaluate([GOLD, GOLD], [relabelled, WRONG], parameters=path)
    assert (result.f1, result.mismatched) == (100, 1)
    path.write_text("\nLABELED maybe")
    with pytest.raises(pf.FormatError, match="line 2"):
        pf.evaluate([GOLD], [GOLD], parameters=path)


def test_evalb_sample(run, data):
    gold, test, parameters, report = (
        data / "evalb" / f"sample.{suffix}" for suffix in ("gld", "tst", "prm", "rsl")
    )
    ours = run("eval", gold, test, "-p", parameters).stdout.splitlines()
    theirs = report.read_text().splitlines()  # an older EVALB, whose totals differ
    end = theirs.index("=" * 76, 3)
    assert [row[:13] for row in ours[:end]] == [row[:13] for row in theirs[:end]]
    assert [row for row in ours[3:end] if row[13] == "0"] == [
        r for r in theirs[3:end] if r[13] == "0"
    ]
    lines = test.read_text().splitlines()
    assert round(pf.evaluate(gold, lines, parameters=parameters).recall, 2) == 87.76


def score_pipeline(run, tmp_path, train, test, longest):
    run("induce", train, "--horizontal", 2, "--vertical", 2, "--rare", 1, "-o", "g.pcfg")
    sentences = run("words", test).stdout.splitlines()
    short = "".join(f"{s if len(s.split(' ')) <= longest else ''}\n" for s in sentences)
    (tmp_path / "parsed").write_text(run("parse", "g.pcfg", input=short).stdout, "utf-8")
    report = run("eval", test, "parsed", "--json", "--cutoff", longest).stdout
    return json.loads(report)["within_cutoff"]


def test_craft_from_raw_files(run, tmp_path, data):
    result = score_pipeline(run, tmp_path, data / "craft/train", data / "craft/dev", 40)
    assert (result["sentences"], result["failed"]) == (2401, 0)
    assert result["f1"] >= 76


def test_dialects_from_raw_files(run, tmp_path, data):
    for path in [*sorted((data / "dialects").iterdir()), data / "dialects"]:
        result = score_pipeline(run, tmp_path, path, path, 30)
        assert result["failed"] == 0
        assert result["f1"] > 75


def test_evalbs_own_report(run, tmp_path):
    """The expected lines are from EVALB."""
    (tmp_path / "p").write_text(
        "DELETE_LABEL ''\nQUOTE_LABEL ''\nQUOTE_LABEL POS\nEQ_LABEL A B\nEQ_LABEL B C\n"
    )
    (tmp_path / "g").write_text(
        "( (S (A (T a) (T b)) (T c)))\n(S (A (T a)) (A (T b)))\n(S (A (T a) (POS ')))\n(S (T a))\n"
    )
    (tmp_path / "t").write_text(
        "(ROOT (S (T a) (A (T b) (T c))))\n(S (B (T a)) (C (T b)))\n(S (A (T a)) ('' '))\n\n"
    )
    lines = run("eval", "g", "t", "-p", "p").stdout.splitlines()
    assert lines[3:9] + lines[18:19] == [
        "   1    3    0   33.33  33.33     1      3    3      1      3     3   100.00",
        "   2    2    0   66.67  66.67     2      3    3      0      2     2   100.00",
        "   3    2    0   50.00  50.00     1      2    2      0      2     1    50.00",
        "   4    1    2    0.00   0.00     0      0    0      0      0     0     0.00",
        "=" * 76,
        "                 50.00  50.00      4     8     8      1      7     6    85.71",
        "Bracketing FMeasure       =  50.00",
    ]


def test_comments_and_unknown_keys_among_the_parameters(tmp_path):
    gold, guess = ["(S (A (N a) (# b)) (V c))"], ["(S (B (N a) (# b)) (V c))"]
    (tmp_path / "p").write_text(
        "LABELED 1 # yes\nEQ_LABEL A B # alike\nDELETE_LABEL # # it\nFAST 1"
    )
    with pytest.warns(UserWarning, match="line 4: 'FAST' is not an EVALB parameter"):
        assert pf.evaluate(gold, guess, parameters=tmp_path / "p").f1 == 100
    for text in "LABELED yes", "EQ_LABEL A", "Some other file":
        (tmp_path / "p").write_text(text)
        with pytest.raises(pf.FormatError, match="line 1"):
            pf.evaluate(gold, guess, parameters=tmp_path / "p")
