"""Other tools' grammar files."""

import codecs
import gzip
import math

import numpy as np
import pytest
from grammars import G

import pcfgfast as pf
from pcfgfast._formats.grammars import load_pseudocounts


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


CAFE = G("""
    ROOT -> N V [0.75] | V [0.25]
    N -> 'café' [1]
    V -> 'opens' [0.5] | 'shuts' [0.5]
""")
LEXICON = "café\tN 2\nopens\tV 7/14\nshuts\tV 1/2\n"
HALF = math.log(0.5)
SAMPLES = [
    ("bitpar", "3 ROOT N V\n1 ROOT V\n", LEXICON),
    ("bitpar", "3 ROOT N V\n1 ROOT V\n1 N café\n2 V opens\n2 V shuts\n", None),
    ("discodop", "3/4.01\tROOT\tN\tV\n1/4.01\tROOT\tV\n", LEXICON),
    ("discodop", "ROOT\tN\tV\t01\t3/4\nROOT\tV\t0\t1/4\n", LEXICON),
    ("discodop", "ROOT\tV\tN\t10\t3\nROOT\tV\t0\t1\n", LEXICON),
    ("johnson", "3 ROOT --> N V\nROOT --> V\n1 -.1 N --> café\nV --> opens\nV --> shuts\n", None),
    (
        "johnson",
        "ROOT --> N V\n.333333333333 ROOT --> V\nN --> café\nV --> opens\nV --> shuts",
        None,
    ),
    (
        "eisner",
        "# a -> b\n3\tROOT\tN V # c\n1\tROOT\tV\n1\tN\tcafé#d\n1\tV\topens\n1\tV\tshuts",
        None,
    ),
    ("pcfg_tool", "ROOT -> N V 0.75\nROOT -> V 0.25\n", "N café 1\nV opens 0.5\nV shuts 0.5\n"),
    (
        "pcfg_tool",
        "ROOT -> N V .75\nROOT -> V .25\nN -> café 1\nV -> opens .5\nV -> shuts .5",
        None,
    ),
    (
        "bubs",
        f"lang=UNK start=ROOT hMarkov=0\nROOT -> N V {math.log(0.75)}\nROOT -> V {2 * HALF}\n"
        f"===== LEXICON =====\nN -> café 0\nV -> opens {HALF}\nV -> shuts {HALF}\n",
        None,
    ),
]
VARIATIONS = {
    "plain": str.encode,
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "bom": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "blanks": lambda text: ("\n" + text.replace("\t", "  ").replace("\n", " \n\n ")).encode(),
    "decomposed": lambda text: text.replace("é", "e\u0301").encode(),
}


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize(("format", "rules", "lexicon"), SAMPLES)
def test_one_grammar_in_every_format(format, rules, lexicon, variation, tmp_path):
    (tmp_path / "g").write_bytes(VARIATIONS[variation](rules))
    (tmp_path / "words").write_bytes(VARIATIONS[variation](lexicon or ""))
    for given in None, format:
        g = pf.Grammar.load(tmp_path / "g", lexicon=lexicon and tmp_path / "words", format=given)
        assert g.weights == pytest.approx(CAFE.weights) and g.with_weights(CAFE.weights) == CAFE


def test_two_possible_start_symbols_are_reported(load):
    rules, lexicon = "1\tNP\tN\n1\tROOT\tNP\n", "a\tN 1"
    with pytest.raises(pf.FormatError, match=r"'NP' if .* bitpar .* 'ROOT' if .* `format`"):
        load(rules, lexicon)
    assert load(rules, lexicon, format="bitpar").start == "NP"
    assert load(rules, lexicon, format="discodop").start == "ROOT"
    assert load(rules, lexicon, start="ROOT").start == "ROOT"
    assert load(rules.replace("1", "1/2"), lexicon).start == "ROOT"


@pytest.mark.parametrize(
    ("rules", "format"), [("1\tROOT\tA U\n", "eisner"), ("ROOT -> A U 1.0\n", "nltk")]
)
def test_symbols_that_could_be_tags_or_words_are_reported(load, rules, format):
    with pytest.raises(pf.FormatError, match=rf"\(A, U\).*`lexicon`.*`format`.*{format}"):
        load(rules)
    assert load(rules, format=format).terminals == ("A", "U")


@pytest.mark.parametrize(("format", "rules", "lexicon"), [s for s in SAMPLES if s[2]])
def test_a_missing_lexicon_is_reported(load, format, rules, lexicon):
    for given in None, format:
        with pytest.raises(pf.FormatError, match="`lexicon`"):
            load(rules, format=given)


def test_johnsons_arrow_alone_decides_only_without_nltks_marks():
    assert G("S --> a S\nS --> a").weights.tolist() == [0.5, 0.5]
    assert G("S --> a S | a").weights.tolist() == [1, 1]
    assert G("S --> a S 0.2\nS --> a 0.3").weights.tolist() == [0.2, 0.3]
    assert G("S --> 'a'").terminals == ("a",)


