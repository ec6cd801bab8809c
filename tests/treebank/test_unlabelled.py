import json
from pathlib import Path

import pytest
from pytest import approx

import pcfgfast as pf

GOLD = [
    "(ROOT (S (NP (NP (D The) (N owl))) (, ,) (VP (V saw) (NP (D a) (N b/c))) (. .)))",
    "(ROOT (S (NP (-NONE- *)) (V Hush) (. !)))",
    "(ROOT (S (-LRB- -LRB-) (N Owls) (V hoot) (-RRB- -RRB-)))",
    "(ROOT (S (N We) (VP (V saw) (N owls))))",
]
# The first has two of its three spans right, the third has none to find, and the fourth is wrong.
PREDICTED = [
    "(X the (X owl (X saw (X a b/c))))",
    "(X hush)",
    "(X owls hoot)",
    "(X (X we saw) owls)",
]


def figures(result):
    return result.sentences, approx(result.sentence_f1), approx(result.f1)


@pytest.mark.parametrize(
    "first",
    [
        PREDICTED[0],
        "(X D (X N (X V (X D N))))",
        "(X The/D (X owl/N (X saw/V (X (Y (X a/D b/c/N))))))",
        "(X The (X owl (X , (X saw (X a (X b/c .))))))",
    ],
    ids=["lower case", "tags", "tagged and repeated", "with punctuation"],
)
def test_figures(first):
    result = pf.evaluate(GOLD, [first, *PREDICTED[1:]], labelled=False)
    assert figures(result) == (3, (200 / 3 + 100 + 0) / 3, 50)


@pytest.mark.parametrize("first", [0, 1, 2], ids=["all", "short enough", "scored"])
def test_the_other_sentences_may_be_left_out(first):
    result = pf.evaluate(GOLD, PREDICTED[first:], labelled=False, max_length=3)
    assert figures(result) == (2, 50, 0)


def test_a_failure_scores_nothing():
    result = pf.evaluate(GOLD, [*GOLD[:2], None, None], labelled=False)
    assert (*figures(result), result.failed) == (3, 100 / 3, 600 / 7, 2)


def test_trees_that_do_not_belong_together():
    with pytest.raises(pf.PcfgError, match="3 of them of up to 3 words without punctuation, but 1"):
        pf.evaluate(GOLD, PREDICTED[3:], labelled=False, max_length=3)
    with pytest.raises(pf.PcfgError, match="sentence 1 has 5 words in the gold tree but 3"):
        pf.evaluate(GOLD, PREDICTED[::-1], labelled=False)
    with pytest.warns(UserWarning, match="first in number 3"):
        pf.evaluate(GOLD, [*PREDICTED[:2], "(X cats purr)", PREDICTED[3]], labelled=False)


def test_labelled_scores_have_a_mean_too():
    assert pf.evaluate(GOLD[2:], [GOLD[2], "(S (N We) (V saw) (N owls))"]).sentence_f1 == approx(
        (100 + 200 / 3) / 2
    )


@pytest.fixture
def files(run):
    Path("gold").write_text("\n".join(GOLD))
    Path("predicted").write_text("\n".join(PREDICTED))


def test_the_command_has_the_baselines(run, files):
    record = json.loads(run("eval", "gold", "predicted", "--unlabelled", "--json").stdout)
    assert record["right_branching"] == approx({"f1": 75, "sentence_f1": (200 / 3 + 200) / 3})
    assert record["left_branching"] == approx({"f1": 25, "sentence_f1": (100 / 3 + 100) / 3})
    lines = run("eval", "gold", "predicted", "--unlabelled").stdout.splitlines()
    assert lines[3].split() == ["sentence", "F1", "55.56", "44.44", "88.89"]


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        (["--lowercase", "--max-length", 3], ["hush !", "we saw owls"]),
        (["--no-punctuation", "--max-length", 2], ["Hush", "Owls hoot"]),
        (["--tags", "--no-punctuation", "--max-length", 3], ["V", "N V", "N V N"]),
        (["--tagged", "--lowercase", "--max-length", 2], ["hush/V !/."]),
    ],
)
def test_words_and_eval_take_the_same_options(run, files, options, lines):
    result = run("words", "gold", *options)
    assert result.stdout.splitlines() == lines
    assert f"passed over {4 - len(lines)} sentence" in result.stderr
    flat = ["(S " + " ".join(f"(T {word})" for word in line.split()) + ")" for line in lines]
    Path("predicted").write_text("\n".join(flat))
    result = run("eval", "gold", "predicted", "--json", *options)
    record = json.loads(result.stdout)
    assert (record["sentences"], record["precision"], result.stderr) == (len(lines), 100, "")


def test_tagged_words_read_back(run, files):
    Path("tagged").write_text(run("words", "gold", "--tagged").stdout)
    first, *_ = pf.read_sentences("tagged", format="tagged")
    assert (first[5], first.tags[5]) == ("b/c", "N")


def test_the_baselines_on_craft(run, data):
    dev = data / "craft" / "dev"
    record = json.loads(run("eval", dev, dev, "--unlabelled", "--max-length", 30, "--json").stdout)
    means = [record[f"{side}_branching"]["sentence_f1"] for side in ("left", "right")]
    assert means == approx([14.6, 38.8], abs=0.05) and record["sentence_f1"] == 100


def test_guessed_brackets_come_from_the_punctuation_alone(run):
    Path("gold").write_text(
        r"(S (X (A a) (A \()) (A c) (, ,) ($ $) (A d) (X (A e) (A f)) (: ;) (A g))"
    )
    text = run("words", "gold", "--guess-brackets").stdout
    assert text == "(a (\\( c)) ((d (e f)) g)\n"
    Path("text").write_text(text)
    assert list(pf.read_sentences("text", format="brackets")) == [[*"a(cdefg"]]


def test_nothing_to_score_is_an_error():
    with pytest.raises(pf.PcfgError, match="no gold sentence"):
        pf.evaluate(GOLD, GOLD, labelled=False, max_length=1)
