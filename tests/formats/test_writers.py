"""Writing other tools' formats, `pcfgfast convert`, and NLTK's objects."""

import os
import warnings
from pathlib import Path

import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, G, awkward_grammars, grammars
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pcfgfast as pf

WITH_CONVENTIONS = "%pcfgfast 1\n%conventions unknown=shapes\nS -> A [1.0]\nA -> 'a' [1.0]\n"


@pytest.fixture(scope="module")
def nltk():
    return pytest.importorskip("nltk")


def assert_same_but_for_order(g, expected):
    first, second = ({(r.lhs, r.rhs): r.weight for r in each.rules} for each in (g, expected))
    assert g.start == expected.start and first == pytest.approx(second, rel=1e-9, abs=1e-300)


@st.composite
def plain_grammars(draw):
    """What every format holds: probabilities, plain names, and each word under a tag."""
    rng = draw(st.randoms(use_true_random=True))
    phrases, tags = ["S", "NP", "VP"][: rng.randint(1, 3)], ["N", "V"]
    sides = [(a, tuple(rng.choices(phrases + tags, k=rng.randint(2, 4)))) for a in phrases * 3]
    sides += [(tag, (pf.Terminal(rng.choice(["owl", "café", "3"])),)) for tag in tags * 2]
    return pf.Grammar(pf.Rule(*rule, rng.uniform(1e-6, 1)) for rule in dict.fromkeys(sides))


def assert_comes_back(g, format, folder):
    g.save(folder / "g", format=format)
    lexicon = folder / "g.lexicon" if format == "bitpar" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("error" if format == "nltk" else "ignore", ".*cannot be reached")
        assert_same_but_for_order(pf.Grammar.load(folder / "g", lexicon=lexicon), g)


@settings(max_examples=30)
@given(g=plain_grammars())
@pytest.mark.parametrize("format", ["nltk", "bitpar", "johnson"])
def test_a_plain_grammar_comes_back(g, format, tmp_path):
    assert_comes_back(g.normalize(), format, tmp_path)


@settings(max_examples=200)
@given(g=awkward_grammars() | grammars())
@example(g=pf.Grammar([pf.Rule("0", ["0", "0"], 0.5), pf.Rule("0", ["0", "0", "0"], 0.5)]))
@pytest.mark.parametrize("format", ["nltk", "bitpar", "johnson"])
@pytest.mark.filterwarnings("ignore:.*silence this")  # a bare word such as `->` is rightly doubted
def test_any_grammar_comes_back_or_is_refused(g, format, tmp_path):
    try:
        assert_comes_back(g.normalize(), format, tmp_path)
    except pf.GrammarError as error:
        assert "cannot hold" in str(error)


@pytest.mark.parametrize(
    ("name", "lexicon"),
    [("g.lt", None), ("g.lt.xz", None), ("g.rules", "g.lexicon"), ("g.rules.gz", "g.lexicon.gz")],
)
def test_the_suffix_chooses_and_the_start_symbol_survives(name, lexicon, tmp_path):
    g = pf.Grammar(ASTRONOMERS.rules, "NP")
    g.save(tmp_path / name)
    assert set(os.listdir(tmp_path)) == {name, lexicon or name}
    format = "bitpar" if lexicon else "johnson"
    back = pf.Grammar.load(tmp_path / name, lexicon=lexicon and tmp_path / lexicon, format=format)
    assert_same_but_for_order(back, g)


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("nltk", "S -> 'a' [.5]", "'S' sum to 0.5.*--normalize"),
        ("nltk", "S -> 'a' [1.005]", "above 1"),
        ("nltk", "S -> PRP$ 'a' [1]", "nonterminal 'PRP"),
        ("nltk", "S -> 'a\\'b\"' [1]", "both kinds of quotes"),
        ("nltk", "%pcfgfast 1\nS -> noun [1]", "'noun', would be misread"),
        ("nltk", "%pcfgfast 1\nS -> '' [1]", "empty string"),
        ("bitpar", "S -> A [2]", "sum to 2"),
        ("bitpar", "S -> A 'b' [1]", "word beside other symbols"),
        ("bitpar", "S -> A [.5] | [.5]", "empty rule"),
        ("bitpar", "S -> A [1]", "no words"),
        ("bitpar", "S -> 'a' [1]", "start symbol 'S'"),
        ("bitpar", "S -> A [1] \n A -> 'a ' [1]", "ends with a blank"),
        ("bitpar", "S -> A [1] \n A -> 'a\tb' [1]", "control character"),
        ("johnson", "S -> 'New York' [1]", "has a blank"),
        ("johnson", "S -> 'S' [1]", "spelled like a nonterminal"),
        ("johnson", "S -> A 'a' [1]", "'A' has no rules"),
        *((f, WITH_CONVENTIONS, "--rules-only") for f in ["nltk", "bitpar", "johnson"]),
    ],
)
def test_refusals_say_why_and_write_nothing(format, text, message, tmp_path):
    with pytest.raises(pf.GrammarError, match=f"{format} format cannot hold.*{message}.*pcfg"):
        G(text).save(tmp_path / "g", format=format)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("g.rules", {"lexicon": "missing/words"}, "missing/words"),
        ("g.rules", {"lexicon": "./g.rules"}, "cannot both"),
        ("g.pcfg", {"lexicon": "words"}, "one file"),
        ("g.npz.gz", {}, "leave out .gz"),
        ("g", {"format": "bubs"}, "cannot write"),
    ],
)
def test_a_failure_keeps_the_old_file(name, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name).write_text("old")
    with pytest.raises((pf.PcfgError, FileNotFoundError), match=message):
        ASTRONOMERS.save(name, **options)
    assert os.listdir() == [name] and Path(name).read_text() == "old"


