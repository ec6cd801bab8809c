"""Rules as people type them, and what must not be taken for such conventions."""

import random
import warnings
from contextlib import suppress

import pytest
from grammars import G
from hypothesis import given, settings
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._formats.grammars import nltk, typed
from pcfgfast._formats.grammars.source import Source

ROWS = [
    ("S", "NP VP", 1.0),
    ("VP", "V NP", 0.75),
    ("VP", "sleep", 0.125),
    ("NP", "the cats", 0.5),
    ("NP", "mice", 0.5),
    ("V", "chase", 1.0),
]
CATS = G("""S -> NP VP [1] \n VP -> V NP [.75] | 'sleep' [.125]
    NP -> 'the' 'cats' [.5] | 'mice' [.5] \n V -> 'chase' [1]""")


def spelled(line, head="", rows=ROWS):
    def one(k, a, b, p):
        quoted = " ".join(s if s.isupper() else f"'{s}'" for s in b.split())
        forms = {"pc": f"{100 * p:g}", "comma": f"{p:g}".replace(".", ","), "q": quoted}
        return line.format(k=k, a=a, b=b, p=p, cells=b.replace(" ", ","), **forms)

    return head + "".join(one(k, *row) + "\n" for k, row in enumerate(rows, 1))


def listing(g):
    return "; ".join(str(rule) for rule in g.rules)


WEIGHTS = [
    *(f"{gap}{sign}{gap}{{p}}" for sign in "#;:,@=~" for gap in (" ", "")),
    *(f" {sign} {{p}}" for sign in ["/", "//", "%", "$", "&", "^", "*", "!", "-", "--", "::", "|"]),
    *[" {p}", "\t{p}", " ({p})", " <{p}>", " {{{p}}}", "({p})", " [{pc}%]", " {pc} %", " ({pc}%)"],
    *[" p={p}", " (p = {p})", " [prob: {p}]", " # p={p}", " # {p} quite common", " : {p} # a note"],
    *[
        " {p} // it's a note",
        " {comma}",
        ";{comma}",
        " [{comma}]",
        " {p};",
        " : [{p}]",
        " {p}.",
        " /* {p} */",
        " [{p}],",
    ],
]


@pytest.mark.parametrize("rhs", ["{b}", "{q}"])
@pytest.mark.parametrize("weight", WEIGHTS)
def test_a_weight_after_the_rule(rhs, weight):
    assert G(spelled(f"{{a}} -> {rhs}{weight}")) == CATS


@pytest.mark.parametrize("rhs", ["{b}", "{q}"])
@pytest.mark.parametrize(
    "line",
    [
        *(f"{{a}} {arrow} RHS {{p}}" for arrow in ["=>", "⇒", "–>", "--->", ":=", "\uf0e0", "®"]),
        *["{a} : RHS {p}", "{a}: RHS [{p}]", "{a} = RHS : {p}", "{a} > RHS {p}", "{a}=>RHS {p}"],
        *["[{p}] {a} -> RHS", "({p}) {a} → RHS", "{p} {a} -> RHS", "{p}: {a} -> RHS"],
        *["{pc}% {a} -> RHS", "{a} -> [{p}] RHS", "{a} -> {p} RHS", "{a} [{p}] -> RHS"],
        *["{a} RHS {p}", "{a}\tRHS\t{p}", "{a} RHS : {p}", "{a} RHS [{p}]", "{a} RHS # {p}"],
        *["• {a} → RHS {p}", "•{a} → RHS {p}", "- {a} -> RHS ({p})", "* {a} -> RHS [{p}]"],
        *["{k}. {a} -> RHS {p}", "({k}) {a} -> RHS {p}", "{k}) {a} -> RHS [{p}]"],
        *[
            "{k} {a} -> RHS {p}",
            "R{k}: {a} -> RHS {p}",
            "{k}: {a} -> RHS {p}",
            "{k}. {p} {a} -> RHS",
        ],
        *["P({a} -> RHS) = {p}", "{p} : {a} -> RHS", "{a} --> RHS ; {comma}"],
        *["{a}\xa0->\xa0RHS\xa0{p}", "{k}\t{a}\tRHS\t{p}", "{a}\t->\tRHS\t{p}"],
    ],
)
def test_arrows_places_and_decorations(line, rhs):
    assert G(spelled(line.replace("RHS", rhs))) == CATS


