"""BNF, which is read; other tools' notations, which are named; and slips, which are doubted."""

import pytest
from grammars import G

import pcfgfast as pf


def listing(g):
    return "; ".join(str(rule).removesuffix(" [1.0]") for rule in g.rules)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<n>::=<d>|<n><d>\n<d>::=0|1", "<n> -> <d>; <n> -> <n> <d>; <d> -> '0'; <d> -> '1'"),
        ("<e> ::= (<e>)|<e>+<e>|x", "<e> -> '(' <e> ')'; <e> -> <e> '+' <e>; <e> -> 'x'"),
        ("<n> ::= 1 | <n> 0", "<n> -> '1'; <n> -> <n> '0'"),
        ("<a> = <b>\"<b>\"\n<b> = x | 'y'", "<a> -> <b> '<b>'; <b> -> 'x'; <b> -> 'y'"),
        ("<s> -> <s><s> [0.25] | x [0.75]", "<s> -> <s> <s> [0.25]; <s> -> 'x' [0.75]"),
        ("<c> ::= 0.5 | 1.0", "<c> -> '0.5'; <c> -> '1.0'"),
        (
            "<v> ::= x[0]|2.5|y[<i>]\n<i> ::= 1",
            "<v> -> 'x[0]'; <v> -> '2.5'; <v> -> 'y[' <i> ']'; <i> -> '1'",
        ),
        ("<s> ::= x <s> 0.25 | 0.75", "<s> -> 'x' <s> [0.25]; <s> -> [0.75]"),
        ("<s> ::= go | <v> := <v>\n<v> ::= x", "<s> -> 'go'; <s> -> <v> ':=' <v>; <v> -> 'x'"),
        ("<s> ::= go |\n  <v> := <v>\n<v> ::= x", "<s> -> 'go'; <s> -> <v> ':=' <v>; <v> -> 'x'"),
        ("⟨a b⟩ → ⟨c⟩+⟨c⟩\n⟨c⟩ → x", "⟨a b⟩ -> ⟨c⟩ '+' ⟨c⟩; ⟨c⟩ -> 'x'"),
        ("<s>\n  ::= <a><a>\n<a>\n  ::= x", "<s> -> <a> <a>; <a> -> 'x'"),
        ("<s> ::= <a>'s <a>'s\n<a> ::= x", "<s> -> <a> \"'s\" <a> \"'s\"; <a> -> 'x'"),
        ('<c> ::= " "|!|?', "<c> -> ' '; <c> -> '!'; <c> -> '?'"),
        ("<c> ::= /* <t> */\n<t> ::= x", "<c> -> '/*' <t> '*/'; <t> -> 'x'"),
        ("<c> ::= x | /* empty */", "<c> -> 'x'; <c> ->"),
        (";about\n<a> ::= 'x' <b>; it is\n<b> ::= 'y' ; all", "<a> -> 'x' <b>; <b> -> 'y'"),
    ],
)
def test_bnf(text, expected):
    assert listing(G(text)) == expected


def test_a_name_with_blanks_keeps_them(tmp_path):
    g = G("%start <a call>\n<small cat> ::= kit\n<a call> ::= <small  cat>purrs")
    assert (g.start, g.nonterminals) == ("<a call>", ("<small cat>", "<a call>"))
    assert g.recognize("kit purrs")
    g.save(tmp_path / "g.pcfg")
    assert pf.Grammar.load(tmp_path / "g.pcfg") == g