def test_eisner_keeps_weights_that_sum_to_about_one():
    text = "0.33\tROOT\ta b\n0.66\tROOT\tb\n"
    assert G(text).weights.tolist() == [0.33, 0.66]
    assert G(text + "2\tX\tc\n").weights == pytest.approx([1 / 3, 2 / 3, 1])


def test_pcfg_tool_labels(load):
    g = load("NP|<,,NP> -> `` # 0.5\nROOT -> NP|<,,NP> '' 2\n", "`` `` 1\n# # 1\n'' '' 1\n")
    assert g.start == "ROOT" and g.weights.tolist() == [0.5, 2, 1, 1, 1]
    assert g.recognize("`` # ''")


def test_bubs_has_a_number_sign_and_zero_weights():
    g = G("start=S\n# -> S -Infinity\nS -> # # 0\n===== LEXICON =====\n# -> # 0")
    assert (g.start, g.weights.tolist(), g.recognize("# #")) == ("S", [0, 1, 1], True)


@pytest.mark.parametrize(
    ("rules", "lexicon", "message"),
    [
        ("ROOT\tA\t0\t1\nA\tB\tB\t0,1\t1", "a\tB 1", "line 2: .* discontinuous"),
        ("ROOT\tA\tB\t010\t1", "a\tB 1", "line 1: .* discontinuous"),
        ("ROOT\tA\tB\t0\t1", "a\tB 1", "line 1: .* each child"),
        ("ROOT\tA\t0\t1\nA\tB\t1", "a\tB 1", "line 2: expected"),
        ("S\tA\t0\t1", "a\tA 1", "'ROOT' has no rules: set `start`"),
        ("1 S --> a\n1 S a", None, "line 2: expected"),
        ("1 S --> a\n1 S -->", None, "line 2: expected"),
        ("1 S --> a\n1 nan S --> b", None, "line 2: the pseudocount"),
        ("1 S --> a\n-1 S --> b", None, "line 2: .* not negative"),
        ("0,5 S --> a", None, "line 1: .* decimal point"),
        ("1 S --> a", "a\tS 1", "takes no lexicon"),
        ("1\tROOT\ta b\nROOT\tb", None, "line 2: the weight 'ROOT'"),
        ("ROOT -> A 1\nROOT -> A A", "A a 1", "rules, line 2: the weight 'A'"),
        ("ROOT -> A 1", "A a 1\nA 1", "lexicon, line 2: expected"),
        ("ROOT -> A 1", "a\tA 1", "lexicon, line 1: .* wrong order"),
        ("", "a\tA 1", "rules: this file has no rules"),
        ("1 S A", "\n", "lexicon: this lexicon has no words"),
        ("1 ROOT a\n1 ROOT #", None, "`#` begins a comment if .* `format`"),
        ("start=S\nS -> A 0", None, "cut short"),
        ("S\nS -> A 0\n===== LEXICON =====", None, "line 1: expected a header"),
        ("start=S\nS -> A -800\n===== LEXICON =====", None, "line 2: .* does not fit"),
        ("start=S\nS -> A 800\n===== LEXICON =====", None, "line 2: .* does not fit"),
        ("start=S\n===== LEXICON =====\nS -> a b 0", None, "line 3: .* one word"),
    ],
)
def test_malformed_files(load, rules, lexicon, message):
    with pytest.raises(pf.FormatError, match=message):
        load(rules, lexicon)


def test_pseudocounts_follow_the_merged_rules(tmp_path):
    path = tmp_path / "g.lt"
    path.write_text("1 -0.5 S --> a\nS --> b\n1 2 S --> a\n1 S --> c\n1 -1 S --> c\n")
    with pytest.warns(UserWarning, match="2 repeated rules"):
        assert pf.Grammar.load(path).weights.tolist() == [0.4, 0.2, 0.4]
    np.testing.assert_array_equal(load_pseudocounts(path, None, None), [1.5, np.nan, -1])


@pytest.mark.parametrize("name", ["g.lt", "g.pcfg", "g.npz", "g.rules"])
def test_files_without_pseudocounts(name, tmp_path):
    CAFE.save(tmp_path / name)
    assert load_pseudocounts(tmp_path / name, None, None) is None


def test_johnsons_published_likelihoods(data):
    g = pf.Grammar.load(data / "johnson/testengger.lt")
    result = pf.train(g, pf.read_sentences(data / "johnson/testeng.yld"), max_iter=5, tol=0)
    expected = [61.0128, 42.6594, 30.227, 27.8137, 27.8111]
    assert [-loglik for loglik in result.loglik] == pytest.approx(expected, abs=1e-4)