@pytest.mark.parametrize(
    ("line", "head"),
    [
        ("{a},{b},{p}", ""),
        ("{a},{cells},{p}", ""),
        ('"{a}"\t"{b}"\t"{p}"', ""),
        ("{a}\t{b}\t{p:E}", "```text\n"),
        ("{p},{a},{b}", ""),
        ("{a},{p},{b}", ""),
        ('"{a}","{b}","{comma}"', '"LHS","RHS","Prob"\n'),
        ("{a};{b};{comma};", "My grammar, version 2;;;\n;;;\nParent;Children;Probability;\n"),
        (",{a},{b},{pc}%", ",,,\n,From,To,Share\n"),
        ("{k},{a},{b},{p},seen in 2 books", "id,lhs,rhs,weight,notes\n"),
        ("{p}\t{b}\t{a}", "p\trhs\tlhs\n"),
        ("{a},->,{b},{p}", ""),
        ("{a} -> {b},{p}", "rule,probability\n"),
        ('"{a} -> {b}"\t{p}', ""),
        ("{a}\t{b}\t{p}", "Links\tRechts\tWahrscheinlichkeit\n"),
        ("{a};{b};{comma}", "sep=;\nGauche;Droite;Poids\n"),
        ("| {a} | {b} | {p} |", "| Left | Right | P |\n|---|---|---:|\n"),
        ("| {a} → {b} | {p} |", "| Rule | Probability |\n|---|---|\n"),
    ],
)
def test_spreadsheets(line, head):
    assert G(spelled(line, head)) == CATS


@pytest.mark.parametrize(
    "head",
    ["S\n", "S ; 1.0\n", "S [1]\n", "Start: S\n", "start symbol = S\n", "%start S\n", "Title\nS\n"],
)
@pytest.mark.parametrize("line", ["{a} -> {b} ; {p}", "{a} {b} {p}", "{a} -> {q} [{p}]"])
def test_the_start_symbol(head, line):
    assert G(spelled(line, head, ROWS[::-1])).logprob("mice sleep") == CATS.logprob("mice sleep")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S -> a S # 0.3 | b # 0.7", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("S -> 0.3 a S | 0.7 b", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("0.3 S -> a S | 0.7 b", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("S -> a S 0.3 |\n b 0.7", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("S -> a S 0.3\n  -> b 0.7", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("S → a S 0.3    S → b 0.7", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("S,a S,0.3\n,b,0.7\nTotal,,1", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        ("(0.3) S -> a S\nLexicon:\n---\nS -> b : 0.7", "S -> 'a' S [0.3]; S -> 'b' [0.7]"),
        (
            "S -> a S : 0.3\nS -> b ; 0.2 | c , 0.5",
            "S -> 'a' S [0.3]; S -> 'b' [0.2]; S -> 'c' [0.5]",
        ),
        ("S -> a S : 3 | b : 7", "S -> 'a' S [3.0]; S -> 'b' [7.0]"),
        ("lhs,rhs\nS,a S\nS,b", "S -> 'a' S [1.0]; S -> 'b' [1.0]"),
        ("S ::= 'a' S | 'b' ;", "S -> 'a' S [1.0]; S -> 'b' [1.0]"),
        (
            "S -> a S (1)\nS -> b (2)\nS -> c (3)",
            "S -> 'a' S [1.0]; S -> 'b' [1.0]; S -> 'c' [1.0]",
        ),
        ("S -> 's 0.5 | cats' 0.5", 'S -> "\'s" [0.5]; S -> "cats\'" [0.5]'),
        ("S -> 'a' S [.5] | eps [.5]", "S -> 'a' S [0.5]; S -> [0.5]"),
        ("0.5 S -> a S\n0.5 S -> EPSILON", "S -> 'a' S [0.5]; S -> [0.5]"),
        ("S -> a , 1.0\n, -> , 1.0", "S -> 'a' , [1.0]; , -> ',' [1.0]"),
        ("2 BINARYRULE S . .\n3 UNARYRULE . .\n3 NONTERMINAL .", "S -> . . [1.0]; . -> '.' [1.0]"),
    ],
)
def test_small_files(text, expected):
    assert listing(G(text)) == expected