def test_convert_through_every_format(run):
    ASTRONOMERS.save("a.pcfg")
    run("convert", "a.pcfg", "-o", "b.npz")
    assert "c.lexicon" in run("convert", "b.npz", "-o", "c.rules").stderr
    run("convert", "c.rules", "--lexicon", "c.lexicon", "-o", "d.lt")
    run("convert", "d.lt", "--to", "bitpar", "-o", "e", "--output-lexicon", "words")
    text = run("convert", "e", "--lexicon", "words", "--format", "bitpar", "--to", "nltk").stdout
    assert_same_but_for_order(G(text), ASTRONOMERS)
    assert "give -o FILE" in run("convert", "a.pcfg", "--to", "npz", status=2).stderr


def test_convert_drops_conventions_only_when_asked(run):
    Path("g.pcfg").write_text(WITH_CONVENTIONS)
    assert run("convert", "g.pcfg").stdout == WITH_CONVENTIONS
    assert "--rules-only" in run("convert", "g.pcfg", "--to", "johnson", status=1).stderr
    result = run("convert", "g.pcfg", "--to", "johnson", "--rules-only")
    assert result.stdout == "1.0\tS --> A\n1.0\tA --> a\n"


@pytest.mark.parametrize(
    ("g", "kind"),
    [
        (pf.Grammar(ASTRONOMERS.rules, "NP"), "PCFG"),
        (EMPTY_CYCLE, "PCFG"),
        (G(r"""S -> "it's" [1e-300] | '\' '"' [1]"""), "PCFG"),
        (G("S -> 'a' S | 'a' | S/NP"), "CFG"),
    ],
)
def test_nltk_reads_our_text_and_objects(nltk, g, kind, tmp_path):
    g.save(tmp_path / "g", format="nltk")
    theirs = getattr(nltk, kind).fromstring((tmp_path / "g").read_text("utf-8"))
    assert pf.Grammar.from_nltk(theirs) == pf.Grammar.load(tmp_path / "g") == g
    ours = g.to_nltk()
    assert (type(ours), ours.start()) == (type(theirs), theirs.start())
    assert ours.productions() == theirs.productions()


def test_what_nltks_objects_cannot_carry(nltk):
    with pytest.raises(pf.GrammarError, match="sum to 2"):
        G("S -> 'a' [2]").to_nltk()
    with pytest.raises(pf.GrammarError, match=r"Grammar\(g.rules, g.start\)"):
        G(WITH_CONVENTIONS).to_nltk()
    with pytest.raises(pf.GrammarError, match="feature grammars"):
        pf.Grammar.from_nltk(nltk.grammar.FeatureGrammar.fromstring("S[N=sg] -> 'a'"))
    with pytest.raises(TypeError, match="not str"):
        pf.Grammar.from_nltk("S -> 'a'")


def test_bitpar_gets_counts_too_large_to_smooth(tmp_path):
    G("S -> N N [.5] | 'a' [.5] \n N -> 'a' [.99999] | 'b' [1e-5]").save(tmp_path / "g.rules")
    assert (tmp_path / "g.rules").read_text() == "50000000000\tS\tN\tN\n"
    words = [line.split() for line in (tmp_path / "g.lexicon").read_text().splitlines()]
    assert [float(x) for line in words for x in line[2::2]] == pytest.approx([5e10, 99999e6, 1e6])


def test_johnsons_program_gets_nothing_that_it_aborts_on(tmp_path):
    g = G(
        "S -> 'a' S [.25] | S [.25] | -L- -L- -L-_-L- [.5] \n -L- -> 'a' [1] \n -L-_-L- -> 'b' [1]"
    )
    g.save(tmp_path / "g.lt")
    assert (tmp_path / "g.lt").read_text().splitlines() == [
        "0.25\tS --> <alias1> S",
        "0.25\tS --> <alias2>",
        "0.5\tS --> <alias3> <alias3> <alias4>",
        "1.0\t0 -L- --> a",
        "1.0\t0 -L-_-L- --> b",
        *(f"1.0\t<alias{k}> --> {s}" for k, s in enumerate(["a", "S", "-L-", "-L-_-L-"], 1)),
    ]
    assert pf.Grammar.load(tmp_path / "g.lt") == g
    with pytest.warns(UserWarning, match="up to 63 bytes"):
        G(f"S -> '{'猫' * 22}'").save(tmp_path / "g.lt")