@pytest.mark.parametrize(
    "text",
    [
        "s: n 'nap'\nn: 'cats'\n  | 'mice'",
        "s\n  : n 'nap'\n  ;\nn\n  : 'cats'\n  | 'mice'\n  ;",
        "s ::=\n    n\n    'nap'\nn ::= 'cats' |\n  'mice'",
        "s -> n  # who\n     nap\nn -> cats | mice",
        "s -> n nap;\nn -> cats\n   | mice;",
        "s = n 'nap' ; // all\nn = 'cats' | 'mice'",
        "/* s -> a\n   b */\ns -> n /* then */ 'nap'\n(* nouns *)\nn -> 'cats' | 'mice' (* two *)",
        "# -> rewrites\n// -> is an arrow\ns -> n 'nap'\nn -> 'cats' | 'mice'",
    ],
)
def test_continued_lines_semicolons_and_comments(text):
    assert listing(G(text)) == "s -> n 'nap'; n -> 'cats'; n -> 'mice'"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s ::=\n  a b\n  c d", "line 2: expected a rule"),  # two rules, or one?
        ("s:\n  a b\n  c\na:\n  x | y", "line 3: this may be an alternative"),
        ("s -> a 0.5 | b 0.2\n   c 0.3", "line 2: expected a rule"),
        ("s -> 'a'\n/* s -> 'b'", "line 2: this comment is never closed"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(text, message):
    with pytest.raises(pf.FormatError, match=message):
        G(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#JSGF V1.0;\ngrammar a;\npublic <s> = x;", "line 1: this is JSGF"),
        ("// mine\ngrammar Cats;\ns : 'x' ;", "line 2: this is an ANTLR grammar"),
        ("start: WORD\n%import common.WORD", "line 2: this is Lark"),
        ("%token X\n%%\ns : X ;", "line 1: this is Yacc"),
        ('{"<start>": ["<a>"]}', "line 1: this is JSON"),
        ('{\n  "origin": "x"\n}', "line 1: this is JSON"),
        ('[["S", ["a"]]]', "line 1: this is JSON"),
        ('<?xml version="1.0"?>\n<grammar/>', "line 1: this is XML"),
        ("S -> NP\nNP[NUM=sg] -> 'it'", "line 2: this is a feature grammar"),
        ("#ABNF 1.0;\n$s = x;", "line 1: this is SRGS"),
        ('// mine\n{\n  "s": ["a"]\n}', "looks like JSON"),
        ("s:\n  - a b", "YAML"),
        ("s <- 'a' / 'b'", "PEG"),
        ("s = 1*digit\ndigit = %x30-39", "line 2: this is ABNF"),
        ('root ::= "a" [0-9]+', "looks like GBNF"),
        ("s ::= 'a' [b]\nb ::= 'b'", "looks like EBNF"),
        ("s --> np, [naps].\nnp --> [it].", "Prolog"),
    ],
)
def test_another_notation_is_named(text, message):
    with pytest.raises((pf.FormatError, UserWarning), match=f"{message}.* not read"):
        G(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('s = "a" / "b"', "line 1: '/' .* ABNF"),
        ("s = n , 'nap' ;\nn = 'cats' ;", "line 1: ',' .* EBNF"),
        ("s: N\nN: 'a' .. 'z'", "line 2: '..' .* operator"),
        ("<n> ::= <d>+\n<d> ::= x", r"line 1: '<d>\+' .* EBNF"),
        ("<n> ::= <d> {<d>}\n<d> ::= x", "line 1: '{<d>}' .* EBNF"),
        ("E -> x ( + | - ) x", "line 1: .* EBNF"),
        ("<s> ::= (hi | ho | hey) you", "line 1: .* EBNF"),
        ("<s> ::= (<a> b)* c\n<a> ::= x", "line 1: .* EBNF"),
        ("<e> ::= <t> { + <t> }\n<t> ::= x", "line 1: '{' .* EBNF"),
        ("<l> ::= a | b | ... | z", "line 1: '...' .* EBNF"),
        ("<d> ::= 0-9", "line 1: '0-9' .* EBNF"),
        ("<s> = /3/ x | /1/ y;", "line 1: .* JSGF"),
        ("<s> ::= <Big Cat> naps\n<big-cat> ::= x", "'<Big Cat>' .* looks like <big-cat>"),
        ("S -> aSb | ab", "line 1: 'aSb' .* has S in it: put a blank"),
        ("S -> AB\nA -> 'a'\nB -> 'b'", "line 1: 'AB' .* has A, B in it"),
        ("S -> A b\nA -> aA | a", "line 2: 'aA' .* blank"),
        ("expr -> expr+term | term\nterm -> x", r"'expr\+term' .* blank"),
        ("S -> NP VP\nNP -> DetN | it\nVP -> naps\nDet -> a\nN -> cat", "line 2: 'DetN' .* blank"),
        ("S -> NPVP | NP VP\nNP -> it\nVP -> naps", "line 1: 'NPVP' .* blank"),
        ("S -> NP VP\nNP -> it\nVP -> naps | V Np\nV -> sees", "line 3: 'Np' .* looks like NP"),
        ("S -> N 0.5 | N N 0.5\nN -> a 0.2 | b 0.3\nN -> c 0.5 d 0.1", "line 3: '0.5' .* a weight"),
        ("S -> N naps\nN -> cat, dog, owl", "line 2: .* between alternatives"),
    ],
)
def test_a_slip_is_doubted_until_the_format_is_given(text, message):
    with pytest.warns(UserWarning, match=f"{message}.*`format`"):
        g = G(text)
    assert G(text, format="typed", start=g.start) == g


@pytest.mark.parametrize(
    "text",
    [
        "S -> D N | A N\nD -> A | An | No\nA -> Nasty\nN -> DNA | Sam | NASA | mRNA",
        "S -> Sam | Nancy",
        "S -> NP[+wh] 'naps' [1.0]\nNP[+wh] -> 'who' [1.0]",
        "<s> -> (<t>)*<t> | { <t> } | <number>\n<t> -> sin( | :( | :) | ...",
        "s -> n\nn -> nuns | sons | ants",
        "E -> E / T | T\nT -> x | ( E ) | { E } | x , E",
        "S -> ( S | ) S | x",
        "S -> x '/*' | y '*/'\nx -> 'root ::= a / b'\ny -> '%x30'",
        "S -> SYM SYM 1.0\nSYM -> /* 0.3\nSYM -> a 0.4\nSYM -> */ 0.3",
        "grammar -> rule grammar | rule\nrule -> x ; | y ;",
    ],
)
def test_real_grammars_raise_no_doubt(text):
    n_alternatives = text.count("->") + text.count(" | ")
    assert len(G(text).rules) == n_alternatives


def test_a_warning_points_at_the_users_line():
    with pytest.warns(UserWarning, match="blank") as caught:
        pf.Grammar.from_string("S -> aSb | ab")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("label", ["S/?x", "a=/", "A:/x/"])
def test_a_saved_grammar_is_no_other_notation(label, tmp_path):
    g = pf.Grammar([pf.Rule(label, [pf.Terminal("a")])])
    g.save(tmp_path / "g.pcfg")
    assert pf.Grammar.load(tmp_path / "g.pcfg") == g