SIGNS = ["#", ";", ":", "%", ",", "3", "0.5", "epsilon", "λ", "'s", "|", "=", "@", "*", "(", "//"]


@pytest.mark.parametrize(
    "line", ["{a} -> {b} {p}", "{a} {b} {p}", "{p} {a} -> {b}", "{p} {a} --> {b}"]
)
def test_a_treebanks_symbols_are_symbols(line):
    rows = [
        ("S", "NP COL", 0.25),
        ("S", "NP SYM", 0.25),
        ("S", "SYM SYM NP", 0.5),
        ("NP", "a", 1.0),
    ]
    rows += [("COL", ";", 0.5), ("COL", ":", 0.5), *(("SYM", sign, 1 / 16) for sign in SIGNS)]
    g = G(spelled(line, rows=rows))
    assert set(g.terminals) == {"a", *SIGNS} and g.weights.tolist() == [row[2] for row in rows]


@pytest.mark.parametrize(
    ("text", "words", "weights"),
    [
        ("E -> E + E | E * E | ( E ) | E % E | 1 | 2", "+ * ( ) % 1 2", [1] * 6),
        ("S -> S S + 0.5 | x + 0.5", "+ x", [0.5, 0.5]),
        ("S -> a S # 1\nS -> b # 2\nS -> c # 3", "a b c", [1, 1, 1]),
        ("S -> a S # see 2.1\nS -> b", "a b", [1, 1]),
        ("S -> 'a' [0.5] # was 0.4\nS -> 'b' [0.5] # 0.6", "a b", [0.5, 0.5]),
        (
            "S -> NN : 0.5 | NN # 0.5\n: -> ; 1\n# -> £ 1\nNN -> epsilon 1",
            "; £ epsilon",
            [0.5, 0.5, 1, 1, 1],
        ),
        ("3 S -> a S\n1 S -> b", "a b", [0.75, 0.25]),
        ("1 E --> E | E\n1 E --> x", "| x", [0.5, 0.5]),
        ("S -> L 1.0\nL -> α 0.5 | ε 0.5", "α ε", [1, 0.5, 0.5]),
    ],
)
def test_no_false_alarm(text, words, weights):
    assert (G(text).terminals, G(text).weights.tolist()) == (tuple(words.split()), weights)


@pytest.mark.parametrize(
    ("text", "message", "option"),
    [
        ("S -> a S # 12\nS -> b # 5", "line 1: most rules have a number in a comment", "nltk"),
        ("S -> a S | b # 0.3 0.7", "line 1: most rules have a number in a comment", "nltk"),
        ("S -> a S # about 0.3\nS -> b # about 0.7", "line 1: most rules have a number", "nltk"),
        ("S -> a 0.3 S\nS -> b 0.7 c", "line 1: many rules have a number", "typed"),
        ("1\tROOT\ta 0.3\n1\tROOT\tb c 0.7", "line 1: many rules have a number", "eisner"),
        ("S -> N | N V\nN -> a | Adj* N\nAdj -> b\nV -> c", r"line 2: 'Adj\*' .* EBNF", "typed"),
        ("S -> N (V)\nN -> 'a' V\nV -> 'b'", r"line 1: '\(V\)' .* EBNF", "nltk"),
        ("S --> [a], S.\nS --> [b].", "line 1: .* Prolog", "johnson"),
        ("S -> A 1.0\nA -> B 1.0\nB -> a (0.4), b (0.6)", "line 3: .* a weight", "typed"),
        ("1 S --> A\n1 A --> a | b", r"line 2: '\|' .* alternatives", "johnson"),
        ("1 S --> a S # recursion\n1 S --> b", "line 1: '#' .* comment", "johnson"),
        ("S -> D cat\nD -> the | λ", "line 2: 'λ' was read as the empty rule", "typed"),
    ],
)
def test_a_doubt_names_the_line_and_an_option_that_settles_it(text, message, option):
    with pytest.warns(UserWarning, match=f"{message}.*`format`"):
        G(text)
    assert G(text, format=option).start in ("S", "ROOT")


def test_the_format_settles_what_a_comment_is():
    text = "S -> a S # 12\nS -> b # 0.5"
    assert G(text, format="typed").weights.tolist() == [12, 0.5]
    assert G(text, format="nltk").weights.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("N -> 'a'\nS -> N V | V\nV -> 'b'", "line 2: 3 of 4 rules .* is it 'S'"),
        ("S -> Np Vp\nNP -> 'a' | 'b'\nVP -> 'c'", "line 1: 3 of 4 rules .* Np, Vp lacks"),
    ],
)
def test_rules_out_of_reach(text, message, tmp_path):
    with pytest.warns(UserWarning, match=f"{message}.*`start`"):
        g = G(text)
    assert G(text, start=g.start) == g
    g.save(tmp_path / "g.pcfg")
    assert pf.Grammar.load(tmp_path / "g.pcfg") == g


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S -> a S : 0.5\nS -> b\nS -> c : 0.2", "line 2: .* no weight"),
        ("S NP VP 1.0\nNP -> a 1.0\nVP -> b 1.0", "line 1: expected a rule"),
        ("S\tN V\tn/a\nN\ta\t1.0\nV\tb\t1.0", "line 1: expected a rule"),
        ("S -> D N\nD the\nN -> cat", "line 2: expected a rule"),
        ("S -> D N\nN -> big\nblack cat", "line 3: expected a rule"),
        ("S ; 0.8\nV ; 0.2\nS -> a V ; 1\nV -> b ; 1", "line 1: .* one start symbol"),
        ("Just some text.", "line 1: expected a rule"),
    ],
)
def test_no_line_is_lost_in_silence(text, message):
    with pytest.raises(pf.FormatError, match=message):
        G(text)


def test_check_says_how_the_file_was_read(run, tmp_path):
    (tmp_path / "g").write_text(spelled("{a} -> {b} ; {p}", "Cats\n"))
    account = "a heading in line 1; `;` before the weights; weights last; words without quotes"
    assert f"Read in the typed format: {account}; weights as written." in run("check", "g").stdout


@settings(max_examples=100)
@given(
    st.lists(st.text("ab '\"|#[]\\.;", min_size=1, max_size=4), min_size=1, max_size=4, unique=True)
)
def test_the_quick_reader_agrees(words):
    quoted = [f'"{word}"' if "'" in word else f"'{word}'" for word in words if '"' not in word]
    lines = ["S -> S|<A-B> 'x' [0.5]", *(f"S|<A-B> -> S {w} [1] | {w} [2e-3] # c" for w in quoted)]
    readings = (
        nltk._Reader(Source(None, lines)).read(),
        typed.read([Source(None, lines)], typed.Trust.EVIDENCE),
    )
    quick, slow = (pf.Grammar._of(*reading.builder.finish(None)) for reading in readings)
    assert quick == slow


def test_any_soup_of_signs_gives_a_grammar_or_an_error():
    pieces = [
        *"SAab|#;:,'\"[]()<>%\\=•1\n\n\n\t    ",
        *["->", "->", "=>", "0.5", "0,5", "1.", "ε", "p=", "lhs", "rhs", "//"],
    ]
    rng, n_read = random.Random(0), 0
    for _ in range(3000):
        text = rng.choice(["", "S -> ", "S,a,1\n"]) + "".join(
            rng.choices(pieces, k=rng.randint(1, 14))
        )
        with warnings.catch_warnings(), suppress(pf.PcfgError):
            warnings.simplefilter("ignore", UserWarning)
            n_read += len(G(text, format=rng.choice([None, None, "typed", "nltk"])).rules) > 0
    assert n_read > 200
